// The controls' values become one form, which goes to the view that is showing.
(() => {
  const page = Math.random().toString(36).slice(2); // tells this tab's requests from another's
  let serial = 0;
  let form = null;
  let showing = null; // the view that is showing
  let latest = 0;
  const [BREATH, PATIENCE] = [250, 900]; // the least and the most ms in which the browser draws the order
  const sent = {}; // by output
  const dash = (window.dash_clientside = window.dash_clientside || {});
  const fromLog = (power) => Number((10 ** power).toPrecision(2));
  const toSlider = (value, isLog) => (isLog ? Number(Math.log10(Math.max(value, 1e-12)).toFixed(2)) : value);
  // What the boxes become. An end that has not moved keeps the digits that were typed.
  const slid = (positions, boxes, isLog) =>
    positions.map((at, part) => (at === toSlider(boxes[part], isLog) ? boxes[part] : isLog ? fromLog(at) : at));
  const setSetting = (setting, value, part = 0, kind = "plain") =>
    dash.set_props({ setting, part, kind }, { value });
  const send = (id, value) => sent[id] !== value && dash.set_props(id, { data: (sent[id] = value) });
  const content = (form) => JSON.stringify({ ...form, serial: 0 });

  window.dccFunctions = { ...window.dccFunctions, fromLog };

  // The same form as before, unless a value has changed.
  function gathered(controls, context) {
    const isSame = form?.opened === context.opened;
    const values = isSame ? { ...form.values } : {}; // a hidden view's controls are not on the page
    dash.callback_context.inputs_list[0].forEach(({ id }, index) => {
      const value = controls[index] === "" ? null : (controls[index] ?? null);
      values[id.setting] = id.part ? [values[id.setting], value] : value;
    });
    if (isSame && !values.filter && `${values.band}` !== `${form.values.band}`) {
      values.filter = true; // whoever sets a band wants it used
      setSetting("filter", true);
    }
    const view = { ...(isSame ? form : context).view };
    const isEdit = (name) => !name.startsWith("view.") && `${values[name]}` !== `${form.values[name]}`;
    if (isSame && Object.keys(form.values).some(isEdit)) delete view.idle;
    const next = { ...context, view, values, page, serial: ++serial };
    return form && content(next) === content(form) ? form : next;
  }

  dash.form = {
    page,
    setSetting,
    values: () => form?.values ?? {},

    // The form as it will be if a slider is let go at these positions.
    withSlider({ setting, scale }, positions) {
      const boxes = [form.values[setting]].flat();
      const values = slid(positions, boxes, scale === "log");
      if (`${values}` === `${boxes}`) return form;
      const changes = { [setting]: values.length > 1 ? values : values[0], ...(setting === "band" && { filter: true }) };
      return { ...form, values: { ...form.values, ...changes } };
    },

    // Asks for the same once more.
    again() {
      form = { ...form, serial: ++serial };
      document.body.classList.add("waiting");
      for (const store of ["form", `request_${showing}`]) send(store, form);
    },

    // For a view that leaves the page, so that it does not come back to an old request.
    forget(view) {
      for (const store of [`request_${view}`, `later_${view}`]) send(store, null);
    },

    // The boxes hold the truth; a slider writes to them and follows them.
    followSlider(boxes, [position]) {
      const context = dash.callback_context;
      const slider = context.inputs_list[1][0].id;
      const isLog = slider.scale === "log";
      const keep = boxes.map(() => dash.no_update);
      const positions = [position].flat();
      const moved = context.triggered.filter((trigger) => trigger.prop_id.includes('"slider"'));
      if (moved.length && moved.length === context.triggered.length) {
        const values = slid(positions, boxes, isLog).map((value, part) => (value === boxes[part] ? dash.no_update : value));
        return [values, [dash.no_update]];
      }
      if (!boxes.every(Number.isFinite)) return [keep, [dash.no_update]];
      const wanted = boxes.map((value) => toSlider(value, isLog));
      return [keep, [boxes.length > 1 ? wanted : wanted[0]]];
    },

    // Sets the form and the request of the view that is showing, and gives the classes that decide what shows.
    collect(controls, context, tab) {
      if (!context) throw dash.PreventUpdate;
      const before = form;
      [form, showing] = [gathered(controls, context), tab];
      if (form !== before) document.body.classList.add("waiting");
      const { alignment, filter, marker, excluded } = form.values;
      const classes = [`tab-${tab}`, `aligned-${alignment}`, filter ? "" : "unfiltered", marker ? "" : "own-list"];
      classes.push(excluded ? "rejections" : "", form.view.idle ? "no-events" : "", form.values["view.columns"] === "sets" ? "two-sets" : "");
      if (document.getElementById("fault").firstChild) dash.set_props("fault", { children: null });
      for (const store of ["form", `request_${tab}`]) send(store, form);
      return classes.join(" ") === document.getElementById("shell").className ? dash.no_update : classes.join(" ");
    },

    // Hands the form to the work that follows the order, unless the user moves on at once.
    async later(answered, tab) {
      const turn = ++latest;
      const isDrawing = () => document.querySelector("body.drawing, .plot.pending") && !document.hidden;
      for (let waited = 0; turn === latest && (waited < BREATH || (isDrawing() && waited < PATIENCE)); waited += 50) {
        await new Promise((resume) => setTimeout(resume, 50));
      }
      if (turn !== latest || !form || answered?.of !== form.serial) throw dash.PreventUpdate;
      document.body.classList.remove("waiting");
      for (const store of tab === "learn" ? [] : ["later", `later_${tab}`]) send(store, form);
    },

    placeTroubles(troubles, shown) {
      return dash.callback_context.outputs_list.map(({ id }, index) => {
        const mine = (troubles ?? []).filter(([name]) => name === id.trouble).map(([, text]) => text);
        return mine.length || shown[index]?.length ? mine : dash.no_update;
      });
    },

    // The stretch that the user zoomed to, or none for all of it. A resize is no zoom.
    zoomOf(change) {
      if (change?.["xaxis.autorange"]) return [];
      const range = [change?.["xaxis.range[0]"], change?.["xaxis.range[1]"]];
      return range.every(Number.isFinite) ? range : dash.no_update;
    },

    togglePause: (clicks, key, paused) => (paused === key ? null : key),

    pairFromMap(...clicks) {
      const side = Number(dash.callback_context.triggered_id?.at(-1));
      const cell = clicks[side]?.points[0];
      if (!cell) return;
      const unescaped = (name) => name.replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&");
      const pair = [cell.y, cell.x].map((name) => unescaped(`${name}`));
      setSetting("channels", [...new Set(pair)]);
      setSetting("align_on", pair[side]);
      document.getElementById("pair_0").scrollIntoView({ behavior: "smooth", block: "nearest" });
    },

    bandFromSpectrum(selection) {
      const range = selection?.range?.x;
      if (!range) return;
      [...range]
        .sort((a, b) => a - b)
        .forEach((edge, part) => setSetting("band", Number(edge.toPrecision(3)), part, "slid"));
    },
  };
})();
