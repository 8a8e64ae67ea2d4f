// Plays a lesson's prepared frames: first the question, then the answer with its slider. Also presents.
// The Learn view and the offline file both run it, so it knows nothing of Dash.
(() => {
  const SKIPPED = -1;
  const MARKUP = `
    <nav aria-label="Lessons"></nav>
    <section id="lesson_sheet" class="sheet lesson preparing">
      <header><h2>Preparing the lesson…</h2><span class="pill">Simulated data</span></header>
      <div class="introduction"></div>
      <div class="talk">
        <div class="predict"><div class="question"></div><div class="choices"></div></div>
        <div class="telling">
          <div class="lesson-control">
            <label for="lesson_control"></label>
            <div class="track"><input id="lesson_control" type="range" min="0"><div class="marks" aria-hidden="true"></div></div>
          </div>
          <div class="finding" role="status"></div>
        </div>
      </div>
      <div class="lesson-figures">
        <figure><figcaption></figcaption><div id="lesson_first" class="plot"><div></div></div></figure>
        <figure><figcaption></figcaption><div id="lesson_second" class="plot"><div></div></div></figure>
      </div>
      <div class="conclusion"></div>
      <div class="lesson-foot">
        <span class="keys">→ reveal and go on · ← back · ↑ ↓ slider · 1 2 3 predict · Esc leave</span>
        <button class="btn btn-sm btn-outline-secondary" popovertarget="lesson_glossary">Glossary</button>
        <button class="btn btn-sm btn-outline-secondary" popovertarget="lesson_maths">The maths</button>
        <button class="btn btn-sm btn-outline-secondary" id="present">Present</button>
        <a id="lesson_link"></a>
        <button class="btn btn-sm btn-primary" id="next_lesson"></button>
      </div>
      <div id="lesson_glossary" popover tabindex="0" role="dialog" aria-label="Glossary">
        <button class="btn-close" popovertarget="lesson_glossary" aria-label="Close"></button><h3>Glossary</h3><dl></dl>
      </div>
      <div id="lesson_maths" popover tabindex="0" role="dialog" aria-label="The maths">
        <button class="btn-close" popovertarget="lesson_maths" aria-label="Close"></button><h3>The maths</h3><div></div>
      </div>
    </section>`;

  const isPresenting = () => document.documentElement.classList.contains("presenting");

  /** @param {string} tag @param {object} properties @param {(Node | string)[]} children */
  function make(tag, properties, ...children) {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children);
    return element;
  }

  /** @param {Course["glossary"]} glossary @param {HTMLElement} box The popover that lists it. */
  function glossaryIn(glossary, box) {
    const entries = new Map(
      glossary.map(([term, meaning]) => [term.toLowerCase(), make("div", {}, make("dt", {}, term), make("dd", {}, meaning))]),
    );
    box.querySelector("dl")?.append(...entries.values());
    const longestFirst = [...entries.keys()].sort((a, b) => b.length - a.length);
    const anyTerm = new RegExp(`\\b((?:${longestFirst.join("|")})s?)\\b`, "i");

    /** @param {HTMLElement} entry */
    function lookUp(entry) {
      for (const each of entries.values()) each.classList.toggle("sought", each === entry);
      box.showPopover();
      entry.scrollIntoView({ block: "nearest" });
    }

    /** Lets a term lead to its entry, the first time that it stands. @param {string} words @param {Set<HTMLElement>} seen */
    function linked(words, seen) {
      const entry = entries.get(words.toLowerCase()) ?? entries.get(words.toLowerCase().replace(/s$/, ""));
      if (!entry || seen.has(entry)) return words;
      seen.add(entry);
      return make("span", { className: "term", title: entry.lastChild?.textContent, onclick: () => lookUp(entry) }, words);
    }

    /** Makes a paragraph of each line. What stands between asterisks is explained there, and set in bold. @param {string} text */
    return function paragraphs(text) {
      const seen = new Set();
      /** @param {string} part @param {number} n */
      const marked = (part, n) => {
        const pieces = part.split(anyTerm).map((words) => linked(words, seen));
        return n % 2 ? [make("dfn", {}, ...pieces)] : pieces;
      };
      return text.split("\n").map((line) => make("p", {}, ...line.split("*").flatMap(marked)));
    };
  }

  /** @param {Course["lessons"]} lessons @param {(key: string) => void} turnTo */
  function navigation(lessons, turnTo) {
    /** @type {Map<string, HTMLElement>} */
    const rows = new Map();
    for (const [n, { key, title, part }] of lessons.entries()) {
      const row = rows.get(part) ?? make("div", {}, make("strong", {}, part));
      row.append(make("button", { value: key, onclick: () => turnTo(key) }, `${n + 1}. ${title}`));
      rows.set(part, row);
    }
    return rows.values();
  }

  /** @param {Frame["figures"][number]} figure Its type is sized for the screen or the projector. */
  function sized({ data, layout }) {
    const size = isPresenting() ? Math.round(innerHeight / 42) : innerWidth < 760 ? 12 : 14;
    return { data, layout: { ...layout, font: { ...layout.font, size }, margin: { ...layout.margin, t: 2 * size } } };
  }

  window.bic_lessons = (course, { turnTo, explorer, linkText }) => {
    const element = make("div", { className: "course", innerHTML: MARKUP });
    /** @param {string} selector */
    const part = (selector) => /** @type {HTMLElement} */ (element.querySelector(selector));
    const slider = /** @type {HTMLInputElement} */ (part("#lesson_control"));
    /** @type {any[]} assets/plot.js keeps its state on them. */
    const boxes = [...element.querySelectorAll(".plot")];
    const paragraphs = glossaryIn(course.glossary, part("#lesson_glossary"));
    /** @type {Map<string, { guess: number, position: number }>} By lesson, once the student has predicted. */
    const progress = new Map();
    /** @type {Lesson} */
    let lesson;

    /** @param {number} by */
    const neighbour = (by) => course.lessons[course.lessons.findIndex(({ key }) => key === lesson.key) + by];

    /** @param {number} by */
    function step(by) {
      if (neighbour(by)) turnTo(neighbour(by).key);
    }

    /** @param {number} position @param {number} [guess] Counts only as the first. */
    function move(position, guess = SKIPPED) {
      const within = Math.min(Math.max(position, 0), lesson.frames.length - 1);
      progress.set(lesson.key, { guess: progress.get(lesson.key)?.guess ?? guess, position: within });
      showFrame();
    }

    /** @param {number} guess */
    function predict(guess) {
      move(lesson.after, guess);
      slider.focus({ preventScroll: true }); // the button that had the focus has gone
    }

    function remark() {
      const own = progress.get(lesson.key);
      if (own?.position !== lesson.after || own.guess === SKIPPED) return "";
      return own.guess === lesson.answer ? "As you predicted. " : `The answer is “${lesson.options[lesson.answer]}”. `;
    }

    function showFrame() {
      if (!lesson) return;
      const own = progress.get(lesson.key);
      const { value, sentence, figures, link } = own ? lesson.frames[own.position] : lesson.opening;
      part(".lesson").className = `sheet lesson ${own ? "told" : "asked"} figures-${figures.length}`;
      part("h2").textContent = own ? lesson.claim : lesson.title;
      part(".finding").textContent = own ? remark() + sentence : "";
      part("#lesson_link").setAttribute("href", explorer + link);
      Object.assign(slider, { value: own?.position ?? 0, ariaValueText: value });
      for (const [n, figure] of figures.entries()) {
        boxes[n].props.config = { ...course.config, edits: { shapePosition: figure.layout.meta === "threshold" } };
        window.bic_plot.draw(boxes[n], sized(figure));
      }
    }

    /** @param {Lesson} shown */
    function show(shown) {
      if (lesson && shown.key !== lesson.key) scrollTo(0, 0);
      lesson = shown;
      for (const button of part("nav").querySelectorAll("button")) button.ariaCurrent = `${button.value === lesson.key}`;
      for (const name of /** @type {const} */ (["introduction", "question", "conclusion"])) {
        part(`.${name}`).replaceChildren(...paragraphs(lesson[name]));
      }
      part(".choices").replaceChildren(
        ...lesson.options.map((text, n) => make("button", { className: "btn btn-outline-secondary", onclick: () => predict(n) }, text)),
        make("button", { className: "btn btn-link", onclick: () => predict(SKIPPED) }, "Just show me"),
      );
      part("label").textContent = lesson.control;
      slider.max = `${lesson.frames.length - 1}`;
      part(".marks").replaceChildren(...lesson.frames.map(({ value }, n) => make("span", { onclick: () => move(n) }, `${value}`)));
      for (const [n, caption] of element.querySelectorAll("figcaption").entries()) caption.textContent = lesson.captions[n] ?? "";
      part("#lesson_maths > div").innerHTML = lesson.maths;
      Object.assign(part("#next_lesson"), { hidden: !neighbour(1), textContent: `Next: ${neighbour(1)?.title} ›` });
      showFrame();
    }

    /** Follows the threshold's line when it is dragged, and a click on a row of the diagram. @param {any} gesture */
    function followFigure({ relayoutData, clickData }) {
      const values = lesson.frames.map(({ value }) => value);
      if (clickData) {
        const position = values.indexOf(clickData.points[0].customdata);
        if (position >= 0) move(position);
      } else if ("shapes[0].y0" in relayoutData) {
        const level = (relayoutData["shapes[0].y0"] + relayoutData["shapes[0].y1"]) / 2;
        const distances = values.map((value) => Math.abs(Number(value) - level));
        boxes[0].drawing = undefined; // so that the line snaps back even to the value that it had
        move(distances.indexOf(Math.min(...distances)));
      }
    }

    /** @param {boolean} isOn */
    function present(isOn) {
      document.documentElement.classList.toggle("presenting", isOn);
      if (isOn) document.documentElement.requestFullscreen?.().catch(() => {}); // it fills the window anyway
      else if (document.fullscreenElement) document.exitFullscreen();
      showFrame();
    }

    /** @param {KeyboardEvent} press */
    function followKey(press) {
      if (!isPresenting() || !lesson || press.altKey || press.ctrlKey || press.metaKey) return;
      const own = progress.get(lesson.key);
      const option = Number(press.key) - 1;
      if (["ArrowRight", "PageDown"].includes(press.key)) own ? step(1) : predict(SKIPPED);
      else if (["ArrowLeft", "PageUp"].includes(press.key)) step(-1);
      else if (own && ["ArrowUp", "ArrowDown"].includes(press.key)) move(own.position + (press.key === "ArrowUp" ? 1 : -1));
      else if (!own && lesson.options[option]) predict(option);
      else if (press.key === "Escape") present(false);
      else return;
      press.preventDefault();
      press.stopPropagation();
    }

    const sizes = new ResizeObserver(showFrame);
    for (const box of boxes) {
      box.props = { setProps: followFigure };
      sizes.observe(box);
    }
    part("nav").append(...navigation(course.lessons, turnTo));
    Object.assign(part("#lesson_link"), { textContent: linkText, target: explorer ? "_blank" : "", onclick: () => present(false) });
    part("#present").onclick = () => present(true);
    part("#next_lesson").onclick = () => step(1);
    slider.oninput = () => move(slider.valueAsNumber);
    document.addEventListener("fullscreenchange", () => present(Boolean(document.fullscreenElement)));
    document.addEventListener("keydown", followKey, true); // captured, so that the slider does not take the arrows too
    return { element, show };
  };
})();
