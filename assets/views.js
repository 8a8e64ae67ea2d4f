// Keeps only the view that is showing on the page, and the current controls in the slots.
(() => {
  const dash = (window.dash_clientside = window.dash_clientside || {});
  const mounted = new Set();
  const lasting = { signal_span: null, gallery_at: null }; // stores that Events finds as it left them
  let before = null; // the controls that the slots hold
  const pairs = new Set(); // the settings that have two boxes

  // The value of each setting in some layout.
  function valuesIn(node, values = {}) {
    if (Array.isArray(node)) node.forEach((child) => valuesIn(child, values));
    if (!node?.props) return values;
    const { id, children, value } = node.props;
    if (id?.setting) values[id.setting] = id.part ? [values[id.setting], dash.form.blanked(value)] : dash.form.blanked(value);
    if (id?.part) pairs.add(id.setting);
    return valuesIn(children, values);
  }

  // Those of new controls. A form that comes back has its own, mistakes included.
  function firstValues() {
    const built = Object.entries(valuesIn(Object.values(before)));
    const own = before.values ?? {};
    return { ticket: before.ticket, values: Object.fromEntries(built.map(([name, value]) => [name, name in own ? own[name] : value])) };
  }

  // A copy of some layout with its slots filled, and each control as the user left it.
  function filled(node, controls, values) {
    if (Array.isArray(node)) return node.map((child) => filled(child, controls, values));
    if (!node?.props) return node;
    const { id, children } = node.props;
    const props = { ...node.props, children: filled(id?.slot ? controls?.[id.slot] : children, controls, values) };
    if (props.children === undefined) delete props.children;
    if (id in lasting) props.data = lasting[id];
    if (id?.endsWith?.("_folded")) props.data = !document.getElementById(id.replace("_folded", ""))?.open;
    if (id?.setting in values) {
      const value = pairs.has(id.setting) ? values[id.setting][id.part] : values[id.setting];
      props.value = value ?? (props.type === "number" ? null : "");
    }
    return { ...node, props };
  }

  // Dash does not know whether a fold is open. The event does not bubble, so it is captured.
  function tellOfFold({ target }) {
    if (target.matches(".fold")) dash.set_props(`${target.id}_folded`, { data: !target.open });
  }
  document.addEventListener("toggle", tellOfFold, true);

  dash.views = {
    firstValues,
    rewindGallery: () => (mounted.has("events") ? dash.set_props("gallery_at", { data: 0 }) : (lasting.gallery_at = null)),
    isPair: (setting) => pairs.has(setting),

    show(tab, controls, views) {
      const [slots, ...places] = dash.callback_context.outputs_list;
      const isReopened = controls?.opened !== before?.opened;
      const isOtherSource = Boolean(before) && controls.of !== before.of;
      const isTaken = !isReopened && document.getElementById("source") && dash.form.current()?.opened === window.dash_component_api.getLayout("context").props.data.opened;
      before = controls;
      const values = isTaken || !controls ? dash.form.values() : firstValues().values;
      for (const id in lasting) {
        if (isOtherSource) lasting[id] = null;
        else if (mounted.has("events")) lasting[id] = window.dash_component_api.getLayout(id).props.data ?? null;
      }
      const contents = places.map(({ id }) => {
        const view = id.replace("view_", "");
        const isBusy = !isReopened && document.querySelector(`#${id} .job:not(.idle)`);
        if (view === tab ? mounted.has(view) && !isOtherSource : !mounted.has(view) || isBusy) return dash.no_update;
        if (mounted.has(view)) dash.form.forget(view);
        mounted[view === tab ? "add" : "delete"](view);
        return view === tab ? filled(structuredClone(views[view]), structuredClone(controls), values) : null;
      });
      const isReplaced = (id) =>
        places.some((place, n) => contents[n] !== dash.no_update && document.getElementById(place.id)?.contains(document.getElementById(JSON.stringify(id))));
      const fill = ({ id }) => (isReopened && !isReplaced(id) ? filled(structuredClone(controls[id.slot] ?? null), controls, values) : dash.no_update);
      return [slots.map(fill), ...contents];
    },
  };
})();
