// Progress and Cancel for an analysis that takes more than a moment, as one of many channels does.
(() => {
  const MOMENT = 700; // ms
  const bar = document.getElementById("working");
  let waited = false;

  function ask(method) {
    const { address, form } = window.dash_clientside;
    return fetch(address.route(`work/${form.page}`), { method }).then((answer) => answer.json());
  }

  async function look() {
    const isWaiting = document.body.classList.contains("waiting") && document.getElementById("offline").hidden;
    const { share } = isWaiting && waited ? await ask("GET").catch(() => ({})) : {};
    waited = isWaiting;
    bar.hidden = share == null;
    bar.querySelector("progress").value = share ?? 0;
    setTimeout(look, MOMENT);
  }

  bar.querySelector("button").addEventListener("click", () => ask("DELETE"));
  look();
})();
