// A link with data-show opens a view at one of its cards; a button with data-reread reads the file anew.
(() => {
  const set = (id, props) => window.dash_clientside.set_props(id, props);

  function reveal(id, tries = 40) {
    const card = document.getElementById(id)?.closest(".sheet");
    if (card?.offsetParent) card.scrollIntoView({ block: "center" });
    else if (tries) setTimeout(reveal, 100, id, tries - 1);
  }

  document.addEventListener("click", (event) => {
    const { show, reread } = event.target.closest("[data-show], [data-reread]")?.dataset ?? {};
    if (reread) set("reread", { data: { options: JSON.parse(reread), at: Date.now() } });
    if (!show) return;
    event.preventDefault();
    const [view, id] = show.split(" ");
    set("tab", { value: view });
    reveal(id);
  });
})();
