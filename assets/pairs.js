// The Channel pairs view: the menus of the file's groups, the groups' names, and a click on the map.
(() => {
  window.dash_clientside ??= {};
  const dash = window.dash_clientside;

  /** @param {object} id With its keys in alphabetical order, as Dash writes it into the page. */
  const elementOf = (id) => document.getElementById(JSON.stringify(id));

  /** @param {string} setting @param {number} part @param {object} props */
  const update = (setting, part, props) => elementOf({ part, setting }) && dash.set_props({ setting, part }, props);

  dash.pairs = {
    /** @param {{ names: string[], maps: object[] } | null} labels */
    label(labels) {
      for (const side of [0, 1]) update("group_names", side, { placeholder: labels?.names[side] ?? "" });
      if (labels) update("view.pair_map", 0, { options: labels.maps });
    },

    /**
     * A menu sets its group, and then shows it for as long as the box holds one of the file's groups.
     * @param {string[]} chosen
     */
    followGroups(chosen) {
      const { outputs_list: menus, triggered } = dash.callback_context;
      return menus.map((/** @type {{ id: { group_menu: string } }} */ { id }, /** @type {number} */ index) => {
        const isUsed = triggered.length === 1 && triggered[0].prop_id === `${JSON.stringify(id)}.value`;
        if (isUsed && chosen[index]) dash.form.setSetting(id.group_menu, chosen[index]);
        const terms = dash.form.values()[id.group_menu];
        const offered = [...(elementOf(id)?.querySelectorAll("option") ?? [])];
        return offered.some(({ value }) => value === terms) ? terms : "";
      });
    },

    /** @param {{ points: { x: string, y: string }[] } | null} click */
    choose(click) {
      const cell = click?.points[0];
      if (!cell) return;
      const pair = [cell.y, cell.x].map((name) => window.bic_plot.unescaped(`${name}`));
      const menu = /** @type {HTMLSelectElement} */ (elementOf({ part: 0, setting: "view.pair_map" }));
      const [kind, side] = menu.value.split("_");
      dash.form.setSetting("channels", [...new Set(pair)]);
      dash.form.setSetting("align_on", pair[Number(side ?? 1)]);
      for (const end of ["view.source", "view.target"]) dash.form.setSetting(end, null); // so that Model shows this pair
      if (kind === "direction") dash.set_props("tab", { value: "model" });
    },

    /** @param {Form | null} form @param {boolean} isFolded */
    unlessFolded: (form, isFolded) => (isFolded ? dash.no_update : form),
  };
})();
