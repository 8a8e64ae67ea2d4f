// Mends what Dash offers no property for: a dropdown's tab stop.
(() => {
  function label() {
    // Dash's own tab stop is an input that screen readers cannot see; controls.css removes it.
    for (const button of document.querySelectorAll("button.dash-dropdown[tabindex='-1']")) button.tabIndex = 0;
  }
  let planned = null;
  new MutationObserver(() => {
    planned ??= setTimeout(() => ((planned = null), label()), 100);
  }).observe(document.body, { childList: true, subtree: true });
})();
