"""How soon the Model view answers a click, and how long it is, against the last release."""

import statistics
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Page

from .browser import chromium_page, running_server
from .measure import against_release, verdict
from .public import RECORDINGS
from .release import versions

SOON = 1.5  # seconds
HAS_ANSWERED = """() => {
  const view = document.getElementById("view_model");
  const lines = [...view.querySelectorAll(".js-plotly-plot")].filter((p) => p.data?.some((t) => t.type === "heatmap"));
  return /influence runs/.test(view.innerText) && lines.length >= 2;
}"""
AT_REST = (
    "body:not(.waiting, .filling, .drawing):not(:has(.job:not(.idle, [hidden]))) #answer .headline"
)


def _measure(page: Page, folder: Path, threshold: float) -> tuple[float, int, int]:
    """Seconds to the sentence and the figures, then the view's height in pixels and its words."""
    recording = RECORDINGS / "ca1_ec3.npz"
    with (
        tempfile.TemporaryDirectory() as data,
        running_server(data, str(recording), root=folder) as (address, _),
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
        began = time.perf_counter()
        page.locator(".tab", has_text="Model").click()
        page.wait_for_function(HAS_ANSWERED)
        seconds = time.perf_counter() - began
        page.wait_for_timeout(2000)
        page.wait_for_selector(AT_REST, state="attached", timeout=120_000)
        view = page.locator("#view_model")
        return seconds, view.evaluate("node => node.offsetHeight"), len(view.inner_text().split())


def main() -> None:
    if not (RECORDINGS / "ca1_ec3.npz").exists():
        print("This needs ca1_ec3.npz in BIC_EXPLORER_RECORDINGS.")
        return
    found: dict[str, list[tuple[float, int, int]]] = {"release": [], "now": []}
    with chromium_page() as page:
        page.set_viewport_size({"width": 1280, "height": 720})
        for threshold in (2.5, 2.4, 2.6):
            for name, folder in versions().items():
                found[name].append(_measure(page, folder, threshold))
    then, now = (
        [statistics.median(each) for each in zip(*runs, strict=True)] for runs in found.values()
    )
    print(
        f"Sentence and figures after {now[0]:.2f} s, release {then[0]:.2f} s  ({SOON} s: {verdict(now[0] <= SOON)})"
    )
    against_release("Height of the view", then[1], now[1], 0.5, "px")
    against_release("Words in the view", then[2], now[2], 0.5, "words")


if __name__ == "__main__":
    main()
