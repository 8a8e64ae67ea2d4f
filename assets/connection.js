// Shows that the server is at work. While it is away, say so and keep asking. Every request carries its whole state, so a
// restarted server picks up where the old one stopped.
(() => {
  const dash = (window.dash_clientside = window.dash_clientside || {});
  const send = window.fetch.bind(window);
  const AWAY = [502, 503, 504]; // what a proxy answers for it
  let waiting = 0;
  const count = (step) => (document.getElementById("offline").hidden = !(waiting += step));

  const TAKING_IN = 80; // ms from an answer until Dash has handed it to the figures
  const open = new Set();
  const latest = new Map(); // by output; Dash drops the answer to any earlier request

  // The gallery is drawn from a store, and rejecting an event leaves its pictures as they are.
  function noteDrawn({ output, outputs, inputs }) {
    const ids = outputs.map(({ id }) => id);
    dash.fading.noteDrawn(output, ids, inputs[0].value);
    if (ids.includes("gallery_page")) dash.fading.noteDrawn("gallery", ["gallery"], inputs[0].value, "excluded");
  }

  function showWork() {
    const some = (test) => [...open].some(test);
    document.getElementById("busy").hidden = !some(({ polls }) => !polls); // a poll has progress of its own
    document.body.classList.toggle("drawing", some(({ polls, draws }) => draws && !polls));
  }

  window.fetch = (address, options) => {
    if (!`${address}`.includes("_dash-update-component")) return send(address, options);
    const body = JSON.parse(options.body);
    const { output, inputs } = body;
    const request = { output, polls: output.includes("_poll."), draws: `${inputs[0]?.id}`.startsWith("request_") };
    open.add(request);
    latest.set(output, request);
    showWork();
    return persist(address, options).then((response) => {
      const isDrawn = response?.headers.has("X-Drawn") && latest.get(output) === request;
      setTimeout(() => (open.delete(request), showWork(), isDrawn && noteDrawn(body)), TAKING_IN);
      return response;
    });
  };

  dash.connection = { persist, asksForFigures: () => [...open].some(({ output }) => output.includes(".figure")) };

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
