// The address bar holds the state (#s=…), the view and the lesson. A fragment never reaches a proxy's log.
(() => {
  const dash = (window.dash_clientside = window.dash_clientside || {});
  const offered = (id, value) =>
    id === "lesson"
      ? window.dash_component_api.getLayout("course").props.data.lessons.some(({ key }) => key === value)
      : document.querySelector(`label[for$="${id}_input_${CSS.escape(value)}"]`);

  function read() {
    const parts = new URLSearchParams(location.hash.slice(1));
    const place = (id, first) => (offered(id, parts.get(id) ?? "") ? parts.get(id) : first);
    // Version 1.0 left the lesson out of a link to the one on true times.
    const first = parts.has("s") && parts.get("tab") === "learn" ? "1" : "order";
    return { link: parts.get("s"), tab: place("tab", "explore"), lesson: place("lesson", first), element: parts.get("at") };
  }

  function of(link, tab, lesson) {
    const place = { ...(tab !== "explore" && { tab }), ...((lesson !== "order" || tab === "learn") && { lesson }) };
    return `#${new URLSearchParams({ ...place, s: link })}`;
  }

  function goTo(tab, lesson) {
    for (const [id, value] of Object.entries({ tab, lesson })) {
      if (window.dash_component_api.getLayout(id).props.value !== value) dash.set_props(id, { value });
    }
    document.documentElement.classList.toggle("presenting", tab === "learn" && document.documentElement.classList.contains("presenting"));
  }

  const route = (path) => JSON.parse(document.getElementById("_dash-config").textContent).requests_pathname_prefix + path;

  dash.address = { read, of, goTo, route };
})();
