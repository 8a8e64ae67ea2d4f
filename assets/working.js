// Progress, Cancel and Resume for an analysis that takes more than a moment, as one of many channels does.
(() => {
  const MOMENT = 700; // ms
  const bar = document.getElementById("working");
  const [label, progress, button] = bar.children;
  let waited = false;
  let isCancelled = false;
  let part = 1; // each panel that a view compares fills the bar once

  function ask(method) {
    const { address, form } = window.dash_clientside;
    return fetch(address.route(`work/${form.page}`), { method }).then((answer) => answer.json()).catch(() => ({}));
  }

  function show({ share, cancelled }) {
    isCancelled = Boolean(cancelled);
    part = bar.hidden || isCancelled ? 1 : part + (share < progress.value);
    bar.hidden = share == null && !isCancelled;
    progress.value = isCancelled ? 0 : (share ?? 0);
    label.textContent = isCancelled ? "Cancelled" : `Working${part > 1 ? `, part ${part}` : ""}`;
    button.textContent = isCancelled ? "Resume" : "Cancel";
  }

  async function look() {
    const isWaiting = document.body.matches(".waiting, .drawing") && document.getElementById("offline").hidden;
    show(isCancelled || (isWaiting && waited) ? await ask("GET") : {});
    waited = isWaiting;
    setTimeout(look, MOMENT);
  }

  button.addEventListener("click", async () => {
    const resumes = isCancelled;
    show(await ask(resumes ? "PUT" : "DELETE"));
    if (resumes) window.dash_clientside.form.again();
  });
  look();
})();
