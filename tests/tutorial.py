"""Follow the two tutorials step by step. `make pictures` runs this to take the manual's pictures."""

import contextlib
import io
import re
import runpy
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


def follow(app, folder, look):
    """Calls ``look(name, part)`` wherever the reader is to look, and gives the report's text."""
    page = app.page
    with contextlib.chdir(folder):
        exec(re.search(r"```python\n(.*?)```", TUTORIAL, re.DOTALL)[1], {})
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
    page, compare = app.page, app.page.locator("#view_compare")
    with contextlib.chdir(folder):
        runpy.run_path(str(ROOT / re.search(r"^python (\S+)", STUDY, re.MULTILINE)[1]))
    expect(app.pick("Choose a folder", folder / "simulated_study").answer).to_contain_text("sub-01")
    look(None, page)
    app.set({"Window (ms) from": -100, "Window (ms) to": 100})
    expect(app.rested().findings).to_contain_text("up to 3 ms")
    app.set({"Maximum order": 10}).view("Compare")

    grouping = compare.get_by_text("files were grouped")
    grouping.click()
    expect(compare.locator("table.grouping tbody tr", has_text="mutant")).to_have_count(6)
    grouping.click()

    app.set({"Second set": "wake"}).set({"First set": "running"})
    expect(compare).to_contain_text("higher in running than in wake")
    look(None, app.settled().page)

    app.set({"First set": "sleep"}).set({"Groups": "control − mutant"})
    expect(compare).to_contain_text("higher in the group “control”")
    look("compare", app.settled().page)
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
