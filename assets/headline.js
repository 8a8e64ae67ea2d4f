// Repeats the headline in a bar once it has scrolled out of view.
(() => {
  let planned = false;
  function update() {
    planned = false;
    const [bar, headline] = ["#reminder", "#answer .headline"].map((name) => document.querySelector(name));
    bar.hidden = !headline?.offsetParent || headline.getBoundingClientRect().bottom > 0;
    if (!bar.hidden && bar.textContent !== headline.textContent) bar.textContent = headline.textContent;
  }
  const plan = () => (planned ||= Boolean(requestAnimationFrame(update)));
  addEventListener("scroll", plan, { passive: true });
  new MutationObserver(() => scrollY && plan()).observe(document.body, { childList: true, subtree: true, characterData: true });
})();
