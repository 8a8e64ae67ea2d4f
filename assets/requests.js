// The user's ways to other controls: the Source menu, the import step, and the answer to a list's question.
// It also keeps each source as the user left it: an upload for this browser, and any other for this tab.
(() => {
  window.dash_clientside ??= {};
  const dash = window.dash_clientside;
  const STORE = "bic-explorer-left";
  const MOST_KEPT = 30;
  /** @type {Wanted} */
  let last = {}; // the request that a list's question belongs to
  let choice = ""; // the Source menu's value for the controls on the page

  /** @param {Source} source */
  const nameOf = (source) => source.simulation ?? source.upload ?? "";
  /** @param {Source} source */
  const storageOf = (source) => (source.upload && source.upload !== "local" ? localStorage : sessionStorage);
  /** @param {Source} source @returns {Record<string, Form>} */
  const kept = (source) => JSON.parse(storageOf(source).getItem(STORE) ?? "{}");

  /**
   * A browser may refuse its storage, or find it full. A source then opens on its first settings.
   * @template T
   * @param {() => T} use
   */
  function ifAllowed(use) {
    try {
      return use();
    } catch (error) {
      console.warn("The browser does not keep the settings of other sources.", error);
      return undefined;
    }
  }

  /** @param {Wanted} wanted */
  function open(wanted) {
    last = wanted;
    dash.history.open(wanted);
  }

  /** @param {Source} source */
  function openAsLeft(source) {
    const left = ifAllowed(() => kept(source)[nameOf(source)]);
    open(left ? { restore: left } : { source });
  }

  /** @param {HTMLElement} step */
  function apply(step) {
    /** @type {Source} */
    const source = JSON.parse(step.dataset.source ?? "");
    const options = { ...source.options };
    for (const box of /** @type {NodeListOf<HTMLInputElement>} */ (step.querySelectorAll("input, select"))) {
      const { option } = JSON.parse(box.id);
      if (box.value === "") delete options[option];
      else options[option] = box.type === "number" ? Number(box.value) : box.value;
    }
    if (options.member !== source.options?.member) {
      delete options.variable; // these were another file's
      delete options.labelled_spans;
    }
    open({ source: { ...source, options } });
  }

  dash.requests = {
    open,
    openAsLeft,
    forgetTab: () => ifAllowed(() => sessionStorage.removeItem(STORE)),
    resetMenu: () => choice && dash.set_props("source", { value: choice }),

    /** @param {Form} form */
    remember(form) {
      choice = window.dash_component_api.getLayout("source")?.props.value ?? "";
      if (!Object.keys(form.values).length || form.view.idle) return;
      ifAllowed(() => {
        const others = Object.entries(kept(form.source)).filter(([name]) => name !== nameOf(form.source));
        const latest = [...others.slice(1 - MOST_KEPT), [nameOf(form.source), form]];
        storageOf(form.source).setItem(STORE, JSON.stringify(Object.fromEntries(latest)));
      });
    },

    /** @param {{ source: Source }} searched The page can now open on what was found. */
    noteSearchEnd({ source }) {
      if (!dash.history.isOpening() && dash.form.current()?.view.idle) dash.history.open({ source }, false);
    },
  };

  document.addEventListener("change", (change) => {
    const menu = /** @type {HTMLSelectElement} */ (change.target);
    if (menu.id === "source") openAsLeft(JSON.parse(menu.value));
    if (menu.id === "subject") open({ changes: { subject: menu.value } });
    const field = menu.dataset.answer;
    if (field && menu.value) open({ ...last, answers: { ...last.answers, [field]: menu.value } });
  });

  document.addEventListener("click", (click) => {
    const target = /** @type {HTMLElement} */ (click.target);
    const step = target.closest("[data-source]");
    if (target.id === "import_apply" && step instanceof HTMLElement) apply(step);
    if (target.id === "import_cancel") open({});
  });
})();
