// Shows that the server is at work. While it is away, say so and keep asking. Every request carries its whole state, so a
// restarted server picks up where the old one stopped.
(() => {
  const send = window.fetch.bind(window);
  const AWAY = [502, 503, 504]; // what a proxy answers for it
  let waiting = 0;
  const count = (step) => (document.getElementById("offline").hidden = !(waiting += step));

  const TAKING_IN = 80; // ms from an answer until Dash has handed it to the figures
  let asking = 0;
  const countAsking = (step) => (document.getElementById("busy").hidden = !(asking += step));

  window.fetch = (address, options) => {
    if (!`${address}`.includes("_dash-update-component")) return send(address, options);
    const step = Number(!options.body.slice(0, 400).includes("_poll.")); // a poll has progress of its own
    countAsking(step);
    return persist(address, options).finally(() => setTimeout(countAsking, TAKING_IN, -step));
  };

  async function persist(address, options) {
    for (;;) {
      const response = await send(address, options).catch(() => null);
      if (response && !AWAY.includes(response.status)) return response;
      count(+1);
      await new Promise((resume) => setTimeout(resume, 1500));
      setTimeout(count, 300, -1); // late, so that the notice does not blink between attempts
    }
  }
})();
