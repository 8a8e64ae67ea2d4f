// Draws a frame's curves on a canvas, over the axes that Plotly has drawn. Plotly itself would take
// a tenth of a second. It knows only what Explore's figures hold: lines, markers and labelled rules.
(() => {
  const DASHES = { dash: [7, 7], dot: [3, 3] };
  const FONT = '12px -apple-system, BlinkMacSystemFont, "Segoe UI", Roboto, "Liberation Sans", sans-serif';

  function unpacked(values) {
    if (!values?.bdata) return values;
    const text = atob(values.bdata);
    const bytes = new Uint8Array(text.length);
    for (let n = 0; n < text.length; n++) bytes[n] = text.charCodeAt(n);
    return new (values.dtype === "f4" ? Float32Array : Float64Array)(bytes.buffer);
  }

  // Where a plot's axis lies, in pixels from the plot's corner. `name` is such as "y2".
  function axisOf(box, name, range) {
    const drawn = box.firstChild._fullLayout?.[`${name[0]}axis${name.slice(1)}`];
    if (drawn?._offset === undefined) return null;
    const [[low, high], start, length] = [range ?? drawn.range, drawn._offset, drawn._length];
    const [origin, scale] = name[0] === "x" ? [start, length / (high - low)] : [start + length, -length / (high - low)];
    return { start, length, low, high, pixel: (value) => origin + (value - low) * scale, value: (pixel) => low + (pixel - origin) / scale };
  }

  function penFor(box) {
    const canvas = box.querySelector("canvas") ?? box.appendChild(document.createElement("canvas"));
    const { width, height } = box.firstChild._fullLayout;
    const size = [width, height].map((side) => Math.round(side * devicePixelRatio));
    if (`${size}` !== `${[canvas.width, canvas.height]}`) [canvas.width, canvas.height] = size;
    const pen = canvas.getContext("2d");
    if (pen.textAlign !== "center") Object.assign(pen, { font: FONT, textAlign: "center", lineJoin: "bevel" });
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, width, height);
    return pen;
  }

  function stroke(pen, { color, width, dash }, xs, ys) {
    Object.assign(pen, { strokeStyle: color, lineWidth: width }).setLineDash(DASHES[dash] ?? []);
    pen.beginPath();
    for (let n = 0; n < xs.length; n++) Number.isFinite(ys[n - 1]) ? pen.lineTo(xs[n], ys[n]) : pen.moveTo(xs[n], ys[n]);
    pen.stroke();
  }

  const upright = (pen, line, at, y) => stroke(pen, line, [at, at], [y.start, y.start + y.length]);

  function drawTrace(pen, trace, x, y, stretch) {
    const [across, up] = [unpacked(trace.x), unpacked(trace.y)];
    const [xs, ys] = [new Float64Array(up.length), new Float64Array(up.length)];
    for (let n = 0; n < up.length; n++) {
      xs[n] = x.pixel(stretch * (across ? across[n] : trace.x0 + n * trace.dx));
      ys[n] = y.pixel(up[n] ?? NaN);
    }
    const spill = trace.cliponaxis === false ? 6 : 0;
    pen.save();
    pen.beginPath();
    pen.rect(Math.round(x.start), Math.round(y.start - spill), Math.round(x.length), Math.round(y.length + 2 * spill));
    pen.clip();
    // A line of one pixel is drawn many times faster than a wider one.
    if (trace.mode.includes("lines")) stroke(pen, { ...trace.line, ...(up.length > 100 && { width: 1 }) }, xs, ys);
    if (trace.mode.includes("markers")) {
      pen.fillStyle = trace.line.color;
      for (let n = 0; n < up.length; n++) {
        const size = trace.marker.size[n] ?? trace.marker.size;
        if (size < 5) continue; // the line shows these well enough
        pen.beginPath();
        pen.arc(xs[n], ys[n], size / 2, 0, 2 * Math.PI);
        pen.fill();
      }
    }
    pen.restore();
  }

  // In place of Plotly's own, for an axis that has made room.
  function drawTicks(pen, x, rows) {
    const power = 10 ** Math.floor(Math.log10((x.high - x.low) / 5));
    const step = [1, 2, 5, 10].map((n) => n * power).find((n) => (x.high - x.low) / n <= 5);
    pen.fillStyle = "#1d2733";
    for (let n = Math.ceil(x.low / step); n * step <= x.high; n++) {
      const at = x.pixel(n * step);
      for (const y of rows) upright(pen, { color: "#e8ecf1", width: 1 }, at, y);
      const centre = Math.min(at, x.start + x.length - 4);
      pen.fillText(`${Number((n * step).toPrecision(6))}`.replace("-", "−"), centre, rows.at(-1).start + rows.at(-1).length + 14);
    }
  }

  // False if the plot's axes cannot take this figure. `wider` holds the ends of a window in
  // `seconds`, or the `largest` order, for an axis that is to make room.
  function draw(box, { data, layout }, wider) {
    const before = box.firstChild.layout;
    if (!axisOf(box, "y") || before.yaxis.title.text !== layout.yaxis.title.text) return false;
    const pen = penFor(box);
    const ranges = before.meta && {
      x: wider.seconds?.map((end) => end / before.meta.secondsPerUnit),
      x3: wider.largest && [0.4, wider.largest + 0.6],
    };
    const axis = (name) => axisOf(box, name, ranges?.[name]);
    if (ranges?.x) drawTicks(pen, axis("x"), [axis("y"), axis("y2")]);
    if (ranges?.x3) drawTicks(pen, axis("x3"), [axis("y3"), axis("y4")]);
    for (const trace of data.filter(({ type }) => type === "scatter")) {
      const stretch = ranges && !trace.xaxis ? layout.meta.secondsPerUnit / before.meta.secondsPerUnit : 1;
      drawTrace(pen, trace, axis(trace.xaxis ?? "x"), axis(trace.yaxis ?? "y"), stretch);
    }
    for (const { type, line, x0 } of layout.shapes ?? []) {
      const [x, y] = [axis("x3"), axis("y3")];
      if (type === "line" && x0 < x.high) upright(pen, line, x.pixel(x0), y);
    }
    for (const note of layout.annotations ?? []) {
      const [x, y] = [axis(note.xref.split(" ")[0]), axis(note.yref.split(" ")[0])];
      if (note.y !== 1) continue; // the histogram's own words wait with it
      const text = window.bic_plot.unescaped(note.text);
      const width = pen.measureText(text).width + 4;
      const [centre, top] = [(note.xref.includes("domain") ? x.start : x.pixel(note.x)) + width / 2, y.start];
      Object.assign(pen, { fillStyle: note.bgcolor }).fillRect(centre - width / 2, top, width, 16);
      Object.assign(pen, { fillStyle: note.font.color ?? "#1d2733" }).fillText(text, centre, top + 13);
    }
    box.classList.toggle("sketched", true);
    box.classList.toggle("wider-time", Boolean(ranges?.x));
    box.classList.toggle("wider-orders", Boolean(ranges?.x3));
    return true;
  }

  const erase = (box) => box.classList.remove("sketched", "wider-time", "wider-orders");

  window.dash_clientside.sketch = { draw, erase, axisOf };
})();
