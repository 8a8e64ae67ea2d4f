"""From releasing a slider to the redrawn figures, in Chromium, on the default simulation."""

import statistics
import tempfile
from pathlib import Path

from playwright.sync_api import Page

from .browser import chromium_page, running_server
from .measure import against_release, verdict
from .release import versions

ROUNDS = 2
AFTER_ALL = "Threshold after all views"
VIEWS = ["Bias", "Channel pairs", "Model", "Learn", "Explore"]
# In pixels. Every drag reaches a new value, so that no result comes from the cache.
MOVES = {
    "Threshold": ("Threshold (SD)", [-13, 18, -10, 15, 5, -31, 36]),
    "Band": ("Band (Hz)", [4] * 7),
    "Amplitude": ("Amplitude", [7] * 7),
    AFTER_ALL: ("Threshold (SD)", [-10, 18, -10, 15, 5, -26, 36]),
}
# Ends at the first frame after both detected columns and the signal have been drawn anew.
WATCH = """() => { window.redrawn = (async () => {
  const plots = ["column_1", "column_2", "signal"].map((id) => document.querySelector(`#${id} .js-plotly-plot`));
  const drawn = plots.map((plot) => new Promise((done) => plot.once("plotly_afterplot", done)));
  const released = await new Promise((done) =>
    addEventListener("pointerup", (event) => done(event.timeStamp), { once: true, capture: true }));
  await Promise.all(drawn);
  await new Promise(requestAnimationFrame);
  return (performance.now() - released) / 1000;
})(); }"""


def drag(page: Page, label: str, pixels: int) -> float:
    thumb = page.get_by_label(f"{label} slider").get_by_role("slider").last
    box = thumb.bounding_box()
    assert box is not None
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + pixels, y, steps=3)
    page.wait_for_timeout(700)
    page.evaluate(WATCH)
    page.mouse.up()
    return page.evaluate("window.redrawn")


def session(root: Path) -> dict[str, float]:
    """Median seconds for each slider, and for the threshold once every view has been opened."""
    with (
        tempfile.TemporaryDirectory() as folder,
        running_server(folder, root=root) as (address, _),
        chromium_page() as page,
    ):
        found = {}
        for title, (label, moves) in MOVES.items():
            page.goto("about:blank")
            page.goto(address)
            page.wait_for_selector("#signal .scatterlayer .trace")
            for view in VIEWS * (title == AFTER_ALL):
                page.locator(".masthead .tab", has_text=view).click()
                page.wait_for_timeout(6000)
            page.wait_for_timeout(2500)
            found[title] = statistics.median(drag(page, label, pixels) for pixels in moves)
        return found


def main() -> None:
    runs = [{name: session(root) for name, root in versions().items()} for _ in range(ROUNDS)]
    then, now = (
        {title: statistics.mean(run[name][title] for run in runs) for title in MOVES}
        for name in versions()
    )
    for title in MOVES:
        if title != AFTER_ALL:
            against_release(f"{title} slider to figures", then[title], now[title], 0.5)
    ratio, before = (times[AFTER_ALL] / times["Threshold"] for times in (now, then))
    print(
        f"{AFTER_ALL}: {ratio:.2f} times as long, release {before:.2f}  (1.1: {verdict(ratio <= 1.1)})"
    )


if __name__ == "__main__":
    main()
