// The Export menu: asks the server for its files, and makes the images and the copy itself.
(() => {
  const set = (id, props) => window.dash_clientside.set_props(id, props);
  const COLUMN = 336; // px: 89 mm, a journal's column, at which the 12 px type is 9 pt
  const PAGE = 692; // px: 183 mm, a journal's two columns
  const PRINT_SCALE = 600 / 96; // a PNG's dots per inch, over the screen's
  const menu = () => document.querySelector("details.export");

  const shown = (selector) => [...document.querySelectorAll(selector)].filter((node) => node.offsetParent);

  const viewOnShow = () => window.dash_component_api.getLayout("tab").props.value;
  const ask = (name, further) => set("export", { data: { name, view: viewOnShow(), ...further, at: Date.now() } });

  function offerWhatApplies() {
    for (const item of menu().querySelectorAll("[data-views]")) item.hidden = !item.dataset.views.split(" ").includes(viewOnShow());
    menu().querySelector("details").open = false;
  }

  const isAtWork = () =>
    document.body.matches(".waiting, .moving, .filling, .opening") ||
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

  // What a figure's column says of it on the page, and how much of a cancelled job it holds.
  function headingOf(plot) {
    const column = plot.closest(".column, .sheet");
    const title = plot.layout.meta?.title ?? column.querySelector("h2, h3")?.lastChild?.textContent ?? "";
    const job = shown(".view .job:not(.idle)").find(({ id }) => window.dash_clientside.fading.drawnWith(id).includes(plot.parentNode.id));
    const details = [column.querySelector(".column-head .order")?.textContent, job && `Partial: ${job.querySelector(".hint").textContent.toLowerCase()}`];
    return { title, details: details.filter(Boolean).join(". "), isPartial: Boolean(job) };
  }

  // Away from the page a figure needs its own title, and a legend for every curve.
  function standingAlone(plot, { title, details }) {
    const { data, layout } = structuredClone({ data: plot.data, layout: plot.layout });
    const curves = data.filter(({ name, type = "scatter" }) => name && (type === "scatter" || (type === "bar" && viewOnShow() === "compare")));
    const named = curves.filter(({ name }, n) => curves.findIndex((other) => other.name === name) === n);
    const isColumn = Boolean(plot.closest(".panels"));
    if (isColumn) for (const curve of named) curve.showlegend = true;
    const hasLegend = layout.showlegend !== false && named.filter(({ showlegend }) => showlegend !== false).length > 1;
    const [above, below] = [details ? 40 : 24, hasLegend ? 10 + 20 * Math.ceil(named.length / 2) : 0];
    const escaped = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
    layout.title = { text: `<b>${escaped(title)}</b><br>${escaped(details)}`, font: { size: 12 }, y: 1, yanchor: "top", pad: { t: 16 } };
    layout.margin = { ...layout.margin, t: (layout.margin?.t ?? 0) + above, b: (layout.margin?.b ?? 0) + below };
    if (hasLegend) layout.legend = { orientation: "h", x: 0, xref: "container", y: 0, yref: "container", yanchor: "bottom", bgcolor: "rgba(0,0,0,0)" };
    if (hasLegend) layout.margin.autoexpand = !isColumn;
    return { data, layout: { ...layout, width: COLUMN, height: plot.offsetHeight + above + (isColumn ? below : 1.5 * below) } };
  }

  function imageOf(figure, format) {
    const { width, height } = figure.layout;
    return window.Plotly.toImage(figure, { format, width, height, scale: format === "png" ? PRINT_SCALE : 1, imageDataOnly: true });
  }

  async function askWhenFinished(name, further) {
    if (await figuresFinish()) ask(name, further);
  }

  (window.dash_clientside ??= {}).exporting = {
    sendFigure({ figure: { data, layout }, format, view }) {
      imageOf(structuredClone({ data, layout: { ...layout, width: PAGE } }), format).then((image) => ask("figure", { format, view, image }));
    },
  };

  async function sendFigures(format) {
    if (!(await figuresFinish())) return;
    // A diagram has no data, and a message in place of a figure is one annotation.
    const hasContent = ({ data, layout }) => data?.length || layout?.annotations?.length > 1;
    const images = [];
    for (const plot of shown(".view .plot:not(.blank) .js-plotly-plot").filter(hasContent)) {
      const heading = headingOf(plot);
      const content = await imageOf(standingAlone(plot, heading), format);
      images.push([`${heading.isPartial ? "partial " : ""}${heading.title.replace("→", "to").replace("−", "less")}`, content]);
    }
    ask("figures.zip", { format, images });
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
    if (target.closest(".export > summary")) offerWhatApplies();
    const needsSweep = target.dataset.export === "report.html" && viewOnShow() === "pairs";
    if (target.dataset.export) (needsSweep ? askWhenFinished : ask)(target.dataset.export);
    if (target.dataset.figure) askWhenFinished("figure.json", { format: target.dataset.figure });
    if (target.dataset.figures) sendFigures(target.dataset.figures);
    if (target.id === "copy_script") copy(target);
    if (menu()?.open && !target.closest(".export summary")) menu().open = false;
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
