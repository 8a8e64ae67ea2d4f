// Mends what Dash offers no property for: the name of the lessons' slider, and a dropdown's tab stop.
(() => {
  function label() {
    // Dash's own tab stop is an input that screen readers cannot see; controls.css removes it.
    for (const button of document.querySelectorAll("button.dash-dropdown[tabindex='-1']")) button.tabIndex = 0;
    const thumb = document.querySelector(".lesson-control [role=slider]");
    if (thumb && thumb.ariaLabel !== "Lesson handle") thumb.ariaLabel = "Lesson handle";
  }
  let planned = null;
  new MutationObserver(() => {
    planned ??= setTimeout(() => ((planned = null), label()), 100);
  }).observe(document.body, { childList: true, subtree: true });
})();
