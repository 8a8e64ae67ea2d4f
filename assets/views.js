// Puts a view on the page when it is first shown, and the current controls into the slots that exist.
(() => {
  const dash = (window.dash_clientside = window.dash_clientside || {});
  const shown = new Set();
  const filled = new Map(); // slot: which opening its controls are from

  dash.views = {
    show(tab, views) {
      const isNew = !shown.has(tab);
      shown.add(tab);
      return dash.callback_context.outputs_list.map(({ id }) =>
        isNew && id === `view_${tab}` ? views[tab] : dash.no_update,
      );
    },

    fillSlots: (controls, slots) =>
      slots.map(({ slot }) => {
        if (!controls || filled.get(slot) === controls.opened) return dash.no_update;
        filled.set(slot, controls.opened);
        return structuredClone(controls[slot] ?? null);
      }),
  };
})();
