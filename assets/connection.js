// While the server is away, say so and keep asking. Every request carries its whole state, so a
// restarted server picks up where the old one stopped.
(() => {
  const send = window.fetch.bind(window);
  const AWAY = [502, 503, 504]; // what a proxy answers for it
  let waiting = 0;
  const count = (step) => (document.getElementById("offline").hidden = !(waiting += step));

  window.fetch = async (address, options) => {
    if (!`${address}`.includes("_dash-update-component")) return send(address, options);
    for (;;) {
      const response = await send(address, options).catch(() => null);
      if (response && !AWAY.includes(response.status)) return response;
      count(+1);
      await new Promise((resume) => setTimeout(resume, 1500));
      setTimeout(count, 300, -1); // late, so that the notice does not blink between attempts
    }
  };
})();
