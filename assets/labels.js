// Mends what Dash offers no property for: a slider's name, and a dropdown's tab stop.
(() => {
  function label() {
    // Dash's own tab stop is an input that screen readers cannot see; controls.css removes it.
    for (const button of document.querySelectorAll("button.dash-dropdown[tabindex='-1']")) button.tabIndex = 0;
    for (const track of document.querySelectorAll(".track")) {
      const thumbs = track.querySelectorAll("[role=slider]");
      thumbs.forEach((thumb, index) => {
        const name = track.ariaLabel.replace(/slider$/, thumbs.length > 1 ? ["low end", "high end"][index] : "handle");
        if (thumb.ariaLabel !== name) thumb.ariaLabel = name;
      });
    }
  }
  let planned = null;
  new MutationObserver(() => {
    planned ??= setTimeout(() => ((planned = null), label()), 100);
  }).observe(document.body, { childList: true, subtree: true });
})();
