// The ways to other events: an offer, and a band by its name.
(() => {
  const dash = window.dash_clientside;

  dash.importing = {
    noteQuestion: (step) => void document.body.classList.toggle("is-asked", Boolean(step?.props.className.includes("asking"))),
  };

  document.addEventListener("click", ({ target }) => {
    const offer = target.closest("[data-offer]")?.dataset.offer;
    if (offer) dash.requests.open({ offer: Number(offer) });
    if (target.id === "whole_stretch") for (const part of [0, 1]) dash.form.setSetting("between", null, part);
    if (target.closest("#restore_all")) dash.form.setSetting("excluded", "");
  });

  document.addEventListener("change", ({ target }) => {
    if (target.id !== "named_band" || !target.value) return;
    const [band, half] = JSON.parse(target.value);
    for (const part of [0, 1]) {
      dash.form.setSetting("band", band[part], part);
      dash.form.setSetting("window", part ? half : -half, part);
    }
    dash.form.setSetting("filter", true);
  });
  // The menu names no state, so it goes back to its title. Not sooner, or arrow keys could not walk it.
  document.addEventListener("focusout", ({ target }) => target.id === "named_band" && (target.value = ""));
})();
