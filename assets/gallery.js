// Single events, a few at a time. The arrow keys step through them, and Space or X rejects or restores one.
(() => {
  const dash = window.dash_clientside;
  const STEPS = { ArrowLeft: -1, ArrowRight: 1 };
  let page = null;
  let spans = [];
  let wanted = null; // the event to focus once its page has come
  let held = []; // the keys that were pressed meanwhile

  const covers = ([start, stop], { points }) => start <= points[1] && points[0] <= stop;
  const buttons = () => [...document.querySelectorAll("#gallery .event")];

  function toggle(event) {
    const [start, stop] = event.span;
    // A span from a settings file may hold many events, and then loses only this one's part.
    const without = ([a, b]) => (b - a < 3 * (stop - start) ? [] : [[a, start], [stop, b]].filter(([c, d]) => c < d));
    spans = spans.some((span) => covers(span, event))
      ? spans.flatMap((span) => (covers(span, event) ? without(span) : [span]))
      : [...spans, event.span].sort((a, b) => a[0] - b[0]);
    dash.form.setSetting("excluded", spans.length ? JSON.stringify(spans) : "");
    paint();
  }

  function go(number, andFocus) {
    const at = Math.min(Math.max(number, 0), page.total - 1);
    wanted = andFocus ? at : null;
    if (at >= page.first && at < page.first + page.events.length) return paint();
    dash.set_props("gallery_at", { data: at });
  }

  function paint() {
    const box = document.getElementById("gallery");
    if (!box) return;
    const events = page?.events ?? [];
    const blank = document.getElementById("event_template").content.firstElementChild;
    while (box.children.length < events.length) box.append(blank.cloneNode(true));
    while (box.children.length > events.length) box.lastChild.remove();
    buttons().forEach((button, n) => {
      const event = events[n];
      const isRejected = spans.some((span) => covers(span, event));
      button.ariaPressed = isRejected;
      button.querySelector(".when").textContent = event.title;
      button.querySelector(".fate").textContent = isRejected ? "rejected" : event.dropped;
      button.querySelector(".raw").setAttribute("d", event.raw);
      button.querySelector(".raw").setAttribute("stroke", page.colour);
      button.querySelector(".filtered").setAttribute("d", event.filtered);
      button.querySelector("svg").setAttribute("viewBox", `0 0 200 ${event.filtered ? 200 : 100}`);
      if (page.first + n === wanted) (button.focus(), (wanted = null));
    });
  }

  dash.gallery = {
    show(shown, excluded) {
      [page, spans] = [shown, JSON.parse(excluded || "[]")];
      if (!page) [wanted, held] = [null, []];
      else if (wanted !== null) wanted = Math.min(wanted, page.total - 1);
      paint();
      while (held.length && wanted === null) act(held.shift(), buttons().indexOf(document.activeElement));
    },
  };

  function act(key, n) {
    if (n < 0) return;
    if (key in STEPS) go(page.first + n + STEPS[key], true);
    else if (key === "Home" || key === "End") go(key === "End" ? Infinity : 0, true);
    else toggle(page.events[n]);
  }

  // Another order begins at its first event.
  document.addEventListener("change", ({ target }) => target.id.includes('"view.sort"') && dash.set_props("gallery_at", { data: 0 }));

  document.addEventListener("click", ({ target }) => {
    const n = buttons().indexOf(target.closest(".event"));
    if (n >= 0) toggle(page.events[n]);
    if (page && target.id === "earlier_events") go(page.first - 1, false);
    if (page && target.id === "later_events") go(page.first + page.events.length, false);
  });

  // Firefox clicks a button when Space goes up, whatever happened when it went down.
  document.addEventListener("keyup", (lift) => lift.key === " " && buttons().includes(lift.target) && lift.preventDefault());
  document.addEventListener("keydown", (press) => {
    const n = buttons().indexOf(press.target);
    if (n < 0 || press.ctrlKey || press.metaKey || press.altKey) return;
    if (!(press.key in STEPS) && !["Home", "End", "x", "X", "Delete", " ", "Enter"].includes(press.key)) return;
    wanted === null ? act(press.key, n) : held.push(press.key);
    press.preventDefault();
  });
})();
