// Mends what Dash offers no property for: a slider's name, and a dropdown's hidden second tab stop.
(() => {
  function label() {
    for (const input of document.querySelectorAll(".dash-dropdown-focus-target[tabindex='0']")) input.tabIndex = -1;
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
