// What is on show belongs to the controls, or is faded. Whatever draws a part says what it drew it for.
(() => {
  window.dash_clientside ??= {};
  const dash = window.dash_clientside;
  const GRACE = 200; // ms, within which a new answer takes the old one's place without a flicker

  /** @typedef {{ ids: string[], isCurrent: () => boolean, since?: number }} Part */
  /** @type {Map<string, Part>} */
  const parts = new Map();
  /** @type {number | undefined} */
  let timer;

  /** @param {Part} part */
  const elementsOf = ({ ids }) =>
    ids.flatMap((id) => document.getElementById(id) ?? []).filter((element) => !element.closest(".job"));

  function update() {
    const now = performance.now();
    clearTimeout(timer);
    for (const part of parts.values()) {
      part.since = part.isCurrent() ? undefined : (part.since ?? now);
      const isStale = part.since !== undefined && now - part.since >= GRACE;
      if (part.since !== undefined && !isStale) {
        clearTimeout(timer);
        timer = setTimeout(update, GRACE / 2);
      }
      for (const element of elementsOf(part)) {
        const isUndrawn = element.matches("[data-stale].pending, [data-stale]:has(.pending)");
        element.toggleAttribute("data-stale", isStale || isUndrawn);
      }
    }
  }

  dash.fading = {
    update,

    /** @param {string} name @param {string[]} ids @param {() => boolean} isCurrent */
    note(name, ids, isCurrent) {
      parts.set(name, { ids, isCurrent, since: parts.get(name)?.since });
      update();
    },

    /**
     * @param {string} name
     * @param {string[]} ids
     * @param {Form} form What they were drawn for.
     * @param {string} [ignored] A setting that makes no difference to them.
     */
    noteDrawn(name, ids, form, ignored) {
      const key = dash.form.keyOf(form, ignored);
      // The boxes are ahead of the form during a drag. Explore may follow them, and then says so itself.
      const isBehind = () => dash.history.isOpening() || document.body.matches(".moving");
      dash.fading.note(name, ids, () => !isBehind() && key === dash.form.keyOf(dash.form.current(), ignored));
    },

    /** @param {string} id @returns {string[]} The ids that are drawn together with this one. */
    drawnWith: (id) => [...parts.values()].find(({ ids }) => ids.includes(id))?.ids ?? [],
  };

  document.addEventListener("plotted", () => document.querySelector("[data-stale]") && update());
})();
