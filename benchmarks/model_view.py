"""How soon the Model view answers a click, beside the release, and how long it is."""

import re
import statistics
import tempfile
import time

from playwright.sync_api import Page

from .browser import chromium_page, running_server
from .measure import AS_GOOD, against_release, verdict
from .public import RECORDINGS
from .release import versions

WIDTH, HEIGHT = 1280, 720
MAX_WORDS = 151  # with the ticks of the figures, as in 1.3.0
THRESHOLDS = 2.5, 2.4, 2.6
HAS_ANSWERED = {
    "release": """/influence runs/.test(document.getElementById('view_model').innerText) &&
      [...document.querySelectorAll('#view_model .js-plotly-plot')].filter(
        (plot) => plot.data?.some((trace) => trace.type === 'heatmap')).length >= 2""",
    "now": """/net influence/.test(document.getElementById('direction')?.innerText) &&
      ['controls_figure', 'spectrum_figure', 'over_time'].every(
        (id) => document.querySelector(`#${id} .js-plotly-plot`)?.data?.length)""",
}
AT_REST = (
    "body:not(.waiting, .filling, .drawing):not(:has(.job:not(.idle, [hidden]))) #answer .headline"
)


def _measure(page: Page, version: str, threshold: float) -> tuple[float, float, int]:
    """Return the seconds to the sentence and the figures, the view's lower edge in pixels, and its words."""
    recording = RECORDINGS / "ca1_ec3.npz"
    with (
        tempfile.TemporaryDirectory() as data,
        running_server(data, str(recording), root=versions()[version]) as (address, _),
    ):
        page.goto(address)
        page.get_by_label("Align on", exact=True).select_option("CA1")
        boxes = {"band (Hz) from": 30, "band (Hz) to": 80, "Threshold (SD)": threshold}
        for label, value in (boxes | {"Window (ms) from": -100, "Window (ms) to": 100}).items():
            page.get_by_label(re.compile(f"{re.escape(label)}$", re.I)).fill(str(value))
        page.wait_for_timeout(2000)
        page.wait_for_selector(AT_REST)
        began = time.perf_counter()
        page.locator(".tab", has_text="Model").click()
        page.wait_for_function(HAS_ANSWERED[version])
        seconds = time.perf_counter() - began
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
        turns = [[_measure(page, name, each) for name in versions()] for each in THRESHOLDS]
    then, now = (statistics.median(run[0] for run in runs) for runs in zip(*turns, strict=True))
    against_release("The sentence and the figures", then, now, AS_GOOD)
    _, bottom, n_words = turns[0][1]
    print(f"The view ends at {bottom:.0f} px  ({HEIGHT}: {verdict(bottom <= HEIGHT)})")
    print(f"It has {n_words} words  ({MAX_WORDS}: {verdict(n_words <= MAX_WORDS)})")


if __name__ == "__main__":
    main()
