"""From releasing a slider to the redrawn figures, in Chromium, on the default simulation."""

import base64
import itertools
import json
import tempfile
import zlib
from collections import defaultdict
from pathlib import Path

import numpy as np
from playwright.sync_api import Page

from bic_core.pipeline import saved
from bic_core.pipeline.presets import PRESETS
from bic_core.pipeline.source import Source

from .browser import chromium_page, running_server
from .measure import against_release, verdict
from .release import versions

ROUNDS = 2
AFTER_ALL, FLICK = "After all views", "Flicked"  # both move the threshold
VIEWS = ["Bias", "Channel pairs", "Model", "Learn", "Explore"]
# In pixels. Every drag gives a new value, so that no result comes from the cache.
STEPS = [-8, 11, 3, 3, 3, 3, 3]
MOVES = {
    "Threshold": ("Threshold (SD)", STEPS),
    FLICK: ("Threshold (SD)", STEPS),
    AFTER_ALL: ("Threshold (SD)", STEPS),
    "Band": ("Band (Hz)", [4] * 7),
    "Amplitude": ("Amplitude", [7] * 7),
}
# Seconds to the first frame after both detected columns are drawn anew, and after the signal is too.
WATCH = """() => { window.redrawn = (async () => {
  const plots = ["column_1", "column_2", "signal"].map((id) => document.querySelector(`#${id} .js-plotly-plot`));
  const drawn = plots.map((plot) => new Promise((done) => plot.once("plotly_afterplot", done)));
  const released = await new Promise((done) =>
    addEventListener("pointerup", (event) => done(event.timeStamp), { once: true, capture: true }));
  const times = [];
  for (const figures of [drawn.slice(0, 2), drawn]) {
    const before = performance.now();
    await Promise.all(figures);
    if (performance.now() > before + 1) await new Promise(requestAnimationFrame);
    times.push((performance.now() - released) / 1000);
  }
  return times;
})(); }"""


def drag(page: Page, label: str, pixels: int, held: int) -> list[float]:
    """``held`` is the ms for which the slider rests before it is let go."""
    page.wait_for_timeout(1000)
    thumb = page.get_by_label(f"{label} slider").get_by_role("slider").last
    box = thumb.bounding_box()
    assert box is not None
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.evaluate(WATCH)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + pixels, y, steps=3)
    page.wait_for_timeout(held)
    page.mouse.up()
    return page.evaluate("window.redrawn")


def _link(source: Source) -> str:
    """With only the settings that the release knows."""
    settings = {k: v for k, v in PRESETS["perturbation"].settings.to_dict().items() if v}
    document = {
        "format": saved.FORMAT,
        "version": 1,
        "source": source.to_dict(),
        "settings": settings,
    }
    return (
        base64.urlsafe_b64encode(zlib.compress(json.dumps(document).encode())).decode().rstrip("=")
    )


def visit(root: Path, title: str) -> list[list[float]]:
    """Seconds: (drag, the columns or all three figures). The columns are in view."""
    label, moves = MOVES[title]
    with (
        tempfile.TemporaryDirectory() as folder,
        running_server(folder, root=root) as (address, _),
        chromium_page() as page,
    ):
        page.goto(f"{address}#s={_link(Source(simulation='perturbation'))}")
        page.wait_for_selector("#column_2 .scatterlayer .trace")
        for view in VIEWS * (title == AFTER_ALL):
            page.locator(".masthead .tab", has_text=view).click()
            page.wait_for_timeout(5000)
        page.wait_for_timeout(2500)
        page.locator("#column_2").evaluate("node => node.scrollIntoView({ block: 'end' })")
        return [drag(page, label, pixels, 0 if title == FLICK else 300) for pixels in moves]


def main() -> None:
    roots = versions()
    found: dict[tuple[str, str], list[list[float]]] = defaultdict(list)
    # In turns, so that a slow spell of the machine slows both.
    for _, title, name in itertools.product(range(ROUNDS), MOVES, roots):
        found[name, title] += visit(roots[name], title)
    then, now = (
        {title: np.median(found[name, title], axis=0) for title in MOVES} for name in roots
    )
    for column, figures in enumerate(("the order's figures", "those and the signal")):
        for title in MOVES:
            against_release(f"{title}: {figures}", then[title][column], now[title][column], 0.5)
    ratio, before = (times[AFTER_ALL][1] / times["Threshold"][1] for times in (now, then))
    print(
        f"After all views over before: {ratio:.2f}, release {before:.2f}  (1.1: {verdict(ratio <= 1.1)})"
    )


if __name__ == "__main__":
    main()
