// Shows that the server is at work. While it is away, say so and keep asking. Every request carries its whole state, so a
// restarted server picks up where the old one stopped.
(() => {
  const send = window.fetch.bind(window);
  const AWAY = [502, 503, 504]; // what a proxy answers for it
  let waiting = 0;
  const count = (step) => (document.getElementById("offline").hidden = !(waiting += step));

  const TAKING_IN = 80; // ms from an answer until Dash has handed it to the figures
  const open = new Set();

  function showWork() {
    const some = (test) => [...open].some(test);
    document.getElementById("busy").hidden = !some(({ polls }) => !polls); // a poll has progress of its own
    document.body.classList.toggle("drawing", some(({ polls, draws }) => draws && !polls));
  }

  window.fetch = (address, options) => {
    if (!`${address}`.includes("_dash-update-component")) return send(address, options);
    const { output, inputs } = JSON.parse(options.body);
    const request = { output, polls: output.includes("_poll."), draws: `${inputs[0]?.id}`.startsWith("request_") };
    open.add(request);
    showWork();
    return persist(address, options).finally(() => setTimeout(() => (open.delete(request), showWork()), TAKING_IN));
  };

  window.dash_clientside = window.dash_clientside || {};
  window.dash_clientside.connection = { persist, asksForFigures: () => [...open].some(({ output }) => output.includes(".figure")) };

  async function persist(address, options) {
    for (;;) {
      const response = await send(address, options).catch(() => null);
      if (options.signal?.aborted || (response && !AWAY.includes(response.status))) return response;
      count(+1);
      await new Promise((resume) => setTimeout(resume, 1500));
      setTimeout(count, 300, -1); // late, so that the notice does not blink between attempts
    }
  }
})();
