// The Export menu: asks the server for its files, and makes the images and the copy itself.
(() => {
  const set = (id, props) => window.dash_clientside.set_props(id, props);
  const COLUMN = 336; // px: 89 mm, a journal's column, at which the 12 px type is 9 pt
  const menu = () => document.querySelector("details.export");

  const shown = (selector) => [...document.querySelectorAll(selector)].filter((node) => node.offsetParent);

  const isAtWork = () =>
    document.body.matches(".waiting, .moving, .filling") ||
    window.dash_clientside.connection.asksForFigures() ||
    shown(".view .plot:not(.blank)").some((box) => box.matches(".pending") || !box.firstChild.data) ||
    shown(".view .job button").some((button) => button.textContent === "Cancel");

  // False if the user goes to another view first. One request leads to the next, so the calm has to last.
  async function figuresFinish() {
    const [notice, [view]] = [document.getElementById("exporting"), shown(".view")];
    for (let calm = 0; calm < 5 && view?.offsetParent; calm = isAtWork() ? 0 : calm + 1) {
      if (isAtWork()) notice.hidden = false;
      await new Promise((resume) => setTimeout(resume, 100));
    }
    notice.hidden = true;
    return !view || Boolean(view.offsetParent);
  }

  async function sendFigures(format) {
    if (!(await figuresFinish())) return;
    const plots = [...document.querySelectorAll(".view .plot:not(.blank) .js-plotly-plot")].filter(
      (plot) => plot.offsetParent && plot.data?.length,
    );
    const images = [];
    for (const plot of plots) {
      const title = plot.closest(".column, .sheet").querySelector("h2, h3")?.lastChild?.textContent ?? "";
      const size = { width: COLUMN, height: plot.offsetHeight };
      const scale = format === "png" ? 6 : 1;
      const content = await window.Plotly.toImage(plot, { format, ...size, scale, imageDataOnly: true });
      images.push([title.replace("→", "to"), content]);
    }
    set("export", { data: { name: "figures.zip", format, images, at: Date.now() } });
  }

  async function copy(button) {
    const script = document.getElementById("script");
    getSelection().selectAllChildren(script);
    try {
      await navigator.clipboard.writeText(script.textContent);
      button.textContent = "Copied";
    } catch {
      button.textContent = "Press Ctrl-C"; // the clipboard is closed to pages on plain http
    }
  }

  document.addEventListener("click", ({ target }) => {
    if (target.dataset.export) set("export", { data: { name: target.dataset.export, at: Date.now() } });
    if (target.dataset.figures) sendFigures(target.dataset.figures);
    if (target.id === "copy_script") copy(target);
    if (menu()?.open && !target.closest(".export > summary")) menu().open = false;
  });
  document.addEventListener("focusin", ({ target }) => {
    if (menu()?.open && !menu().contains(target)) menu().open = false;
  });
  document.addEventListener("keydown", ({ key }) => {
    if (key !== "Escape" || !menu()?.open) return;
    menu().open = false;
    menu().firstChild.focus();
  });
})();
