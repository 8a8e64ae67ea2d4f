// What a hand can move: the sliders, the threshold on the signal, and the menu of aligning channels.
// The boxes hold the truth. A drag goes to frames.js, and only its last value to the boxes and to Dash.
(() => {
  const dash = window.dash_clientside;
  const KEY_PAUSE = 400; // ms after an arrow key, in which another continues the same move
  const DWELL = 100; // ms for which the pointer must stay near
  // How many values to work out ahead. An amplitude's first ones prepare what all its others share.
  const WORKED_AHEAD = { threshold: 40, window: 40, max_order: 40, "simulation.amplitude": 3 };
  const KEY_STOPS = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, PageDown: -5, PageUp: 5, Home: -Infinity, End: Infinity };
  const sliders = new Map(); // by setting

  class SliderControl {
    constructor(track, { setting, label, values, reach, step }) {
      Object.assign(this, { track, setting, reach, step, isLog: !step, thumb: values.length - 1, heading: 0 });
      const names = values.length > 1 ? ["low end", "high end"] : ["handle"];
      this.slider = window.noUiSlider.create(track, {
        range: this.fit(values),
        start: reach.slice(0, values.length),
        connect: values.length > 1 || "lower",
        behaviour: "snap",
        animate: false,
        format: { to: Number, from: Number },
        ariaFormat: { to: (position) => this.valueAt(position), from: Number },
        handleAttributes: names.map((name) => ({ "aria-label": `${label} ${name}` })),
      });
      this.place(values);
      this.slider.on("start", () => (this.isHeld = true));
      this.slider.on("slide", (positions, thumb) => this.move(thumb, this.valueAt(positions[thumb], this.stopsFor(thumb))));
      this.slider.on("end", () => (this.letGo(), this.place(this.values())));
      track.addEventListener("keydown", (press) => this.press(press), true);
      this.watch(track.closest(".field"));
    }

    positionOf = (value) => (this.isLog ? Math.log10(Math.max(value, 1e-12)) : value);
    values = () => this.moved ?? [dash.form.values()[this.setting]].flat();
    boxes = () => this.track.closest(".field").querySelectorAll("input[type=number]");

    // Sets the stops, which are the round values in the usual reach and these values, and gives the track's range.
    // A value outside the reach widens it, on a linear track with room to go further.
    fit(values) {
      const own = values.filter((value) => Number.isFinite(value) && Math.abs(value) < 1e15 && (value > 0 || !this.isLog));
      const room = this.isLog ? 1 : 2;
      const ends = [...this.reach, ...own.filter((value) => value < this.reach[0] || value > this.reach[1]).flatMap((value) => [value, room * value])];
      const [min, max] = [Math.min(...ends), Math.max(...ends)].map(this.positionOf);
      const step = this.isLog ? 0.01 : this.step * 10 ** Math.floor(Math.log10((max - min) / (this.reach[1] - this.reach[0])));
      const stops = this.isLog ? own : [...own, min, max];
      for (let n = Math.ceil(min / step); n * step <= max; n++) stops.push(this.isLog ? Number((10 ** (n * step)).toPrecision(2)) : n * step);
      this.stops = [...new Set(stops.map((stop) => Number(stop.toPrecision(12))))].sort((a, b) => a - b);
      this.fitted = `${values}`;
      return { min: this.positionOf(this.stops[0]), max: this.positionOf(this.stops.at(-1)) };
    }

    // The track holds still for the values that it gave itself.
    place(values) {
      if (`${values}` !== this.fitted) this.slider.updateOptions({ range: this.fit(values) }, false);
      this.slider.set(this.withEnds(values).map(this.positionOf), false);
    }

    // A blank box stands for its end of the track.
    withEnds = (values) => values.map((value, end) => value ?? this.stops.at(-end));

    // One thumb stays short of the other.
    stopsFor(thumb) {
      const other = this.withEnds(this.values())[1 - thumb];
      return this.stops.filter((stop) => other === undefined || (thumb ? stop > other : stop < other));
    }

    valueAt(position, stops = this.stops) {
      const distance = (stop) => Math.abs(this.positionOf(stop) - position);
      return stops.reduce((nearest, stop) => (distance(stop) < distance(nearest) ? stop : nearest), stops[0]);
    }

    changesFor(thumb, value) {
      const values = this.withEnds(this.values()).with(thumb, value);
      return { [this.setting]: values.length > 1 ? values : values[0], ...(this.setting === "band" && { filter: true }) };
    }

    press(press) {
      const [count, thumb] = [KEY_STOPS[press.key], Number(press.target.dataset.handle)];
      if (!count || press.altKey || press.metaKey) return;
      press.preventDefault();
      press.stopPropagation();
      const from = this.withEnds(this.values())[thumb];
      const beyond = this.stopsFor(thumb).filter((stop) => (stop - from) * count > 0);
      this.move(thumb, count > 0 ? beyond.slice(0, count).at(-1) : beyond.slice(count)[0]);
      this.place(this.values());
    }

    move(thumb, value) {
      const before = this.values()[thumb];
      if (value === before || value === undefined) return;
      [this.thumb, this.heading] = [thumb, Math.sign(value - before)];
      const changes = this.changesFor(thumb, value);
      this.moved = [changes[this.setting]].flat();
      this.fitted = `${this.moved}`;
      dash.frames.canFollow(this) ? dash.frames.move(this, changes) : this.showValue(changes);
      clearTimeout(this.keyTimer);
      this.keyTimer = setTimeout(() => this.isHeld || this.letGo(), KEY_PAUSE);
      document.body.classList.toggle("moving", true);
      dash.fading.update();
    }

    letGo() {
      const values = this.moved;
      clearTimeout(this.keyTimer);
      [this.isHeld, this.moved, this.heading] = [false, null, 0];
      if (!values) return;
      this.showValue({ [this.setting]: values });
      dash.frames.letGo();
      values.forEach((value, part) => dash.form.setSetting(this.setting, value, part));
      if (this.setting === "band") dash.form.setSetting("filter", true);
      document.body.classList.remove("moving");
    }

    // During a drag the boxes give the value of the frame on show, which the thumb may have passed.
    showValue(changes) {
      [changes[this.setting]].flat().forEach((value, part) => (this.boxes()[part].value = value));
    }

    // The thumb's next values, the nearest first, and more of them in the direction that it is moving.
    valuesAhead() {
      if (!(this.setting in WORKED_AHEAD)) return [];
      const stops = this.stopsFor(this.thumb);
      const at = stops.indexOf(this.valueAt([this.slider.get()].flat()[this.thumb], stops));
      const steps = stops.map((value, n) => ({ value, distance: Math.abs(n - at) * ((n - at) * this.heading < 0 ? 4 : 1) }));
      steps.sort((a, b) => a.distance - b.distance);
      return steps.slice(0, WORKED_AHEAD[this.setting]).map(({ value }) => this.changesFor(this.thumb, value));
    }

    farEnd() {
      return this.changesFor(this.thumb, this.stops.at(this.boxes().length > 1 ? -this.thumb : -1))[this.setting];
    }

    // A held window or maximum order can outgrow its axis, which therefore makes room at the start.
    widerAxes(secondsPerUnit) {
      if (this.isHeld && this.setting === "window") return { seconds: this.farEnd().map((end) => end * secondsPerUnit) };
      return this.isHeld && this.setting === "max_order" ? { largest: this.farEnd() } : {};
    }

    watch(area) {
      const approach = (event) => {
        if (event.clientX !== undefined && !this.moved && area.contains(this.track)) {
          const centre = (thumb) => thumb.getBoundingClientRect().x + thumb.offsetWidth / 2;
          const distances = [...this.track.querySelectorAll(".noUi-handle")].map((thumb) => Math.abs(centre(thumb) - event.clientX));
          this.thumb = distances.indexOf(Math.min(...distances));
        }
        this.dwelling ??= setTimeout(() => ((this.dwelling = null), dash.frames.approach(this)), DWELL);
      };
      const leave = () => {
        this.dwelling = clearTimeout(this.dwelling);
        dash.frames.approach(null);
      };
      area.onpointermove = approach;
      area.onpointerleave = leave;
      if (!area.contains(this.track)) return;
      this.track.querySelectorAll(".noUi-handle").forEach((thumb, n) => {
        thumb.onfocus = (event) => ((this.thumb = n), approach(event));
        thumb.onblur = () => (this.isHeld || this.letGo(), leave());
      });
    }
  }

  function Slider(props) {
    const { createElement, useLayoutEffect, useRef } = window.React;
    const track = useRef();
    useLayoutEffect(() => {
      const control = new SliderControl(track.current, props);
      sliders.set(props.setting, control);
      if (props.setting === "threshold") control.watch(document.getElementById("threshold_grip"));
      return () => control.slider.destroy();
    }, [props.setting, `${props.reach}`, props.step]);
    const group = { className: "track", role: "group", "aria-label": `${props.label} slider` };
    return createElement("div", group, createElement("div", { ref: track }));
  }

  window.bic_slider = { Slider };
  dash.sliders = {
    follow(values) {
      for (const [setting, control] of sliders) {
        if (control.track.isConnected && !control.moved && setting in values) control.place([values[setting]].flat());
      }
    },
  };

  // The threshold's line on the signal moves its slider.
  document.addEventListener("pointerdown", (press) => {
    const grip = press.target.closest("#threshold_grip");
    if (!grip) return;
    const control = sliders.get("threshold");
    control.isHeld = true;
    grip.setPointerCapture(press.pointerId);
    const drag = ({ clientY }) => {
      control.slider.set(dash.screen.thresholdAt(clientY), false);
      control.move(0, control.valueAt(control.slider.get()));
    };
    grip.addEventListener("pointermove", drag);
    grip.addEventListener("lostpointercapture", () => (grip.removeEventListener("pointermove", drag), control.letGo()), { once: true });
  });

  // A channel that is already a column shows at once. Only then is Dash told, which takes longer.
  let aligning = null; // the last choice, until it is committed
  function alignOn(channel) {
    const control = (aligning = { setting: "align_on", valuesAhead: () => [] });
    function commit() {
      if (aligning !== control) return;
      aligning = null;
      dash.frames.letGo();
      dash.form.setSetting("align_on", channel);
      document.body.classList.remove("moving");
    }
    if (!dash.frames.canFollow(control) || !dash.screen.hasColumnOn(channel)) return commit();
    setTimeout(commit, KEY_PAUSE);
    control.showValue = () => requestAnimationFrame(() => setTimeout(commit));
    document.body.classList.add("moving");
    dash.frames.move(control, { align_on: channel });
  }

  document.addEventListener("change", (change) => {
    if (!change.target.matches(".align-on select")) return;
    change.stopPropagation();
    alignOn(change.target.value);
  }, true);
  document.addEventListener("click", ({ target }) => {
    const channel = target.closest("[data-align-on]")?.dataset.alignOn;
    if (channel) alignOn(channel);
  });
})();
