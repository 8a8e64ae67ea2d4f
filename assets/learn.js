// Shows a lesson's prepared frames: first the question, then the answer with its control. Also presents.
(() => {
  const dash = window.dash_clientside;
  const SKIPPED = -1;
  const predicted = {}; // by lesson: the option chosen
  const positions = {}; // by lesson: where its control was left
  let lesson = null;

  const isPresenting = () => document.documentElement.classList.contains("presenting");
  const refresh = () => dash.set_props("lesson_turn", { data: Math.random() });
  const button = (text, option, className) => ({
    namespace: "dash_html_components",
    type: "Button",
    props: { children: text, className: `btn ${className}`, "data-predict": option },
  });

  function move(position) {
    if (!(lesson.key in predicted)) return refresh(); // puts a dragged line back
    positions[lesson.key] = Math.min(Math.max(position, 0), lesson.frames.length - 1);
    refresh();
  }

  function predict(option) {
    predicted[lesson.key] = option;
    move(lesson.after);
  }

  function step(by) {
    const keys = [...document.querySelectorAll("#lesson input")].map((input) => input.value);
    const next = keys[keys.indexOf(lesson.key) + by];
    if (next) dash.set_props("lesson", { value: next });
  }

  function present(isOn) {
    document.documentElement.classList.toggle("presenting", isOn);
    if (isOn) document.documentElement.requestFullscreen?.().catch(() => {}); // it fills the window anyway
    else if (document.fullscreenElement) document.exitFullscreen();
    refresh();
  }

  function remark(at) {
    const [guess, right] = [predicted[lesson.key], lesson.options[lesson.answer]];
    if (at !== lesson.after || guess === SKIPPED) return "";
    return guess === lesson.answer ? "As you predicted. " : `The answer is “${right}”. `;
  }

  dash.learn = {
    show(frames, position) {
      if (!frames) throw dash.PreventUpdate;
      const isSlid = lesson === frames && dash.callback_context.triggered_id === "lesson_control";
      lesson = frames;
      dash.fading.note("lesson", ["lesson_sheet"], () => dash.history.lesson() === frames.key);
      const isOpen = lesson.key in predicted;
      if (isOpen && isSlid) positions[lesson.key] = position;
      const at = isOpen ? positions[lesson.key] : lesson.before;
      const { sentence, figures, link } = lesson.frames[at];
      const size = isPresenting() ? Math.round(innerHeight / 38) : innerWidth < 760 ? 12 : 15;
      const sized = (drawn) => {
        const { data, layout } = structuredClone(drawn ?? { data: [], layout: {} });
        return { data, layout: { ...layout, font: { ...layout.font, size }, margin: { ...layout.margin, t: 2 * size } } };
      };
      const options = lesson.options.map((text, n) => button(text, n, "btn-outline-secondary"));
      return [
        isOpen ? lesson.claim : lesson.title,
        lesson.introduction,
        lesson.question,
        [...options, button("Just show me", SKIPPED, "btn-link")],
        lesson.control,
        isOpen ? remark(at) + sentence : "",
        isSlid ? dash.no_update : at,
        lesson.frames.length - 1,
        Object.fromEntries(lesson.frames.map(({ value }, n) => [n, `${value}`])),
        sized(figures[0]),
        sized(figures[1]),
        link,
        `sheet lesson ${isOpen ? "told" : "asked"} figures-${figures.length}`,
      ];
    },

    // The threshold's line was dragged, or a row of the diagram clicked.
    followFigure(change, click) {
      const values = lesson.frames.map(({ value }) => value);
      if (dash.callback_context.triggered[0].prop_id.endsWith("clickData")) {
        const position = values.indexOf(click?.points[0].customdata);
        if (position >= 0) move(position);
      } else if (Object.keys(change ?? {}).some((name) => name.startsWith("shapes"))) {
        if (!lesson.frames[0].figures[0].layout.meta) return refresh();
        const level = (change["shapes[0].y0"] + change["shapes[0].y1"]) / 2;
        const distances = values.map((value) => Math.abs(value - level));
        predicted[lesson.key] ??= SKIPPED;
        move(distances.indexOf(Math.min(...distances)));
      }
    },
  };

  document.addEventListener("click", ({ target }) => {
    if (target.dataset.predict) predict(Number(target.dataset.predict));
    if (target.id === "present") present(!isPresenting());
    if (target.id === "lesson_link" && isPresenting()) present(false);
  });

  document.addEventListener("fullscreenchange", () => present(Boolean(document.fullscreenElement)));

  // In the capturing phase, so that a focused slider does not take the arrows too.
  document.addEventListener("keydown", (press) => {
    if (!isPresenting() || !lesson || press.altKey || press.ctrlKey || press.metaKey) return;
    const isOpen = lesson.key in predicted;
    if (["ArrowRight", "PageDown"].includes(press.key)) isOpen ? step(1) : predict(SKIPPED);
    else if (["ArrowLeft", "PageUp"].includes(press.key)) step(-1);
    else if (["ArrowUp", "ArrowDown"].includes(press.key)) move(positions[lesson.key] + (press.key === "ArrowUp" ? 1 : -1));
    else if (!isOpen && lesson.options[press.key - 1]) predict(press.key - 1);
    else if (press.key === "Escape") present(false);
    else return;
    press.preventDefault();
    press.stopPropagation();
  }, true);
})();
