// Asks the server for frames (components/page/live.py), in this order: the value under the hand,
// the values close to it, what fills in at rest, and the values further off.
//
// A request's `screen` holds: `figures` (Explore is showing), `details` (they are open), `findings` (they show without the figures), `span` (of
// the signal on show), `patient` (wait for dear columns too), `drag` (the setting that moves),
// `farEnd` (its value at the end of the slider) and `hurried` (the other columns may wait until the hand is still).
(() => {
  const dash = window.dash_clientside;
  const [CLOSE, FAR] = [14, 40]; // values to work out ahead, before and after what fills in at rest
  const LANES = 2; // requests at a time
  const MOST_KNOWN = 500;
  const PAUSE = 400; // ms, after the server has dropped a request
  const STILL = 250; // ms without a move, after which the columns that waited are asked for
  const known = new Map(); // frames of a drag, by their values
  const asked = new Set();
  let given = null;
  let form = null; // a copy of that, made anew for each request for its frame
  let view = null;
  let hasFigures = false;
  let resting = null; // the form's own frame
  let filling = null; // aborts the request for more of it
  let span = null;
  let near = null; // the control that the pointer or the focus is at
  let hand = null; // { control, changes, trail, isLetGo, isStill } while a control is being moved
  let pausedUntil = 0;
  let stillTimer;

  const valuesWith = (changes) => ({ ...form.values, ...changes });
  const keyOf = (changes) => JSON.stringify(valuesWith(changes));
  const areDetailsOpen = () => document.getElementById("details").open;
  const mark = (name, isOn) => document.body.classList.toggle(name, isOn);

  async function ask(route, values, screen, signal) {
    const body = JSON.stringify({ ...form, values, screen: { figures: hasFigures, findings: view === "events", span, ...screen } });
    const options = { method: "POST", headers: { "Content-Type": "application/json" }, body, signal };
    const response = await dash.connection.persist(dash.address.route(route), options);
    const frame = await response?.json().catch(() => ({ fault: `The server refused the request (${response.status}).` }));
    return frame?.answer || frame?.fault ? frame : null;
  }

  // What is on show stands for these values, which during a drag are those in the boxes.
  function noteShown(frame, values) {
    const key = dash.form.keyOf({ ...form, values });
    const isFollowing = () => hand && !hand.isLetGo;
    const isCurrent = () =>
      !dash.history.isOpening() && (isFollowing() || (!document.body.matches(".moving") && key === dash.form.keyOf(dash.form.current())));
    dash.fading.note("answer", ["answer", "verdict"], isCurrent);
    if (frame.columns && (hasFigures || frame.trouble)) dash.fading.note("screen", ["screen"], isCurrent);
  }

  function pause() {
    pausedUntil = performance.now() + PAUSE;
    setTimeout(work, PAUSE + 1);
  }

  function settle(frame) {
    if (frame.fault) {
      dash.set_props("fault", { children: dash.form.message(frame.fault) });
      resting = { ...resting, isComplete: true };
    } else {
      resting = frame;
      if (frame.strip && `${frame.strip.span}` !== `${span}`) (known.clear(), (span = frame.strip.span));
      dash.form.takeFrame(frame);
      if (!hand) (dash.screen.show(frame), noteShown(frame, form.values));
    }
    mark("waiting", frame.columns === null);
    mark("filling", !resting.isComplete);
  }

  async function askForForm() {
    const mine = form;
    for (const patient of [false, true]) {
      const frame = await ask("frame", mine.values, { patient, details: areDetailsOpen() });
      if (form !== mine) return;
      settle(frame ?? { fault: "The server dropped the request; change a setting to try again." });
      if (frame?.columns !== null) break;
    }
    work();
  }

  async function fillIn() {
    const mine = (filling = new AbortController());
    const frame = await ask("rest", form.values, { patient: true, details: areDetailsOpen() }, mine.signal);
    if (mine.signal.aborted) return;
    filling = null;
    frame ? (settle(frame), work()) : pause();
  }

  function stopFilling() {
    filling?.abort();
    filling = null;
  }

  async function askForValue(route, control, changes, hurried = true) {
    const [key, { opened }] = [keyOf(changes), form];
    stopFilling();
    asked.add(key);
    const frame = await ask(route, valuesWith(changes), { drag: control.setting, farEnd: control.farEnd?.(), hurried });
    asked.delete(key);
    if (!frame?.answer) return pause();
    if (known.size >= MOST_KNOWN) known.delete(known.keys().next().value);
    if (opened === form.opened) known.set(key, frame);
    if (!hurried && hand && keyOf(hand.changes) === key) hand.trail.push(changes);
    follow();
    work();
  }

  // Shows the latest of the hand's values whose frame is there.
  function follow() {
    const at = hand?.trail.findLastIndex((changes) => known.has(keyOf(changes))) ?? -1;
    if (at < 0) return;
    const changes = hand.trail.splice(0, at + 1).at(-1);
    dash.screen.sketch(known.get(keyOf(changes)), hand.control.widerAxes?.(resting.unit) ?? {});
    noteShown(known.get(keyOf(changes)), valuesWith(changes));
    dash.form.takeFrame(known.get(keyOf(changes)));
    hand.control.showValue(changes);
  }

  function canFollow({ setting }) {
    const kind = setting.startsWith("simulation.") ? "simulation" : "settings";
    return Boolean(hasFigures && resting?.canFollow?.[kind] && !form.view.idle);
  }

  function work() {
    if (!resting) return;
    const isPaused = performance.now() < pausedUntil;
    const isMissing = (changes) => !known.has(keyOf(changes)) && !asked.has(keyOf(changes));
    const control = hand?.control ?? near;
    if (hand?.trail.length && isMissing(hand.changes) && asked.size < LANES) {
      askForValue("frame", control, hand.changes);
    }
    if (isPaused || asked.size >= LANES || document.body.matches(".waiting")) return;
    const held = hand?.isStill && !hand.isLetGo && keyOf(hand.changes);
    if (known.get(held)?.isPartial && !asked.has(held)) askForValue("frame", control, hand.changes, false);
    const ahead = control && canFollow(control) ? control.valuesAhead() : [];
    const wanted = ahead.slice(0, resting.isComplete || hand ? FAR : CLOSE).filter(isMissing);
    for (const changes of wanted.slice(0, LANES - asked.size)) askForValue("ahead", control, changes);
    if (!resting.isComplete && !hand && !asked.size && !filling) fillIn();
  }

  dash.frames = {
    canFollow,

    // A new form, or another view.
    show(next, nextView) {
      if (next === given && nextView === view) return;
      if (next.opened !== form?.opened) (known.clear(), (hand = near = null));
      if (!form || dash.form.sourceOf(next) !== dash.form.sourceOf(form)) {
        span = resting = null;
        dash.screen.clear();
        dash.fading.note("answer", ["answer", "verdict"], () => true); // it says that there is none yet
      }
      [given, form, view, hasFigures] = [next, { ...next }, nextView, nextView === "explore"];
      if (hand?.isLetGo) hand = null;
      if (!hand) dash.screen.letGo();
      stopFilling();
      mark("waiting", true);
      askForForm();
    },

    approach(control) {
      near = control;
      work();
    },

    move(control, changes) {
      if (hand?.control !== control) {
        hand = { control, trail: [] };
        dash.screen.hold();
      }
      Object.assign(hand, { changes, isLetGo: false, isStill: false }).trail.push(changes);
      clearTimeout(stillTimer);
      stillTimer = setTimeout(() => hand && ((hand.isStill = true), work()), STILL);
      follow();
      work();
    },

    // If the value has changed, a new form is on its way.
    letGo() {
      if (!hand) return;
      hand.isLetGo = true;
      if (keyOf(hand.changes) !== keyOf({})) return;
      hand = null;
      dash.screen.letGo();
      if (resting?.answer) settle(resting);
      work();
    },
  };

  document.addEventListener("toggle", ({ target }) => {
    if (target.id !== "details" || !target.open || !resting?.answer || resting.answer.verdict) return;
    resting.isComplete = false;
    stopFilling();
    work();
  }, true);
})();
