// The page's state is one value, and its history is the browser's. Each of the user's actions is one step.
// In a frame, as in a notebook, the steps are kept here instead, since the history there is the host's.
(() => {
  window.dash_clientside ??= {};
  const dash = window.dash_clientside;
  const IS_FRAMED = window.top !== window.self;
  const RETRY_PAUSE = 500; // ms before a refused write is repeated

  /** @type {Entry} */
  let entry = { form: null, wanted: null, tab: "explore", lesson: "order", depth: 0, label: "" };
  /** @type {Entry[]} */
  const past = []; // in a frame
  /** @type {string | null} */
  let ticket = null; // of the request that the server is opening
  /** @type {string | null} */
  let link = null; // the last valid state, as the address holds it
  let hasActed = false; // whether the user has done anything since the last step
  let label = ""; // of the remedy that is being followed
  let isStepUnwritten = false; // whether the browser has yet to take the entry as a new step
  let retry = 0; // the timer

  function show() {
    const undo = document.getElementById("undo");
    if (!undo) return;
    undo.hidden = !entry.depth;
    undo.textContent = entry.label ? `Undo “${entry.label}”` : "Undo";
    undo.classList.toggle("offered", Boolean(entry.label));
  }

  /**
   * Browsers limit how often the history may be written. Some then throw, and others leave the state as it was.
   * The write is repeated until it is taken, and the steps that come meanwhile become one.
   * @param {string} address
   */
  function write(address = link ? dash.address.of(link, entry.tab, entry.lesson) : location.href) {
    const before = history.state;
    clearTimeout(retry);
    show();
    try {
      history[isStepUnwritten ? "pushState" : "replaceState"](entry, "", address);
    } catch (error) {
      const isTooOften = error instanceof DOMException && error.name === "SecurityError";
      if (!isTooOften) return console.warn("The browser did not keep this step in its history.", error);
    }
    if (history.state === before) retry = setTimeout(() => write(address), RETRY_PAUSE);
    else isStepUnwritten = false;
  }

  function clearMessages() {
    for (const id of ["source_trouble", "upload_trouble"]) {
      if (document.getElementById(id)?.firstChild) dash.set_props(id, { children: null });
    }
  }

  /**
   * What follows an action of the user's is a new step. What the page then adds belongs to that step.
   * @param {Partial<Entry>} changes
   */
  function note(changes) {
    const isStep = hasActed && entry.form !== null;
    if (isStep && IS_FRAMED) past.push(entry);
    entry = { ...entry, ...changes, ...(isStep && { depth: entry.depth + 1, label }) };
    [hasActed, label] = [false, ""];
    if (isStep) clearMessages();
    isStepUnwritten ||= isStep && !IS_FRAMED;
    write();
  }

  /** @param {string | null} next */
  function setTicket(next) {
    ticket = next;
    document.body.classList.toggle("opening", Boolean(ticket));
    // An edit to controls that are about to be replaced would be lost.
    for (const field of document.querySelectorAll(".field:not(:has(#source))")) {
      field.toggleAttribute("inert", Boolean(ticket));
    }
    dash.fading.update();
  }

  /** The request that opens an entry. Only the answer to the latest one is used. */
  function request() {
    const { form, wanted } = entry;
    setTicket(Math.random().toString(36).slice(2));
    return { ...(wanted ? { ...wanted, form } : form && { restore: form }), ticket, isFirst: !dash.form.current() };
  }

  /** @param {Entry} next */
  function goTo(next) {
    const isSettled = !ticket && !document.body.matches(".is-asked");
    [entry, hasActed, isStepUnwritten] = [next, false, false];
    clearTimeout(retry);
    clearMessages();
    dash.typing.drop();
    if (entry.wanted || !isSettled || !dash.form.restore(entry.form, entry.tab)) {
      dash.set_props("wanted", { data: request() });
    }
    dash.address.goTo(entry.tab, entry.lesson);
    show();
  }

  /** The entry for an address that the user has typed, pasted or clicked. */
  function entryOfAddress() {
    const { link: given, tab, lesson, element } = dash.address.read();
    if (element) dash.remedies.reveal(element, "center");
    const wanted = given && given !== link ? { link: given } : entry.wanted;
    return { form: entry.form, wanted, tab, lesson, depth: entry.form ? entry.depth + 1 : 0, label: "" };
  }

  /**
   * Up to version 1.2, Explore compared two sets of events. What was saved that way opens in Compare.
   * @param {Form} form That has just been opened.
   */
  function tabFor({ view }) {
    const isExplores = entry.wanted?.settingsFile || (entry.wanted?.link && entry.tab === "explore");
    return isExplores && view.columns === "sets" && !("compare_source" in view) ? "compare" : entry.tab;
  }

  function undo() {
    if (!entry.depth) return;
    const before = past.pop();
    if (isStepUnwritten) goTo(history.state);
    else if (!IS_FRAMED) history.back();
    else if (before) (goTo(before), write());
  }

  dash.history = {
    isOpening: () => ticket !== null,
    lesson: () => entry.lesson,

    /** @param {string} text */
    nameNextStep: (text) => void (label = text),

    /** A reload goes on from the entry, which may be newer than the address. */
    start() {
      const kept = /** @type {Entry | null} */ (history.state);
      if (!kept?.tab) dash.requests.forgetTab();
      entry = kept?.tab ? { ...kept, ...(IS_FRAMED && { depth: 0 }) } : entryOfAddress();
      show();
      return [request(), entry.tab, entry.lesson];
    },

    /**
     * Asks the server for other controls. components/page/opening.py lists what can be wanted.
     * @param {Wanted} wanted
     * @param {boolean} [isUsers] Whether it is a step of the user's.
     * @param {string} [tab] The view to show it in.
     */
    open(wanted, isUsers = true, tab = entry.tab) {
      hasActed = isUsers;
      note({ wanted, tab: tab === "learn" ? "explore" : tab }); // Learn shows no recording
      dash.set_props("wanted", { data: request() });
      dash.address.goTo(entry.tab, entry.lesson);
    },

    /**
     * @param {Form} form
     * @param {string | null} answers The ticket for which its controls were built.
     */
    noteForm(form, answers) {
      if (ticket && answers !== ticket) return;
      if (ticket) {
        setTicket(null);
        entry = { ...entry, form, wanted: null, tab: tabFor(form) };
        write();
        dash.address.goTo(entry.tab, entry.lesson);
      } else if (dash.form.keyOf(form) !== dash.form.keyOf(entry.form)) note({ form });
      dash.requests.remember(form);
    },

    /** @param {string} tab @param {string} lesson */
    notePlace(tab, lesson) {
      if (tab !== entry.tab || lesson !== entry.lesson) note({ tab, lesson });
      dash.fading.update();
    },

    /** @param {string} next */
    noteLink(next) {
      link = next;
      write();
    },

    /** @param {{ ticket: string, isAsking: boolean }} refusal The old controls stay. */
    noteRefusal(refusal) {
      if (refusal.ticket !== ticket) return;
      setTicket(null);
      entry = { ...entry, form: dash.form.current(), wanted: refusal.isAsking ? entry.wanted : null };
      if (!refusal.isAsking) dash.requests.resetMenu();
      write();
    },
  };

  addEventListener("popstate", ({ state }) => {
    if (state?.tab) return goTo(state);
    if (IS_FRAMED) past.push(entry);
    goTo(entryOfAddress());
    write(location.href);
    scrollTo(0, 0);
  });

  for (const type of ["pointerdown", "keydown", "input", "change", "click"]) {
    addEventListener(type, () => (hasActed = true), true);
  }

  document.addEventListener("click", (click) => {
    const target = /** @type {Element} */ (click.target);
    if (target.id === "undo") undo();
    const anchor = target.closest("a[href^='#']");
    if (!IS_FRAMED || !(anchor instanceof HTMLAnchorElement) || click.defaultPrevented || anchor.dataset.show) return;
    click.preventDefault();
    location.replace(anchor.href);
  });

  document.addEventListener("keydown", (press) => {
    const isText = /** @type {Element} */ (press.target).matches("textarea, input:not([type=radio], [type=checkbox])");
    if (press.key !== "z" || !(press.ctrlKey || press.metaKey) || press.shiftKey || isText) return;
    press.preventDefault();
    undo();
  });
})();
