// The controls' values become one form, which goes to the view that is showing.
(() => {
  const page = Math.random().toString(36).slice(2); // tells this tab's requests from another's
  let serial = 0;
  let form = null;
  let showing = null; // the view that is showing
  let ticket = null; // of the request that gave the controls
  let linked = null; // the form whose link was last asked for
  const sent = {}; // by store
  const dash = (window.dash_clientside = window.dash_clientside || {});
  const controlOf = (setting, part) => document.getElementById(JSON.stringify({ part, setting }));
  const send = (id, value) => sent[id] !== value && dash.set_props(id, { data: (sent[id] = value) });
  const message = (text) => ({ namespace: "dash_html_components", type: "P", props: { children: text, className: "message error" } });
  const blanked = (value) => (value === "" || Number.isNaN(value) ? null : (value ?? null));

  // Equal for forms that ask for the same.
  function keyOf(of, ignored) {
    return of && JSON.stringify([of.source, of.settings, of.view, { ...of.values, [ignored]: undefined }]);
  }

  async function askForLink() {
    const mine = (linked = form);
    const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(mine) };
    const response = await dash.connection.persist(dash.address.route("link"), options);
    const { link } = await response.json().catch(() => ({}));
    if (!link || linked !== mine) return;
    send("link", link);
    dash.history.noteLink(link);
  }

  function sendForm() {
    dash.history.noteForm(form, ticket);
    dash.fading.update();
    if (dash.history.isOpening()) return; // other controls are on their way
    if (linked !== form) askForLink();
    dash.sliders.follow(form.values);
    dash.frames.show(form, showing);
    const hasOffers = showing === "events" || form.view.idle;
    for (const store of ["form", `request_${showing}`, ...(hasOffers ? ["offers_request"] : [])]) send(store, form);
  }

  // The same form as before, unless a value has changed.
  function edited(values) {
    if (JSON.stringify(values) === JSON.stringify(form.values)) return form;
    if (!values.filter && `${values.band}` !== `${form.values.band}`) {
      values.filter = true; // whoever sets a band wants it used
      dash.set_props({ setting: "filter", part: 0 }, { value: true });
    }
    const view = { ...form.view };
    const isEdit = (name) => !name.startsWith("view.") && `${values[name]}` !== `${form.values[name]}`;
    if (Object.keys(form.values).some(isEdit)) delete view.idle;
    return { ...form, view, values, serial: ++serial };
  }

  // A form holds the values of all views, though a hidden view's controls are not on the page.
  function gathered(controls, context) {
    if (form?.opened !== context.opened) {
      const first = dash.views.firstValues();
      ticket = first.ticket;
      return { ...context, values: first.values, page, serial: ++serial };
    }
    const values = { ...form.values };
    dash.callback_context.inputs_list[0].forEach(({ id }, index) => {
      values[id.setting] = id.part ? [values[id.setting], blanked(controls[index])] : blanked(controls[index]);
    });
    return edited(values);
  }

  function showValue(setting, part, value) {
    const control = controlOf(setting, part) && window.dash_component_api.getLayout({ setting, part });
    if (!control || JSON.stringify(blanked(control.props.value)) === JSON.stringify(value)) return;
    dash.set_props({ setting, part }, { value: value ?? (control.props.type === "number" ? null : "") });
  }

  // The form changes at once, also for a control that is not on the page, or that is about to leave it.
  function setSetting(setting, given, part = 0) {
    const value = blanked(given);
    const whole = dash.views.isPair(setting) ? form.values[setting].with(part, value) : value;
    showValue(setting, part, value);
    form = edited({ ...form.values, [setting]: whole });
    queueMicrotask(sendForm);
  }

  dash.form = {
    page,
    blanked,
    keyOf,
    setSetting,
    current: () => form,
    values: () => form?.values ?? {},

    // An earlier form of the same controls comes back in place. For any other it gives false.
    restore(earlier, tab) {
      if (!earlier || earlier.opened !== form?.opened) return false;
      [form, showing] = [{ ...earlier, page, serial: ++serial }, tab];
      for (const [setting, value] of Object.entries(form.values)) {
        (dash.views.isPair(setting) ? value : [value]).forEach((each, part) => showValue(setting, part, each));
      }
      sendForm();
      return true;
    },

    message,
    sourceOf: ({ source }) => source.simulation ?? JSON.stringify(source),

    // Asks for the same once more.
    again() {
      form = { ...form, serial: ++serial };
      sendForm();
    },

    // For a view that leaves the page, so that it does not come back to an old request.
    forget: (view) => send(`request_${view}`, null),

    // The error that belongs beside a control.
    takeFrame: ({ trouble }) => send("trouble", JSON.stringify(trouble ?? null)),

    // Sets the form and the request of the view that is showing, and gives the classes that decide what shows.
    collect(controls, context, tab) {
      if (!context) throw dash.PreventUpdate;
      [form, showing] = [gathered(controls, context), tab];
      const { alignment, filter, marker, excluded } = form.values;
      const classes = [`tab-${tab}`, `aligned-${alignment}`, filter ? "" : "unfiltered", marker?.length ? "" : "own-list"];
      classes.push(excluded ? "rejections" : "", form.view.idle ? "no-events" : "");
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

    rangeFromOverview(selection) {
      const range = selection?.range?.x;
      if (!range) return;
      const ends = range.map((end) => Math.max(0, end)).sort((a, b) => a - b);
      ends.forEach((end, part) => setSetting("between", Number(end.toPrecision(4)), part));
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
