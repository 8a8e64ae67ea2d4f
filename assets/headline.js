// Repeats the headline in a bar once it has scrolled out of view.
(() => {
  function follow() {
    const [bar, answer] = ["reminder", "answer"].map((id) => document.getElementById(id));
    if (!answer) return setTimeout(follow, 300);
    const repeat = () => (bar.textContent = answer.querySelector(".headline")?.textContent ?? "");
    new MutationObserver(repeat).observe(answer, { childList: true, subtree: true, characterData: true });
    new IntersectionObserver((entries) => {
      const { top, height } = entries.at(-1).boundingClientRect;
      bar.hidden = !height || top >= 0;
      repeat();
    }, { threshold: [0, 1] }).observe(answer);
  }
  follow();
})();
