// The controls' values become one form, which goes to the view that is showing.
(() => {
  const page = Math.random().toString(36).slice(2); // tells this tab's requests from another's
  let serial = 0;
  let form = null;
  let showing = null; // the view that is showing
  const sent = {}; // by store
  const dash = (window.dash_clientside = window.dash_clientside || {});
  const setSetting = (setting, value, part = 0) => dash.set_props({ setting, part }, { value });
  const isOnPage = (setting) => Boolean(document.getElementById(JSON.stringify({ part: 0, setting })));
  const send = (id, value) => sent[id] !== value && dash.set_props(id, { data: (sent[id] = value) });
  const content = (form) => JSON.stringify({ ...form, serial: 0 });
  const message = (text) => ({ namespace: "dash_html_components", type: "P", props: { children: text, className: "message error" } });

  function sendForm() {
    dash.frames.show(form, showing === "explore");
    const hasOffers = showing === "events" || form.view.idle;
    for (const store of ["form", `request_${showing}`, ...(hasOffers ? ["offers_request"] : [])]) send(store, form);
  }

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
    // A control of a view that is not showing takes its value when that view opens.
    setAnywhere(setting, value) {
      if (isOnPage(setting)) setSetting(setting, value);
      else form = { ...form, values: { ...form.values, [setting]: value }, serial: ++serial };
    },
    values: () => form?.values ?? {},

    message,
    sourceOf: ({ source }) => source.simulation ?? JSON.stringify(source),

    // Asks for the same once more.
    again() {
      form = { ...form, serial: ++serial };
      sendForm();
    },

    // For a view that leaves the page, so that it does not come back to an old request.
    forget: (view) => send(`request_${view}`, null),

    // What the server made of the form: its link, and the error that belongs beside a control.
    takeFrame({ link, trouble }) {
      if (link) send("link", link);
      send("trouble", JSON.stringify(trouble ?? null));
    },

    // Sets the form and the request of the view that is showing, and gives the classes that decide what shows.
    collect(controls, context, tab) {
      if (!context) throw dash.PreventUpdate;
      [form, showing] = [gathered(controls, context), tab];
      dash.sliders.follow(form.values);
      const { alignment, filter, marker, excluded } = form.values;
      const classes = [`tab-${tab}`, `aligned-${alignment}`, filter ? "" : "unfiltered", marker ? "" : "own-list"];
      classes.push(excluded ? "rejections" : "", form.view.idle ? "no-events" : "", form.values["view.columns"] === "sets" ? "two-sets" : "");
      classes.push(form.values.model === "shared" ? "shared-fit" : "");
      if (document.getElementById("fault").firstChild) dash.set_props("fault", { children: null });
      sendForm();
      return classes.join(" ") === document.getElementById("shell").className ? dash.no_update : classes.join(" ");
    },

    placeTrouble(trouble, shown) {
      const { field, text } = JSON.parse(trouble ?? null) ?? {};
      return dash.callback_context.outputs_list.map(({ id }, index) =>
        id.trouble === field ? message(text) : shown[index] ? null : dash.no_update,
      );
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
      const pair = [cell.y, cell.x].map((name) => window.bic_plot.unescaped(`${name}`));
      setSetting("channels", [...new Set(pair)]);
      setSetting("align_on", pair[side]);
      if (dash.callback_context.triggered_id.startsWith("directions")) return dash.set_props("tab", { value: "model" });
      document.getElementById("pair_0").scrollIntoView({ behavior: "smooth", block: "nearest" });
    },

    // A cell of the Model view's matrix carries its two channels.
    pairFromMatrix(click) {
      const [first, second] = click?.points[0].customdata ?? [];
      if (!first || first === second) return;
      setSetting("view.first", first);
      setSetting("view.second", second);
    },

    // The figure's `meta` is the seconds in one unit of its axis.
    rangeFromOverview(selection, figure) {
      const range = selection?.range?.x;
      if (!range) return;
      const seconds = range.map((end) => Math.max(0, end * figure.layout.meta)).sort((a, b) => a - b);
      seconds.forEach((end, part) => setSetting("between", Number(end.toPrecision(4)), part));
    },

    bandFromSpectrum(selection) {
      const range = selection?.range?.x;
      if (!range) return;
      [...range]
        .sort((a, b) => a - b)
        .forEach((edge, part) => setSetting("band", Number(edge.toPrecision(3)), part));
    },
  };
})();
