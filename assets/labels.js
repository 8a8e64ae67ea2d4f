// Dash's sliders and dropdowns take no accessible name, so they get the name of their group.
(() => {
  function label() {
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
