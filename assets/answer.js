// Writes a frame's answer: the headline, the finding that matters most, and the details behind them.
(() => {
  const dash = window.dash_clientside;
  const byId = (id) => document.getElementById(id);
  const written = {}; // by place

  function element(tag, className, content, data = {}) {
    const node = Object.assign(document.createElement(tag), className && { className });
    node.append(...[content].flat().filter(Boolean));
    Object.assign(node.dataset, data);
    return node;
  }

  const link = (text, action, className) => Object.assign(element("a", className, text, action), { href: `#tab=${action.show.split(" ")[0]}` });
  const remedies = ({ buttons = [] }) => buttons.flatMap(({ label, action }) => [" ", element("button", "remedy", label, action)]);

  // Changes only what differs, so that a button stays under the pointer and a drag stays cheap.
  function mend(parent, nodes) {
    nodes.forEach((node, n) => {
      const old = parent.childNodes[n];
      if (!old) parent.append(node);
      else if (old.nodeName === "#text" && node.nodeName === "#text") old.data === node.data || (old.data = node.data);
      else if (old.cloneNode().isEqualNode(node.cloneNode())) mend(old, [...node.childNodes]);
      else old.replaceWith(node);
    });
    while (parent.childNodes.length > nodes.length) parent.lastChild.remove();
  }

  function write(id, content, build) {
    if (written[id] === JSON.stringify(content)) return;
    written[id] = JSON.stringify(content);
    mend(byId(id), build(content).filter(Boolean));
  }

  function summary({ headline, isMuted, isSimulated, corrected, judgement, lead, basis }) {
    const level = lead?.cause === "error" ? "error" : lead?.isWarning ? "warning" : "";
    const finding = [judgement && element("strong", "", `${judgement} `), lead?.text, ...remedies(lead ?? {})];
    return [
      element("div", "title", [
        element("p", isMuted ? "headline muted" : "headline", headline),
        isSimulated && element("span", "pill", "Simulated data"),
        corrected && link(`Corrected: order ${corrected}`, { show: "bias factors" }, "pill corrected"),
      ]),
      basis && element("p", "basis", [`${basis} `, link(window.dash_clientside.form.values().alignment === "segments" ? "Find events" : "Other events", { show: "events offers" })]),
      element("p", `lead-finding ${level}`, finding),
    ];
  }

  function details({ others = [], verdict }) {
    const rows = [
      ...others.map((each) => element("li", each.isWarning ? "caution" : "", [element("span", "", [each.text, ...remedies(each)])])),
      ...(verdict ?? []).map((line) => element("li", line.status, [element("span", "", [link(line.title, line.action), " ", line.text, ...remedies(line)])])),
    ];
    return [element("ul", "findings", rows), !verdict && element("p", "hint", "Checking what the order rests on…")];
  }

  // Findings that come in later wait until the pointer has left the button that they would replace.
  let shown = {};
  let waiting = null;
  function mustWait(next) {
    const button = byId("answer").querySelector(".remedy:hover");
    const [form, cause] = [dash.form.current(), next.lead?.cause];
    waiting = button && matchMedia("(hover: hover)").matches && form === shown.form && cause !== shown.cause ? next : null;
    if (waiting) button.onpointerleave = () => setTimeout(() => waiting && dash.answer.show(waiting));
    else shown = { form, cause };
    return Boolean(waiting);
  }

  dash.answer = {
    element,
    write,
    show(next) {
      if (mustWait(next)) return;
      const { others, verdict, ...answer } = next;
      write("answer", answer, summary);
      write("verdict", { others, verdict }, details);
      const n = others?.length;
      mend(byId("details").firstChild, [new Text(n ? `${n} more finding${n > 1 ? "s" : ""}` : "Details")]);
      byId("details").toggleAttribute("hidden", Boolean(answer.isMuted));
    },
  };

  document.addEventListener("keydown", ({ key }) => key === "Escape" && byId("details")?.removeAttribute("open"));
  document.addEventListener("pointerdown", ({ target }) => target.closest("#details") || byId("details")?.removeAttribute("open"));
})();
