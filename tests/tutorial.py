"""Follow the two tutorials step by step. `make pictures` runs this to take the manual's pictures."""

import contextlib
import io
import re
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import expect

from benchmarks.browser import ROOT, chromium_page, running_server

from .explorer import Explorer, Hand, thumb_of

TUTORIAL = (ROOT / "docs/tutorial.md").read_text("utf-8")
STUDY = (ROOT / "docs/tutorial-study.md").read_text("utf-8")
PICTURES = ROOT / "docs/pictures"
LAPTOP = {"width": 1280, "height": 720}
ORDER_4 = "Order 4 (4 ms of history), from 300 trials of 300 events"


def run_code_of(tutorial, folder):
    with contextlib.chdir(folder):
        exec(re.search(r"```python\n(.*?)```", tutorial, re.DOTALL)[1], {})


def follow(app, folder, look):
    """Calls ``look(name, part)`` wherever the reader is to look, and gives the report's text."""
    page = app.page
    run_code_of(TUTORIAL, folder)
    app.upload(folder / "simulated.npz")
    expect(app.answer).to_contain_text("in simulated.npz")
    app.rested()
    look("dropped", page)

    app.view("Events")
    look("events", page.locator(".sheet", has=page.locator("#gallery_title")))

    app.view("Explore").click("High-pass at 1 Hz")
    expect(app.headline).to_have_text(ORDER_4)
    look(None, page)

    app.set({"Alignment": "pooled"})
    look(None, page)
    app.click("Align on peaks")
    for _ in dragging(app, up_to=4):
        expect(app.headline).to_contain_text("Order 4 ")

    expect(app.rested().details()).to_contain_text("Resamples")
    look("details", page)

    app.view("Model")
    expect(page.locator("#direction")).to_contain_text("net influence")
    expect(page.locator("#influence_progress")).to_contain_text("All 100")
    app.settled()
    look("model", page)
    return app.export("Report", folder).read_text("utf-8")


def follow_the_study(app, folder, look):
    """As `follow`, and gives the table's text too."""
    run_code_of(STUDY, folder)
    expect(app.upload(folder / "study.zip").answer).to_contain_text("in rat1")
    look(None, app.page)
    app.set({"Maximum order": 10}).view("Compare").set({"Second set": "wake"})
    for name, picture in (("sleep", "compare"), ("running", None), ("sleep", None)):
        app.set({"First set": name})
        expect(app.page.locator("#view_compare")).to_contain_text(f"higher in {name} than in wake")
        look(picture, app.settled().page)
    return [app.export(item, folder).read_text("utf-8") for item in ("Report", "table")]


def dragging(app, up_to):
    """Holds the threshold's thumb, and yields after each small move to the right."""
    thumb = thumb_of(app, "Threshold (SD)")
    hand, shift, value = Hand(app, thumb), 0, 0
    while value < up_to:
        shift += 3
        hand.move(shift)
        value = float(thumb.get_attribute("aria-valuetext"))
        expect(app.control("Threshold (SD)")).to_have_value(f"{value:g}")
        yield
    hand.mouse.up()


def photograph(part):
    image = Image.open(io.BytesIO(part.screenshot())).convert("RGB")
    return image.quantize(255, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)


def keep(name, part):
    if name:
        photograph(part).save(PICTURES / f"{name}.png", optimize=True)


def animate_a_drag(app):
    first, *others = (photograph(app.page) for _ in dragging(app, up_to=5))
    frames = [*others, *reversed(others[:-1])]
    first.save(PICTURES / "drag.gif", save_all=True, append_images=frames, duration=140, loop=0)


def main():
    expect.set_options(timeout=30_000)
    with (
        tempfile.TemporaryDirectory() as folder,
        running_server(folder) as (address, _),
        chromium_page() as page,
    ):
        page.set_viewport_size(LAPTOP)
        animate_a_drag(Explorer(page, address))
        follow(Explorer(page, address).settled(), Path(folder), keep)
        follow_the_study(Explorer(page, address).settled(), Path(folder), keep)


if __name__ == "__main__":
    main()
