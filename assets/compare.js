// The Compare view's ways to a subject, and to a corrected grouping of the files.
(() => {
  window.dash_clientside ??= {};
  const dash = window.dash_clientside;

  /**
   * The subject and the view change in one step, so that one Back returns. It opens on the compared events.
   * @param {string} subject
   */
  function openSubject(subject) {
    dash.history.open({ changes: { subject, compared: true } }, true, "explore");
    scrollTo(0, 0);
  }

  /** @param {HTMLElement} button */
  function regroup(button) {
    /** @type {Record<string, string>} */
    const grouping = {};
    for (const row of /** @type {NodeListOf<HTMLElement>} */ (document.querySelectorAll(".grouping [data-file]"))) {
      const subject = row.querySelector("input")?.value.trim() ?? "";
      if (subject !== row.dataset.groupedAs) grouping[row.dataset.file ?? ""] = subject;
    }
    dash.history.nameNextStep(button.textContent);
    dash.requests.open({ changes: { grouping } });
  }

  dash.compare = {
    /** @param {{ points: { customdata?: string }[] } | null} click */
    openDot(click) {
      const subject = click?.points[0].customdata;
      if (subject) openSubject(subject);
    },
  };

  document.addEventListener("click", (click) => {
    const target = /** @type {HTMLElement} */ (click.target);
    if (target.dataset.subject) openSubject(target.dataset.subject);
    if (target.id === "regroup") regroup(target);
  });
})();
