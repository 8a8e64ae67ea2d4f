// Buttons and links that act on the page. By their data attribute they show a view at one of its cards,
// set some settings, read the file anew with other options, or open another source.
(() => {
  const dash = window.dash_clientside;

  function reveal(id, tries = 40) {
    document.getElementById(id)?.closest("details")?.setAttribute("open", "");
    const card = document.getElementById(id)?.closest(".sheet, .offers-place");
    if (card?.offsetParent) card.scrollIntoView({ block: "nearest" });
    else if (tries) setTimeout(reveal, 100, id, tries - 1);
  }

  document.addEventListener("click", (event) => {
    const { show, set, reread, open } = event.target.closest("[data-show], [data-set], [data-reread], [data-open]")?.dataset ?? {};
    if (show || set || reread) document.getElementById("details").open = false;
    if (set) for (const [name, value] of Object.entries(JSON.parse(set))) dash.form.setAnywhere(name, value);
    if (reread) dash.set_props("reread", { data: { options: JSON.parse(reread), at: Date.now() } });
    if (open) dash.set_props("wanted", { data: { source: JSON.parse(open), at: Date.now() } });
    if (!show) return;
    event.preventDefault();
    const [view, id] = show.split(" ");
    dash.set_props("tab", { value: view });
    reveal(id);
  });
})();
