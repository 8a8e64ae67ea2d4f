"""Explore is one screen: the figures are in view, under few words."""

import re

import pytest
from playwright.sync_api import expect

from bic_core.pipeline.presets import PRESETS

from ..states import SHORT, simulated, small

# The files, and the answers to the import step, of each public recording that gives an order.
RECORDINGS = [
    ("TestFile_02.mat", {}),
    ("data_EOGs_REM_256Hz.npz", {}),
    ("r06enf0021.mat", {"Sampling rate (Hz)": 2000}),
    ("weather.csv", {"Variable": "precip"}),
    ("fulda_climate.csv", {}),
    ("data_resting_EO_200Hz_raw.fif", {}),
    ("rat_cortex.nwb", {}),
    ("rat_cortex.xml rat_cortex.lfp", {}),
    ("data_2017-09-13-15.35.26.csv", {}),
    ("labchart_file.example.txt", {}),
    ("preproc_S1-epo.fif", {}),
    ("ECoG-1.mat", {}),
    ("pclamp11_4ch_abf1.abf", {}),
]
# For each column: the box of each kind of figure, and its ranges.
FIGURES = """() => [...document.querySelectorAll(".panels .column:not(.unused) .js-plotly-plot")].map((plot) => {
  const kinds = { mean: ".xy .js-line", variance: ".xy2 .js-line", curve: ".x3y3 .js-line", histogram: ".x3y4 .bars" };
  const boxOf = (mark) => plot.querySelector(`.overplot ${mark}`)?.getBoundingClientRect().toJSON();
  const ranges = ["xaxis3", "yaxis", "yaxis2", "yaxis3", "yaxis4"].map((name) => plot.layout[name].range);
  return { boxes: Object.entries(kinds).map(([kind, mark]) => [kind, boxOf(mark)]), ranges };
})"""


@pytest.fixture
def laptop(start):
    return start(small(), width=1280, height=720)


def is_inside(box, bottom=720, right=1280):
    return 0 <= box["y"] <= bottom - box["height"] and 0 <= box["x"] <= right - box["width"]


def assert_on_one_screen(app, name):
    page = app.rested().page
    columns = page.evaluate(FIGURES)
    assert columns and all(each["ranges"] == columns[0]["ranges"] for each in columns), name
    for kind, box in (each for column in columns for each in column["boxes"]):
        assert box and is_inside(box), (name, kind)
    if name.endswith(".abf"):  # of 10 sweeps
        expect(page.locator(".chosen")).to_contain_text("too few trials to resample")
    else:
        assert columns[-1]["boxes"][-1][1]["height"] > 10, name  # the histogram has filled in
    expect(page.locator("#fault")).to_be_empty()
    assert page.evaluate("document.documentElement.scrollHeight - scrollY") <= 720, name
    shown = [app.headline, page.locator("#strip"), app.control("Maximum order")]
    detection = page.get_by_label(
        re.compile("^(Align on|Detection band .* slider|Threshold .* slider)$")
    )
    shown += detection.filter(visible=True).all()
    shown.append(page.get_by_label(re.compile("^Window .* slider")))
    assert all(is_inside(each.bounding_box()) for each in shown), name
    assert len(page.locator(".main-answer").inner_text().split()) <= 60, name


def test_explore_fits_one_screen_and_its_details_open_over_it(laptop):
    assert_on_one_screen(laptop, "small")
    expect(laptop.details()).to_contain_text("Resamples")
    expect(laptop.view("Events").verdict).to_be_hidden()


@pytest.mark.long
def test_every_simulation_fits_one_screen(laptop):
    for name in reversed(PRESETS):  # the page is on a small version of the first
        assert_on_one_screen(laptop.settled().set({"Source": f'{{"simulation": "{name}"}}'}), name)


@pytest.mark.long
@pytest.mark.parametrize("half", [0, 1])
def test_every_public_recording_with_an_order_fits_one_screen(laptop, public, half):
    for names, answers in RECORDINGS[half::2]:
        laptop.settled().upload(*map(public, names.split()))
        if answers:
            expect(laptop.headline).to_be_hidden()
            laptop.set(answers).click("Apply")
        expect(laptop.answer).to_contain_text(names.split()[0].rpartition(".")[0])
        expect(laptop.headline).to_contain_text("Order")
        expect(laptop.page.locator("#import > details")).not_to_have_attribute("open", "")
        assert_on_one_screen(laptop, names)


@pytest.mark.long
def test_the_opening_screen_says_that_13_is_wrong_and_one_click_mends_it(visit, address):
    laptop = visit(address, 1280, 720)
    words = laptop.rested().page.locator(".main-answer").inner_text()
    assert "Order 13 is wrong: the true order is 4. Pooling counts each event 9 times" in words
    assert "Corrected: order 4" in words and len(words.split()) <= 45
    expect(laptop.details()).to_contain_text("The events beat chance")
    expect(laptop.verdict).not_to_contain_text("Pooling")
    words = laptop.click("Align on peaks").rested().answer.inner_text()
    assert "That is the true order" in words and "Corrected" not in words
    laptop.view("Model")
    expect(laptop.page.locator("#details")).to_be_hidden()


@pytest.mark.long
def test_a_phone_shows_the_figures_while_a_control_is_moved(browser, start):
    phone = browser.new_context(viewport={"width": 390, "height": 844}, has_touch=True)
    app = start(simulated(**SHORT), context=phone)
    page, slider = app.page, app.control("Threshold (SD) slider")
    slider.scroll_into_view_if_needed()
    dock = app.rested().page.locator(".controls").bounding_box()
    assert is_inside(page.locator(".chosen").bounding_box(), dock["y"], 390)
    before, thumb = app.headline.inner_text(), slider.get_by_role("slider").bounding_box()
    touch = phone.new_cdp_session(page)
    for kind, shift in (("touchStart", 8), ("touchMove", 25), ("touchMove", 45)):
        point = {"x": thumb["x"] + shift, "y": thumb["y"] + 8}
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
    expect(app.headline).not_to_have_text(before)
    expect(page.locator(".chosen canvas")).to_be_visible()


@pytest.mark.long
def test_daily_data_reads_in_days(app, public):
    app.upload(public("fulda_climate.csv"))
    expect(app.answer).to_contain_text("Order 2 (2 days of history)")
    expect(app.control("Detection band (cycles a day) to")).to_have_value(re.compile(r"^0\.[34]"))
    app.set({"Detection band (cycles a day) from": 0.125, "Detection band (cycles a day) to": 0.25})
    expect(app.answer).to_contain_text("at periods of 4 to 8 days")
    expect(app.view("Events").page.locator("#spectrum")).to_contain_text("cycles a day")
