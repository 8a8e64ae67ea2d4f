// Draws the figures one at a time, those in view first. A hidden one waits until it shows.
(() => {
  const waiting = new Set(); // of boxes, each with its `figure`
  let isPlanned = false;
  let isHeld = false; // during a drag, which drawing would interrupt

  const sizeOf = (box) => `${box.offsetWidth} ${box.offsetHeight}`;

  function isInView(box) {
    const { top, bottom, left, right } = box.getBoundingClientRect();
    return bottom > 0 && top < innerHeight && right > 0 && left < innerWidth;
  }

  // A message is the one way to yield to the browser that is neither delayed nor held in a hidden tab.
  const turns = new MessageChannel();
  turns.port1.onmessage = drawNext;
  function plan() {
    if (!isPlanned) turns.port2.postMessage((isPlanned = true));
  }

  function drawNext() {
    isPlanned = false;
    for (const box of waiting) box.classList.toggle("pending", box.offsetWidth > 0);
    const shown = [...waiting].filter((box) => box.offsetWidth && (!isHeld || box.isUrgent));
    const box = shown.find(isInView) ?? shown[0];
    if (!box || !window.Plotly) return;
    waiting.delete(box);
    plan();
    const [plot, drawing] = [box.firstChild, sizeOf(box) + JSON.stringify(box.figure)];
    const isNew = !plot.on;
    if (drawing !== box.drawing) {
      const { data, layout } = structuredClone(box.figure); // Plotly writes into what it is given
      window.Plotly.react(plot, data, { ...layout, width: box.offsetWidth, height: box.offsetHeight }, box.props.config);
    }
    Object.assign(box, { drawing, drawnKey: box.key, isUrgent: false });
    box.classList.remove("pending");
    box.dispatchEvent(new Event("plotted", { bubbles: true }));
    if (!isNew) return;
    plot.on("plotly_relayout", (relayoutData) => box.props.setProps({ relayoutData }));
    plot.on("plotly_selected", (selection) => selection?.range && box.props.setProps({ selectedData: { range: selection.range } }));
    plot.on("plotly_click", ({ points: [{ x, y, customdata }] }) =>
      box.props.setProps({ clickData: { points: [{ x, y, customdata }], at: Date.now() } }),
    );
  }

  // `key` names the data, for whoever wants to know what the box shows.
  function draw(box, figure, key, isUrgent) {
    if (!figure) return;
    waiting.add(Object.assign(box, { figure, key, isUrgent }));
    box.classList.add("pending");
    plan();
  }

  const sizes = new ResizeObserver((entries) => {
    for (const { target: box } of entries) {
      const isResized = !box.drawing?.startsWith(`${sizeOf(box)}{`);
      if (box.offsetWidth && (isResized || waiting.has(box))) draw(box, box.figure, box.key);
    }
  });

  function Plot(props) {
    const { createElement, useLayoutEffect, useRef } = window.React;
    const ref = useRef();
    useLayoutEffect(() => void (ref.current.props = props));
    useLayoutEffect(() => draw(ref.current, props.figure), [props.figure]);
    useLayoutEffect(() => {
      const box = ref.current;
      sizes.observe(box);
      return () => (sizes.unobserve(box), waiting.delete(box), window.Plotly?.purge(box.firstChild));
    }, []);
    return createElement("div", { id: props.id, className: "plot", style: props.style, ref }, createElement("div"));
  }

  // A name as it was before the server made it safe from Plotly's markup.
  const unescaped = (name) => name.replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&");

  window.bic_plot = { Plot, draw, unescaped, hold: (isOn) => ((isHeld = isOn), plan()) };
  document.getElementById("plotly_script").addEventListener("load", plan);
})();
