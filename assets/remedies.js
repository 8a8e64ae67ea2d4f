// Buttons and links that act on the page. By their data attribute they show a view at one of its cards,
// set some settings, read the file anew with other options, or open another source.
(() => {
  const dash = window.dash_clientside;

  let revealed = null; // kept in view while the cards above it fill in, until the user takes over
  const growth = new ResizeObserver(scroll);

  function scroll() {
    const element = revealed && document.getElementById(revealed.id);
    element?.closest("details")?.setAttribute("open", "");
    const card = revealed?.block === "center" ? element : element?.closest(".sheet, .offers-place");
    if (!card?.offsetParent) return false;
    for (let box = card; box; box = box.parentElement) growth.observe(box);
    const docked = parseFloat(getComputedStyle(document.documentElement).scrollPaddingBottom) || 0;
    if (card.offsetHeight > innerHeight - docked && element.offsetParent) element.scrollIntoView({ block: "start" });
    else card.scrollIntoView({ block: revealed.block });
    return true;
  }

  function reveal(id, block = "nearest") {
    const mine = (revealed = { id, block });
    const look = (tries) => revealed === mine && !scroll() && tries && setTimeout(look, 100, tries - 1);
    setTimeout(look, 0, 300);
  }

  dash.remedies = { reveal };
  document.addEventListener("plotted", scroll);
  for (const type of ["wheel", "pointerdown", "keydown", "input"]) addEventListener(type, () => (revealed = null), true);

  document.addEventListener("click", (event) => {
    const button = event.target.closest("[data-show], [data-set], [data-reread], [data-open]");
    const { show, set, reread, open } = button?.dataset ?? {};
    if (show || set || reread) document.getElementById("details").open = false;
    if (set || reread) dash.history.nameNextStep(button.textContent);
    if (set) for (const [name, value] of Object.entries(JSON.parse(set))) dash.form.setSetting(name, value);
    if (reread) dash.requests.open({ changes: JSON.parse(reread) });
    if (open) dash.requests.openAsLeft(JSON.parse(open));
    if (!show) return;
    event.preventDefault();
    const [view, id] = show.split(" ");
    dash.set_props("tab", { value: view });
    reveal(id);
  });
})();
