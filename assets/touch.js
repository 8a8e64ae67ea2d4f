// A finger that moves up or down scrolls, wherever it starts. Only a sideways move on a thumb is a drag.
(() => {
  const SLACK = 6; // px that a finger moves before its direction counts
  /** @type {{ x: number, y: number, isSideways?: boolean } | null} */
  let press = null; // on a slider's thumb

  addEventListener("touchstart", (start) => {
    const target = /** @type {Element} */ (start.target);
    const [{ clientX: x, clientY: y }] = start.touches;
    press = target.closest(".noUi-handle") ? { x, y } : null;
    // A tap still reaches the track or the figure, as a click.
    if (!press && target.closest(".noUi-target, .plot")) start.stopPropagation();
  }, true);

  addEventListener("touchmove", (move) => {
    if (!press) return;
    const [{ clientX, clientY }] = move.touches;
    const [across, down] = [Math.abs(clientX - press.x), Math.abs(clientY - press.y)];
    if (Math.max(across, down) >= SLACK) press.isSideways ??= across > down;
    if (!press.isSideways) move.stopPropagation();
  }, true);

  // The docked controls say that there are more, until they have been scrolled.
  addEventListener("scroll", ({ target }) => {
    if (target instanceof Element && target.matches(".controls")) target.classList.toggle("scrolled", target.scrollTop > 0);
  }, true);
})();
