"""From a move of the mouse to its picture, in Chromium at 1280 × 720, on a server that has just started.

The pointer rests on the thumb for a second. Then it sweeps to one side and back past its start to the
other, so most values are new. The moves are made in the page, by the clock, since a driver would wait
for each one and a hand does not. A move is shown once its value, or a later one, has been painted.
"""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from playwright.sync_api import Page

from .browser import chromium_page, running_server
from .measure import verdict
from .public import RECORDINGS

REAL_FILE = "TestFile_02.mat"
MOVES_A_SECOND = 40
AT_REST = "body:not(.waiting, .filling, .moving):not(:has(.plot.pending)) .chosen .barlayer .point"


@dataclass(frozen=True)
class Sweep:
    label: str
    pixels: float  # that one move takes, which is a little more than a step of the slider
    moves: tuple[int, ...]  # to the right, then to the left
    is_worked_ahead: bool = True


SWEEPS = [
    Sweep("Threshold (SD)", 2.7, (20, -30)),
    Sweep("Window (ms)", 4.2, (18, -26)),
    Sweep("Maximum order", 6.4, (15, -30)),
    Sweep("Band (Hz)", 1, (40, -40, -8), False),
    Sweep("Amplitude", 6.2, (28, -36, 28), False),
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


@contextmanager
def opened(*files: str) -> Iterator[Page]:
    with (
        tempfile.TemporaryDirectory() as folder,
        running_server(folder, *files) as (address, _),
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


def report(title: str, sweep: Sweep, log: dict[str, Any]) -> None:
    moves, pictures = log["moves"], log["pictures"]
    seconds = (moves[-1][0] - moves[0][0]) / 1000
    rate = sum(painted <= moves[-1][0] for painted, _ in pictures[1:]) / seconds
    median, pause = np.median(delays(moves, pictures)), max(log["lateness"])
    aim, is_met = "5 a second", rate >= 5
    if sweep.is_worked_ahead:
        aim, is_met = "50 ms at 30 a second", bool(median <= 50 and rate >= 30)
    print(
        f"{title + ', ' + sweep.label:<34}median {median:4.0f} ms, {rate:4.1f} frames a second, "
        f"thumb at most {pause:3.0f} ms late  ({aim}: {verdict(is_met)})",
        flush=True,
    )


def main() -> None:
    sources: dict[str, list[str]] = {"Simulation": []}
    if (RECORDINGS / REAL_FILE).exists():
        sources[REAL_FILE] = [str(RECORDINGS / REAL_FILE)]
    else:
        print(f"{REAL_FILE} is left out, as it is not in BIC_EXPLORER_RECORDINGS.")
    for title, files in sources.items():
        for sweep in SWEEPS:
            if not (files and sweep.label == "Amplitude"):
                with opened(*files) as page:
                    report(title, sweep, drag(page, sweep))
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
