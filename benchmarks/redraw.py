"""From releasing a slider to the redrawn figures, in Chromium, on the default simulation."""

import statistics
import tempfile
import time

from playwright.sync_api import Page

from .browser import chromium_page, running_server
from .measure import verdict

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
    page.wait_for_timeout(300)
    page.evaluate(WATCH)
    page.mouse.up()
    return page.evaluate("window.redrawn")


def main() -> None:
    launched = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder, running_server(folder) as (address, _):
        print(f"Server start: {time.perf_counter() - launched:.1f} s")
        with chromium_page() as page:
            sizes: list[int] = []
            page.on("requestfinished", lambda r: sizes.append(r.sizes()["responseBodySize"]))
            opened = time.perf_counter()
            page.goto(address)
            page.wait_for_selector("#column_2 .scatterlayer .trace")
            print(
                f"First visit to first figure: {time.perf_counter() - opened:.1f} s, {sum(sizes) / 1e6:.1f} MB"
            )
            # Every drag reaches a new value, so that no result comes from the cache.
            for label, moves in {
                "Threshold (SD)": [-13, 18, -10, 15, -13, 18, -26, 34, -5],
                "Band (Hz)": [4] * 7,
                "Amplitude": [7] * 7,
            }.items():
                page.goto("about:blank")
                page.goto(address)
                page.wait_for_selector("#signal .scatterlayer .trace")
                page.wait_for_timeout(1500)
                sizes.clear()
                times = [drag(page, label, pixels) for pixels in moves]
                median = statistics.median(times)
                print(
                    f"{label}: median {median:.2f} s, slowest {max(times):.2f} s, "
                    f"{sum(sizes) / len(moves) / 1e3:.0f} kB a move  (0.5 s: {verdict(median < 0.5)})"
                )


if __name__ == "__main__":
    main()
