"""How soon the Model view answers a click, and how long it is."""

import statistics
import tempfile
import time

from playwright.sync_api import Page

from .browser import chromium_page, running_server
from .measure import verdict
from .public import RECORDINGS

WIDTH, HEIGHT = 1280, 720
SOON = 1.5  # seconds
MAX_WORDS = 151  # with the ticks of the figures, as in 1.3.0
FIRST_THRESHOLD, OTHER_THRESHOLDS = 2.5, (2.4, 2.6)
STAGES = {
    "The sentence": "/net influence/.test(document.getElementById('direction')?.innerText)",
    "The three figures": """['controls_figure', 'spectrum_figure', 'over_time'].every(
      (id) => document.querySelector(`#${id} .js-plotly-plot`)?.data?.length)""",
    "The controls": "document.getElementById('direction_progress').textContent.startsWith('All')",
}
AT_REST = (
    "body:not(.waiting, .filling, .drawing):not(:has(.job:not(.idle, [hidden]))) #answer .headline"
)


def _measure(page: Page, threshold: float) -> tuple[list[float], float, int]:
    """Return the seconds to each of `STAGES`, the view's lower edge in pixels, and its words."""
    recording = RECORDINGS / "ca1_ec3.npz"
    with (
        tempfile.TemporaryDirectory() as data,
        running_server(data, str(recording)) as (address, _),
    ):
        page.goto(address)
        page.get_by_label("Align on", exact=True).select_option("CA1")
        boxes = {
            "Detection band (Hz) from": 30,
            "Detection band (Hz) to": 80,
            "Threshold (SD)": threshold,
        }
        for label, value in (boxes | {"Window (ms) from": -100, "Window (ms) to": 100}).items():
            page.get_by_label(label, exact=True).fill(str(value))
        page.wait_for_timeout(2000)
        page.wait_for_selector(AT_REST)
        began, seconds = time.perf_counter(), []
        page.locator(".tab", has_text="Model").click()
        for is_reached in STAGES.values():
            page.wait_for_function(is_reached)
            seconds.append(time.perf_counter() - began)
        page.wait_for_timeout(2000)
        page.wait_for_selector(AT_REST, state="attached", timeout=120_000)
        view = page.locator("#view_model")
        bottom = view.evaluate("node => node.getBoundingClientRect().bottom + scrollY")
        return seconds, bottom, len(view.inner_text().split())


def main() -> None:
    if not (RECORDINGS / "ca1_ec3.npz").exists():
        print("This needs ca1_ec3.npz in BIC_EXPLORER_RECORDINGS.")
        return
    with chromium_page() as page:
        page.set_viewport_size({"width": WIDTH, "height": HEIGHT})
        runs = [_measure(page, each) for each in (FIRST_THRESHOLD, *OTHER_THRESHOLDS)]
    for n, title in enumerate(STAGES):
        median = statistics.median(seconds[n] for seconds, _, _ in runs)
        aim = "" if title == "The controls" else f"  ({SOON} s: {verdict(median <= SOON)})"
        print(f"{title} after {median:.2f} s{aim}")
    _, bottom, n_words = runs[0]
    print(f"The view ends at {bottom:.0f} px  ({HEIGHT}: {verdict(bottom <= HEIGHT)})")
    print(f"It has {n_words} words  ({MAX_WORDS}: {verdict(n_words <= MAX_WORDS)})")


if __name__ == "__main__":
    main()
