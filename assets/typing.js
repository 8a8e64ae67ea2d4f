// A typed value counts after a pause, or as soon as its box is left.
(() => {
  window.dash_clientside ??= {};
  const dash = window.dash_clientside;
  const PAUSE = 450; // ms without a key; twice that for a list of names, which is typed in bursts
  /** @type {Map<HTMLInputElement, number>} */
  const typed = new Map(); // boxes whose value does not count yet, with their timers

  /** @param {HTMLInputElement} box */
  function commit(box) {
    clearTimeout(typed.get(box));
    if (!typed.delete(box)) return;
    const { setting, part } = JSON.parse(box.id);
    const number = box.value === "" ? null : Number(box.value);
    dash.form.setSetting(setting, box.type === "number" ? number : box.value, part);
  }

  dash.typing = {
    /** For a step back, which also takes back what was being typed. */
    drop() {
      for (const [box, timer] of typed) {
        clearTimeout(timer);
        box.value = window.dash_component_api.getLayout(JSON.parse(box.id))?.props.value ?? "";
      }
      typed.clear();
    },
  };

  document.addEventListener("input", (input) => {
    const box = /** @type {HTMLInputElement} */ (input.target);
    if (!box.matches(".form-control[id*='\"setting\"']")) return;
    clearTimeout(typed.get(box));
    typed.set(box, setTimeout(commit, box.list ? 2 * PAUSE : PAUSE, box));
  });
  for (const type of ["focusout", "pointerdown"]) {
    addEventListener(type, ({ target }) => {
      for (const box of typed.keys()) if (type === "focusout" || box !== target) commit(box);
    }, true);
  }
})();
