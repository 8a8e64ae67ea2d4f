// Progress, Cancel and Resume for an analysis that takes more than a moment, as one of many channels does.
(() => {
  const [MOMENT, LONG] = [700, 1500]; // ms
  const bar = document.getElementById("working");
  const [label, progress, button] = bar.children;
  let slowing = null;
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
    const isSlow = document.body.matches(".slow") && document.getElementById("offline").hidden;
    show(isCancelled || isSlow ? await ask("GET") : {});
    setTimeout(look, MOMENT);
  }

  new MutationObserver(() => {
    const mark = (isSlow) => document.body.classList.toggle("slow", isSlow);
    if (document.body.matches(".waiting, .drawing")) return void (slowing ??= setTimeout(mark, LONG, true));
    slowing = clearTimeout(slowing);
    mark(false);
  }).observe(document.body, { attributeFilter: ["class"] });

  button.addEventListener("click", async () => {
    const resumes = isCancelled;
    show(await ask(resumes ? "PUT" : "DELETE"));
    if (resumes) window.dash_clientside.form.again();
  });
  look();
})();
