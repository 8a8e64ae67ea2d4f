// The Model view: a band that is dragged across the spectrum or cleared, and a click on a pair.
(() => {
  window.dash_clientside ??= {};
  const dash = window.dash_clientside;

  /** @param {(number | null)[]} edges */
  const setBand = (edges) => edges.forEach((edge, part) => dash.form.setSetting("influence_band", edge, part));

  /**
   * Rounds to three digits, downwards, so that the axis's end stays within half the sampling rate.
   * @param {number} edge
   */
  function roundedDown(edge) {
    const step = 10 ** (Math.floor(Math.log10(edge)) - 2);
    return Number((Math.floor(edge / step + 1e-6) * step).toPrecision(3));
  }

  dash.model = {
    /** @param {{ range?: { x?: number[] } } | null} selection */
    bandFromSpectrum(selection) {
      const edges = selection?.range?.x?.map(roundedDown).sort((a, b) => a - b);
      if (edges && edges[0] < edges[1]) setBand(edges);
    },

    /** @param {{ points: { customdata?: string[] }[] } | null} click A cell carries its two channels. */
    pairFromMatrix(click) {
      const [source, target] = click?.points[0].customdata ?? [];
      if (!source || source === target) return;
      dash.form.setSetting("view.source", source);
      dash.form.setSetting("view.target", target);
    },
  };

  document.addEventListener("click", (click) => {
    const button = /** @type {HTMLElement} */ (click.target);
    if (button.id !== "clear_band") return;
    setBand([null, null]);
    if (!click.detail) button.parentElement?.querySelector("input")?.focus(); // the button goes away under a keyboard
  });
})();
