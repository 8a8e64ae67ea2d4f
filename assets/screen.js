// Puts a frame on the page: with Plotly at rest, and as a sketch during a drag.
(() => {
  const dash = window.dash_clientside;
  const PLACES = ["column_quiet", "column_0", "column_1", "column_2"];
  const byId = (id) => document.getElementById(id);
  let shown = null; // the frame whose columns are on the page

  function showHead(place, { title, trials, order, channel, isChosen, trouble = "", figure }) {
    const { element, write } = dash.answer;
    write(`${place}_head`, { title, trials, order, channel, isChosen }, () => [
      element("h3", "", channel && !isChosen ? element("button", "", title, { alignOn: channel }) : title),
      element("span", "hint", trials),
      element("span", order ? "order" : "", order),
    ]);
    const [box, said] = [byId(`${place}_box`), isChosen ? "" : trouble]; // the answer gives the chosen one's
    if (box.dataset.trouble !== said) box.dataset.trouble = said;
    box.classList.toggle("chosen", isChosen);
    byId(place).classList.toggle("blank", !figure);
  }

  // With no order, the columns keep their axes, so that a drag can go on from there.
  // Those that a partial frame lacks stay as they are, faded.
  function showHeads({ columns, isPartial }) {
    for (const column of shown?.columns ?? []) {
      const blank = { title: column.title, channel: column.channel, isChosen: column.isChosen };
      const now = columns.find(({ place }) => place === column.place);
      const isBehind = byId(`${column.place}_box`).toggleAttribute("data-stale", Boolean(isPartial && !now));
      if (!isBehind) showHead(column.place, now ?? blank);
    }
  }

  function placeGrip(strip) {
    const level = strip?.figure.data.find(({ name }) => name === "threshold")?.y[0];
    const y = dash.sketch.axisOf(byId("strip"), "y");
    const grip = byId("threshold_grip");
    grip.toggleAttribute("hidden", !strip?.side || !y);
    if (!grip.hidden) grip.style.top = `${Math.min(Math.max(y.pixel(level), y.start + 5), y.start + y.length)}px`;
  }

  function showChosenOnPhone() {
    const [row, chosen] = [document.querySelector(".panels"), document.querySelector(".panels .chosen")];
    if (chosen && row.dataset.at !== chosen.id) row.scrollLeft = chosen.offsetLeft - row.offsetLeft;
    row.dataset.at = chosen?.id ?? "";
  }

  dash.screen = {
    show(frame) {
      dash.answer.show(frame.answer);
      if (!("strip" in frame) && !frame.trouble) return; // another view is showing
      byId("strip").classList.toggle("blank", !frame.strip);
      byId("strip").strip = frame.strip;
      frame.strip ? window.bic_plot.draw(byId("strip"), frame.strip.figure) : placeGrip(null);
      if (!frame.columns) return;
      if (!frame.trouble) shown = frame;
      for (const place of PLACES) {
        const [box, isUsed] = [byId(`${place}_box`), shown?.columns.some((column) => column.place === place)];
        box.classList.toggle("unused", !isUsed);
        if (!isUsed) box.classList.remove("chosen");
      }
      showHeads(frame);
      for (const { place, figure, key } of frame.columns) if (figure) window.bic_plot.draw(byId(place), figure, key);
      showChosenOnPhone();
    },

    sketch(frame, wider) {
      dash.answer.show(frame.answer);
      if (!frame.columns) return;
      if (!shown) return dash.screen.show(frame);
      showHeads(frame);
      byId("strip").classList.toggle("blank", !frame.strip);
      const figures = [...frame.columns, { place: "strip", key: null, ...frame.strip }];
      const isOnShow = (place) => place === "strip" || shown.columns.some((column) => column.place === place);
      for (const { place, figure, key } of figures.filter((each) => each.figure && isOnShow(each.place))) {
        const box = byId(place);
        const isDrawn = key && key === box.drawnKey && !wider.seconds && !wider.largest;
        if (isDrawn) dash.sketch.erase(box);
        else if (!dash.sketch.draw(box, figure, wider)) window.bic_plot.draw(box, figure, key, true);
      }
      placeGrip(frame.strip);
    },

    // Nothing may change its size under the hand, or the figures would be drawn anew.
    hold() {
      const answer = document.querySelector(".main-answer");
      answer.style.height ||= `${answer.getBoundingClientRect().height}px`;
      window.bic_plot.hold(true);
    },

    letGo() {
      document.querySelector(".main-answer").style.height = "";
      window.bic_plot.hold(false);
    },

    clear() {
      dash.answer.show({ headline: "Working out the first result…", isMuted: true });
      shown = null;
      delete document.querySelector(".panels").dataset.at;
      for (const place of PLACES) byId(`${place}_box`).classList.add("unused");
      byId("strip").classList.add("blank");
      placeGrip(null);
    },

    hasColumnOn: (channel) => Boolean(shown?.columns.some((column) => column.channel === channel)),

    thresholdAt(clientY) {
      const [box, y] = [byId("strip"), dash.sketch.axisOf(byId("strip"), "y")];
      return box.strip.side * Math.min(Math.max(y.value(clientY - box.getBoundingClientRect().top), y.low), y.high);
    },
  };

  document.addEventListener("plotted", ({ target }) => {
    dash.sketch.erase(target);
    if (target.id === "strip") placeGrip(target.strip);
  });
})();
