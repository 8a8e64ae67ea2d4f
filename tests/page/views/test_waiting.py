"""What the page does before an order is there."""

import threading
import zipfile

import pytest
from playwright.sync_api import expect

from bic_core.base.jobs import reporter
from bic_core.order import selection

from ..states import SHORT, simulated


@pytest.fixture
def scoring(monkeypatch):
    """While ``is_free`` is clear, the work stays at 40%."""
    fit_orders = selection.fit_orders

    def held(moments, *others):
        while not held.is_free.wait(0.05):
            reporter(0, 1)(0.4)
        return fit_orders(moments, *others)

    held.is_free = threading.Event()
    held.is_free.set()
    monkeypatch.setattr(selection, "fit_orders", held)
    yield held
    held.is_free.set()


@pytest.mark.parametrize(
    ("way_on", "n_events"),
    [("Resume", 410), pytest.param("another setting", 411, marks=pytest.mark.long)],
)
def test_a_long_analysis_shows_its_progress_and_can_be_cancelled(app, scoring, way_on, n_events):
    bar = app.page.locator("#working")
    expect(bar).to_be_hidden()
    scoring.is_free.clear()
    app.control("Event count").fill(str(n_events))
    expect(bar.locator("progress")).to_have_js_property("value", 0.4)
    for stale in (app.answer, app.page.locator(".screen")):
        expect(stale).to_have_css("opacity", "0.4")
    bar.get_by_role("button", name="Cancel").click()
    expect(app.answer).to_contain_text("The analysis was cancelled")
    scoring.is_free.set()
    if way_on == "Resume":
        bar.get_by_role("button", name="Resume").click()
    else:
        app.set({"Alignment": "thinned"})
    expect(app.headline).to_contain_text(f"of {n_events} events")
    expect(app.page.locator("#column_0_head")).to_contain_text(f"{n_events} trials")
    expect(bar).to_be_hidden()
    expect(app.answer).to_have_css("opacity", "1")
    expect(app.view("Events").page.locator("#gallery_title")).to_contain_text(f"of {n_events}")


@pytest.mark.long
def test_a_move_ends_the_work_that_it_replaces(app, scoring):
    scoring.is_free.clear()
    app.control("Event count").fill("412")
    expect(app.page.locator("#working")).to_be_visible()
    with app.page.expect_response("**/frame") as replaced:
        app.control("Event count").fill("413")
    assert replaced.value.request.post_data_json["values"]["simulation.n_events"] == 412
    assert replaced.value.json() == {}
    scoring.is_free.set()
    expect(app.headline).to_contain_text("of 413 events")


@pytest.mark.long
@pytest.mark.parametrize(
    ("view", "n_figures"), [("Bias", 6), ("Channel pairs", 2), ("Model", 3), ("Compare", 2)]
)
def test_figures_asked_for_at_once_come_whole(start, tmp_path, view, n_figures):
    app = start(simulated(n_events=900, **SHORT))  # enough for event factors
    app.page.locator(".tab", has_text=view).click()
    with zipfile.ZipFile(app.export("figures (SVG)", tmp_path)) as archive:
        assert len(archive.namelist()) == n_figures
    expect(app.page.locator("#exporting")).to_be_hidden()
