// While a slider is held still, the server works out its value; letting go then only has to draw.
(() => {
  const STILL = 60; // ms
  const dash = window.dash_clientside;
  let track = null;
  let timer = null;
  let asked = null;

  function ask() {
    if (!track) return;
    const positions = [...track.querySelectorAll("[role=slider]")].map((thumb) => Number(thumb.ariaValueNow));
    const body = JSON.stringify(dash.form.withSlider(JSON.parse(track.querySelector("[id^='{']").id), positions));
    if (body === asked) return;
    const headers = { "Content-Type": "application/json" };
    fetch(dash.address.route("ahead"), { method: "POST", headers, body: (asked = body) }).catch(() => {});
  }

  // The first request changes nothing, and tells the server to drop its work on the present value.
  addEventListener("pointerdown", ({ target }) => {
    [track, asked] = [target.closest?.(".controls .track"), null];
    ask();
  }, true);
  addEventListener("pointermove", () => {
    clearTimeout(timer);
    if (track) timer = setTimeout(ask, STILL);
  }, true);
  // Once more on letting go, since Dash takes a moment to send its own requests.
  addEventListener("pointerup", ask, true);
  for (const type of ["pointerup", "pointercancel"]) addEventListener(type, () => (track = null), true);
})();
