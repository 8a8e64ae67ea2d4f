// Draws the figures one at a time, those in view first. A hidden one waits until it shows.
(() => {
  const waiting = new Map(); // box: its latest properties
  const PATIENCE = 50; // ms
  let isPlanned = false;

  function isInView(box) {
    const { top, bottom } = box.getBoundingClientRect();
    return bottom > 0 && top < innerHeight;
  }

  // A message is the one way to yield to the browser that is neither delayed nor held in a hidden tab.
  const turns = new MessageChannel();
  turns.port1.onmessage = drawNext;
  function plan() {
    if (!isPlanned) turns.port2.postMessage((isPlanned = true));
  }

  function drawNext() {
    isPlanned = false;
    for (const box of waiting.keys()) box.classList.toggle("pending", box.offsetWidth > 0);
    const shown = [...waiting.keys()].filter((box) => box.offsetWidth);
    const box = shown.find(isInView) ?? shown[0];
    if (!box || !window.Plotly) return;
    // One out of view lets answers that are on their way go first, but not for long.
    const isEarly = performance.now() < box.askedAt + PATIENCE && !document.getElementById("busy").hidden;
    if (isEarly && !isInView(box)) return setTimeout(plan, 30);
    const { figure, config } = waiting.get(box);
    const plot = box.firstChild;
    const isNew = !plot.on;
    waiting.delete(box);
    plan();
    const { data, layout } = structuredClone(figure); // Plotly writes into what it is given
    box.drawnSize = `${box.offsetWidth} ${box.offsetHeight}`;
    window.Plotly.react(plot, data, { ...layout, width: box.offsetWidth, height: box.offsetHeight }, config).finally(
      () => waiting.has(box) || box.classList.remove("pending"),
    );
    if (!isNew) return;
    plot.on("plotly_relayout", (relayoutData) => box.props.setProps({ relayoutData }));
    plot.on("plotly_selected", (selection) => selection?.range && box.props.setProps({ selectedData: { range: selection.range } }));
    plot.on("plotly_click", ({ points: [{ x, y, customdata }] }) =>
      box.props.setProps({ clickData: { points: [{ x, y, customdata }], at: Date.now() } }),
    );
  }

  function ask(box) {
    if (!box.props.figure) return;
    waiting.set(box, box.props);
    box.askedAt = performance.now();
    box.classList.add("pending");
    plan();
  }

  const sizes = new ResizeObserver((entries) => {
    for (const { target: box } of entries) {
      const isResized = box.drawnSize !== `${box.offsetWidth} ${box.offsetHeight}`;
      if (box.offsetWidth && (isResized || waiting.has(box))) ask(box);
    }
  });

  function Plot(props) {
    const { createElement, useLayoutEffect, useRef } = window.React;
    const ref = useRef();
    useLayoutEffect(() => void (ref.current.props = props));
    useLayoutEffect(() => ask(ref.current), [props.figure]);
    useLayoutEffect(() => {
      const box = ref.current;
      sizes.observe(box);
      return () => (sizes.unobserve(box), waiting.delete(box), window.Plotly?.purge(box.firstChild));
    }, []);
    return createElement("div", { id: props.id, className: "plot", style: props.style, ref }, createElement("div"));
  }

  window.bic_plot = { Plot };
  document.getElementById("plotly_script").addEventListener("load", plan);
})();
