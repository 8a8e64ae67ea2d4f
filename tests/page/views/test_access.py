import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from components.page.application import TITLES

from ..states import SHORT, simulated, small


@pytest.mark.long
@pytest.mark.parametrize("width", [1440, 390])
def test_every_view_fits_the_width_and_passes_axe(start, width):
    app = start(simulated(**SHORT), width=width)
    for title in TITLES.values():
        page = app.view(title).page
        page.evaluate("document.querySelectorAll('details').forEach((node) => (node.open = true))")
        violations = Axe().run(app.settled().page).response["violations"]
        serious = [v for v in violations if v["impact"] in ("serious", "critical")]
        assert [(title, v["id"], v["nodes"][0]["html"]) for v in serious] == []
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        page.keyboard.press("Escape")  # the open Export menu covers the tabs on a phone


def test_each_view_draws_its_figures_and_has_a_control_that_acts(start):
    app = start(small(), "bias")
    page = app.page
    expect(page.locator("#bias_answer")).to_contain_text("order 4")
    expect(page.locator("#alignment_orders .bars .point").first).to_be_visible()
    expect(app.view("Channel pairs").page.locator("#pairs_map")).to_be_hidden()
    expect(app.set({"Repeats": 8}).page.locator("#repeats_0_note")).to_contain_text(
        "of 8 resamples"
    )
    expect(app.view("Model").page.locator("#direction")).to_contain_text("from cause to effect")
    expect(app.unfold("coefficients").page.locator("#fit_0 .hm").first).to_be_attached()
    expect(app.set({"One lag": 4}).page.locator("#fit_0 .hm")).to_have_count(0)


def test_views_the_menu_and_the_channels_work_by_keyboard(app):
    keyboard = app.page.keyboard
    for key in ("Tab", "ArrowRight"):
        keyboard.press(key)
    expect(app.page.locator("#signal")).to_be_visible()
    keyboard.press("ArrowRight")
    expect(app.page.locator("#bias_answer")).to_be_visible()
    with app.page.expect_download() as download:
        for key in ("Tab", "Tab", "Enter", "Tab", "Tab", "Enter"):
            keyboard.press(key)
    assert download.value.suggested_filename == "simulated-perturbation-figures.zip"
    app.control("Window (ms) from").focus()
    for key in ("Shift+Tab", "Enter"):
        keyboard.press(key)
    expect(app.page.locator(".dash-dropdown-content")).to_be_visible()
