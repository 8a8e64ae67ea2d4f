// Puts the player of assets/lessons.js into the Learn view, and hands it the lesson that the server has prepared.
(() => {
  const dash = window.dash_clientside;
  /** @type {LessonPlayer | undefined} It outlasts the view, and with it the student's predictions. */
  let player;

  dash.learn = {
    /** @param {Lesson | undefined} lesson @param {Course} course */
    show(lesson, course) {
      player ??= window.bic_lessons(course, {
        turnTo: (key) => dash.set_props("lesson", { value: key }),
        explorer: "",
        linkText: "Open this in the explorer ›",
      });
      const place = document.getElementById("lesson_player");
      if (place && !place.contains(player.element)) place.append(player.element);
      if (!lesson) return;
      player.show(lesson);
      dash.fading.note("lesson", ["lesson_sheet"], () => dash.history.lesson() === lesson.key);
    },
  };
})();
