"""From a move of the mouse to its picture, in Chromium at 1280 × 720, on a server that has just started.

The pointer rests on the thumb for a second. Then it sweeps to one side and back past its start to the
other, so most values are new. The moves are made in the page, by the clock, since a driver would wait
for each one and a hand does not. A move is shown once its value, or a later one, has been painted.

The band and the amplitude are held against the release, and the other sliders against themselves
with nothing worked ahead.
"""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from playwright.sync_api import Page

from .browser import chromium_page, running_server
from .measure import against_release, verdict
from .public import RECORDINGS
from .release import ROOT, in_turns, versions

REAL_FILE = "TestFile_02.mat"
MOVES_A_SECOND = 40
AT_REST = "body:not(.waiting, .filling, .moving):not(:has(.plot.pending)) .chosen .barlayer .point"


@dataclass(frozen=True)
class Sweep:
    label: str
    pixels: float  # that one move takes, which is a little more than a step of the slider
    moves: tuple[int, ...]  # to the right, then to the left
    gain: float | None = None  # the aim, in times the release's frames a second


SWEEPS = [
    Sweep("Threshold (SD)", 2.7, (20, -30)),
    Sweep("Window (ms)", 4.2, (18, -26)),
    Sweep("Maximum order", 6.4, (15, -30)),
    Sweep("Detection band (Hz)", 1, (40, -40, -8), 2),
    Sweep("Amplitude", 6.2, (28, -36, 28), 3),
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
NOTHING_AHEAD = """() => {
  const { frames } = window.dash_clientside;
  for (const name of ["approach", "move"]) {
    const own = frames[name];
    frames[name] = (control, changes) => own(control && Object.assign(control, { valuesAhead: () => [] }), changes);
  }
}"""
# Prints the server's CPU seconds for each frame of a drag, its first included.
FRAMES = """
import os, tempfile, time
with tempfile.TemporaryDirectory() as os.environ["BIC_EXPLORER_DATA_DIR"]:
    from bic_core.pipeline.presets import PRESETS
    from bic_core.pipeline.source import Source, State
    from components.page.application import create_app
    from components.shared.form import blank_form

    client = create_app().server.test_client()
    client.get("/")

    def frame(amplitude=5, high=70, **screen):
        source = Source(simulation="perturbation", parameters=dict(amplitude=amplitude))
        form = blank_form(State(source, PRESETS["perturbation"].settings.replace(band=(50, high))), "s")
        return client.post("/frame", json=dict(form, values=dict(), screen=screen)).get_json()

    span, steps, began = frame()["strip"]["span"], {steps}, time.process_time()
    for step in steps:
        assert len(frame(**step, drag={setting!r}, span=span)["columns"]) == 3
    print((time.process_time() - began) / len(steps))
"""
STEPS = {
    "band": (2, [{"high": high} for high in (*range(72, 100, 2), *range(99, 68, -2))]),
    "simulation.amplitude": (3, [{"amplitude": n / 2} for n in (*range(11, 39), *range(9, 1, -1))]),
}


@contextmanager
def opened(*files: str, root: Path = ROOT) -> Iterator[Page]:
    with (
        tempfile.TemporaryDirectory() as folder,
        running_server(folder, *files, root=root) as (address, _),
        chromium_page() as page,
    ):
        page.set_viewport_size({"width": 1280, "height": 720})
        page.goto(address)
        page.wait_for_selector(AT_REST, state="attached", timeout=120_000)
        yield page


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


def compare(title: str, sweep: Sweep, files: list[str]) -> None:
    with opened(*files) as page:
        log = drag(page, sweep)
    with opened(*files, root=versions()["release" if sweep.gain else "now"]) as page:
        if not sweep.gain:
            page.evaluate(NOTHING_AHEAD)
        other = drag(page, sweep)
    if not sweep.gain:
        is_met = np.median(delays(log["moves"], log["pictures"])) <= 50 and rate_of(log) >= 30
        aim = "50 ms at 30 a second"
    elif files:
        aim, is_met = "5 a second", rate_of(log) >= 5
    else:
        aim = f"{sweep.gain:g} times the release's frames"
        is_met = rate_of(log) >= sweep.gain * rate_of(other)
    report(f"{title}, {sweep.label}", log, f"({aim}: {verdict(bool(is_met))})")
    report("    in the release" if sweep.gain else "    with nothing worked ahead", other)


def server_time() -> None:
    for setting, (gain, steps) in STEPS.items():
        then, now = in_turns(FRAMES.format(setting=setting, steps=steps))
        title = f"CPU time of a frame, {setting}"
        against_release(title, 1000 * then, 1000 * now, round(1 / gain, 3), "ms")


def main() -> None:
    server_time()
    sources: dict[str, list[str]] = {"Simulation": []}
    if (RECORDINGS / REAL_FILE).exists():
        sources[REAL_FILE] = [str(RECORDINGS / REAL_FILE)]
    else:
        print(f"{REAL_FILE} is left out, as it is not in BIC_EXPLORER_RECORDINGS.")
    for title, files in sources.items():
        for sweep in SWEEPS:
            if not (files and sweep.label == "Amplitude"):
                compare(title, sweep, files)
        with opened(*files) as page:
            times = []
            for _ in range(5):
                times.append(page.get_by_label("Align on", exact=True).evaluate(SWITCH))
                page.wait_for_timeout(2500)
        median = float(np.median(times))
        print(
            f"{title + ', aligning channel':<34}median {median:4.0f} ms  (100 ms: {verdict(median <= 100)})"
        )


if __name__ == "__main__":
    main()
