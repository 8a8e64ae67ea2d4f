"""From a move of the mouse to its picture, in Chromium at 1280 × 720, on a server that has just started.

The pointer rests on the thumb for a second. Then it sweeps to one side and back past its start to the
other, so most values are new. The moves are made in the page, by the clock, since a driver would wait
for each one and a hand does not. A move is shown once its value, or a later one, has been painted.

Each slider is dragged in the release too. ``python -m benchmarks.drag FILE`` drags on that recording.
"""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from playwright.sync_api import Page

from .browser import settled_page
from .measure import AS_GOOD, against_release, verdict
from .release import ROOT, in_turns, versions

MOVES_A_SECOND = 40


@dataclass(frozen=True)
class Sweep:
    label: str  # or its end, in either case, so that it finds the release's slider too
    pixels: float  # that one move takes, which is a little more than a step of the slider
    moves: tuple[int, ...]  # to the right, then to the left
    least_rate: float = 0  # frames a second, where there is an aim beyond the release's


SWEEPS = [
    Sweep("Threshold (SD)", 2.7, (20, -30)),
    Sweep("Window (ms)", 4.2, (18, -26)),
    Sweep("Maximum order", 6.4, (15, -30)),
    Sweep("Band (Hz)", 1, (40, -40, -8), 15),
    Sweep("Amplitude", 6.2, (28, -36, 28)),
]
# The thumb tells where the hand is, and its box which value the figures show.
SWEEP = """async (thumb, { xs, y, interval }) => {
  const box = [...thumb.closest(".field").querySelectorAll("input")].at(-1);
  const log = { moves: [], pictures: [], lateness: [] };
  const note = (list, time, value) => list.at(-1)?.[1] !== value && list.push([time, value]);
  const painted = new MessageChannel();
  painted.port1.onmessage = ({ data }) => note(log.pictures, performance.now(), data);
  const began = performance.now();
  for (let made = 0; performance.now() < began + xs.length * interval + 1000; ) {
    await new Promise(requestAnimationFrame);
    const due = Math.min(xs.length, Math.floor((performance.now() - began) / interval) + 1);
    if (due > made) {  // as the browser does, only the latest of the moves that have piled up
      const move = { clientX: xs[due - 1], clientY: y, buttons: 1, bubbles: true };
      thumb.dispatchEvent(new MouseEvent("mousemove", move));
      note(log.moves, began + made * interval, Number(thumb.ariaValueText));
      log.lateness.push(performance.now() - began - made * interval);
      made = due;
    }
    painted.port2.postMessage(Number(box.value));
  }
  return log;
}"""
SWITCH = """async (menu) => {
  const other = document.querySelector("[data-align-on]").dataset.alignOn;
  const began = performance.now();
  menu.value = other;
  menu.dispatchEvent(new Event("change", { bubbles: true }));
  while (!document.querySelector(".chosen h3").textContent.endsWith(other)) await new Promise(requestAnimationFrame);
  await new Promise((done) => setTimeout(done));
  return performance.now() - began;
}"""
# Prints the server's CPU seconds for each frame of a drag, its first included.
FRAMES = """
import os, tempfile, time
with tempfile.TemporaryDirectory() as os.environ["BIC_EXPLORER_DATA_DIR"]:
    from bic_core.pipeline.presets import PRESETS
    from bic_core.pipeline.state import Source, State
    from components.page.application import create_app
    from components.widgets.form import blank_form

    client = create_app().server.test_client()
    client.get("/")

    def frame(amplitude=5, high=70, **screen):
        source = Source(simulation="perturbation", parameters=dict(amplitude=amplitude))
        form = blank_form(State(source, PRESETS["perturbation"].settings.replace(band=(50, high))), "s")
        return client.post("/frame", json=dict(form, values=dict(), screen=screen)).get_json()

    span, steps, began = frame()["strip"]["span"], {steps}, time.process_time()
    for step in steps:
        assert frame(**step, drag={setting!r}, span=span, hurried=True)["columns"]
    print((time.process_time() - began) / len(steps))
"""
STEPS = {
    "band": [{"high": high} for high in (*range(72, 100, 2), *range(99, 68, -2))],
    "simulation.amplitude": [{"amplitude": n / 2} for n in (*range(11, 39), *range(9, 1, -1))],
}


def drag(page: Page, sweep: Sweep) -> dict[str, Any]:
    thumb = page.get_by_label(f"{sweep.label} slider").get_by_role("slider").last
    box = thumb.bounding_box()
    assert box is not None
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.wait_for_timeout(1000)
    page.mouse.down()
    steps = [np.sign(n) * sweep.pixels for n in sweep.moves for _ in range(abs(n))]
    xs = (x + np.cumsum(steps)).tolist()
    return thumb.evaluate(SWEEP, {"xs": xs, "y": y, "interval": 1000 / MOVES_A_SECOND})


def delays(moves: list[list[float]], pictures: list[list[float]]) -> list[float]:
    """A picture shows the latest earlier move to its value, and answers all moves up to that one."""
    found: list[float] = []
    for painted, value in pictures:
        shown = [n for n, (moved, to) in enumerate(moves) if to == value and moved <= painted]
        found += [painted - moved for moved, _ in moves[len(found) : max(shown, default=-1) + 1]]
    return found


def rate_of(log: dict[str, Any]) -> float:
    """Frames a second, while the pointer moves."""
    began, ended = log["moves"][0][0], log["moves"][-1][0]
    return 1000 * sum(painted <= ended for painted, _ in log["pictures"][1:]) / (ended - began)


def report(title: str, log: dict[str, Any], remark: str = "") -> None:
    median, pause = np.median(delays(log["moves"], log["pictures"])), max(log["lateness"])
    print(
        f"{title:<34}median {median:4.0f} ms, {rate_of(log):4.1f} frames a second, "
        f"thumb at most {pause:3.0f} ms late  {remark}",
        flush=True,
    )


def compare(sweep: Sweep, files: tuple[str, ...]) -> None:
    logs = []
    for root in versions().values():
        with settled_page(root, *files) as page:
            logs.append(drag(page, sweep))
    then, now = logs
    aim = max(sweep.least_rate, rate_of(then) / AS_GOOD)
    report(sweep.label, now, f"({aim:.0f} a second: {verdict(rate_of(now) >= aim)})")
    report("    in the release", then)


def server_time() -> None:
    for setting, steps in STEPS.items():
        then, now = in_turns(FRAMES.format(setting=setting, steps=steps), 2)
        title = f"CPU time of a frame, {setting}"
        against_release(title, 1000 * then, 1000 * now, AS_GOOD, "ms")


def main(*files: str) -> None:
    if not files:
        server_time()
    for sweep in SWEEPS:
        if not (files and sweep.label == "Amplitude"):
            compare(sweep, files)
    with settled_page(ROOT, *files) as page:
        times = []
        for _ in range(5):
            times.append(page.get_by_label("Align on", exact=True).evaluate(SWITCH))
            page.wait_for_timeout(2500)
    median = float(np.median(times))
    print(f"{'Aligning channel':<34}median {median:4.0f} ms  (100 ms: {verdict(median <= 100)})")


if __name__ == "__main__":
    main(*(str(Path(file).resolve()) for file in sys.argv[1:]))
