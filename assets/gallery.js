// Single events, a few at a time. The arrow keys step through them, and Space or X rejects or restores one.
(() => {
  const dash = window.dash_clientside;
  const STEPS = { ArrowLeft: -1, ArrowRight: 1 };
  let page = null;
  let spans = [];
  let wanted = null; // the event to focus once its page has come
  let kept = []; // the spans whose odd events stay
  let held = []; // the keys that were pressed meanwhile

  const covers = ([start, stop], { points }) => start <= points[1] && points[0] <= stop;
  const isLeftOutAsOdd = (event) => Boolean(event.odd && dash.form.values().drop_odd) && !spans.some((span) => covers(span, event));
  const buttons = () => [...document.querySelectorAll("#gallery .event")];

  function toggle(event) {
    const [start, stop] = event.span;
    // A span from a settings file may hold many events, and then loses only this one's part.
    const without = ([a, b]) => (b - a < 3 * (stop - start) ? [] : [[a, start], [stop, b]].filter(([c, d]) => c < d));
    const toggled = (list) =>
      list.some((span) => covers(span, event))
        ? list.flatMap((span) => (covers(span, event) ? without(span) : [span]))
        : [...list, event.span].sort((a, b) => a[0] - b[0]);
    // While odd events are left out, a click keeps one, or leaves it out again.
    const [name, list] = isLeftOutAsOdd(event) ? ["kept_odd", (kept = toggled(kept))] : ["excluded", (spans = toggled(spans))];
    dash.form.setSetting(name, list.length ? JSON.stringify(list) : "");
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
      const isKept = kept.some((span) => covers(span, event));
      const oddFate = isLeftOutAsOdd(event) && (isKept ? "kept" : "left out");
      button.ariaPressed = isRejected || oddFate === "left out";
      button.querySelector(".odd-channel").textContent = event.odd ? `odd on ${event.odd[0]}` : "";
      button.querySelector(".moment").setAttribute("d", event.odd ? `M${200 * event.odd[1]} 0v100` : "");
      button.querySelector(".when").textContent = event.title;
      button.querySelector(".fate").textContent = isRejected ? "rejected" : oddFate || event.dropped;
      button.querySelector(".raw").setAttribute("d", event.raw);
      button.querySelector(".raw").setAttribute("stroke", event.colour);
      button.querySelector(".filtered").setAttribute("d", event.filtered);
      button.querySelector("svg").setAttribute("viewBox", `0 0 200 ${event.filtered ? 200 : 100}`);
      if (page.first + n === wanted) (button.focus(), (wanted = null));
    });
  }

  dash.gallery = {
    show(shown, excluded, keptOdd) {
      [page, spans, kept] = [shown, JSON.parse(excluded || "[]"), JSON.parse(keptOdd || "[]")];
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
  document.addEventListener("change", ({ target }) => target.id.includes('"view.sort"') && dash.views.rewindGallery());
  document.addEventListener("click", ({ target }) => target.closest('[data-set*="view.sort"]') && dash.views.rewindGallery());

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
