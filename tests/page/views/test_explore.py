import numpy as np
import pytest
from playwright.sync_api import expect

from ...oracle import coloured_noise
from ..asking import typed
from ..states import SHORT, simulated, small


def test_opens_on_the_papers_figure_with_nothing_from_the_network(visit, address):
    app = visit(address).settled()
    expect(app.answer).to_contain_text("Simulated data")
    expect(app.answer).to_contain_text("Order 13 is wrong: the true order is 4.")
    expect(app.page.locator(".panels .column h3:visible")).to_have_text(
        ["On true times", "Aligned on effect", "Aligned on cause"]
    )
    expect(app.page.locator(".column .order").first).to_have_text("Order 4")
    assert [url for url in app.requests if not url.startswith((address, "data:", "blob:"))] == []
    app.page.get_by_text("More criteria").click()
    app.click("Align on peaks").set({"AIC": True})
    expect(app.headline).to_have_text(
        "Order 4 (4 ms of history), from 5,000 trials of 5,000 events"
    )
    assert "AIC" in [trace["name"] for trace in app.traces("column_1")]
    expect(app.page.locator("#criteria_notes")).to_contain_text("It aims at prediction")


@pytest.mark.parametrize(
    ("control", "value", "field", "message"),
    [
        ("band", [50, 700], "band", "must be below 500 Hz"),
        ("threshold", 90, "threshold", "No events"),
        ("window", [-0.04, 1e5], "window", "longer than the recording"),
        ("max_order", None, "max_order", "Enter a number"),
        ("simulation.n_events", 1e9, "simulation.n_events", "at most 20,000"),
    ],
)
def test_trouble_names_its_control(visitor, control, value, field, message):
    trouble = visitor.frame(typed(visitor, small(), {control: value}))["trouble"]
    assert trouble["field"] == field and message in trouble["text"]


@pytest.mark.long
def test_trouble_stands_beside_its_control_and_loses_nothing(app):
    before = app.headline.inner_text()
    for label, bad, good, message in [
        ("Detection band (Hz) to", 700, 70, "500 Hz"),
        ("Maximum order", "", 8, "Enter a number"),
        ("Event count", 1e9, 300, "20,000"),
    ]:
        expect(app.set({label: bad}).trouble(label)).to_contain_text(message)
        expect(app.set({label: good}).trouble(label)).to_be_empty()
    expect(app.headline).to_have_text(before)


@pytest.mark.long
def test_an_unknown_rate_is_asked_for(app, tmp_path):
    before = app.headline.inner_text()
    np.save(tmp_path / "bare.npy", coloured_noise(0, 2, 60_000))
    app.upload(tmp_path / "bare.npy")
    expect(app.page.locator("#import")).to_contain_text("does not state its sampling rate")
    expect(app.headline).to_be_hidden()
    expect(app.click("Cancel").headline).to_have_text(before, use_inner_text=True)
    app.upload(tmp_path / "bare.npy").set({"Sampling rate (Hz)": 500}).click("Apply")
    expect(app.headline).to_contain_text("No events found")
    app.set({"Threshold (SD)": 2.5})
    expect(app.headline).to_contain_text("Order 2 (4 ms of history)")


@pytest.mark.long
def test_a_slow_old_result_never_replaces_a_newer_one(start):
    app, held = start(simulated(**SHORT)), []

    def hold_the_highest(route):
        if '"threshold":90' in route.request.post_data:
            held.append((route, route.fetch()))
        else:
            route.continue_()

    app.page.route("**/frame", hold_the_highest)
    app.control("Threshold (SD)").fill("90")
    app.until(lambda: held)
    app.control("Threshold (SD)").fill("3")
    app.control("Alignment").select_option("peak")
    on_peaks = "Order 4 (4 ms of history), from 300 trials of 300 events"
    expect(app.headline).to_have_text(on_peaks)
    expect(app.page.locator(".chosen .order")).to_have_text("Order 4")
    for route, response in held:
        assert response.json()["answer"]["headline"] != on_peaks
        with app.page.expect_event("requestfinished", lambda done, own=route.request: done == own):
            route.fulfill(response=response)
    # With no retry, as a later frame would put it right again.
    assert app.settled().headline.inner_text() == on_peaks
    assert app.page.locator(".chosen .order").inner_text() == "Order 4"


@pytest.mark.long
def test_signal_zooms_to_samples_and_steps_through_events(start, paper):
    app = start(small(), "events")
    first = np.mean(app.x_range("signal"))
    second = np.mean(app.click("Next event ›").x_range("signal"))
    assert 0.15 < second - first < 0.85
    assert np.mean(app.click("‹ Previous event").x_range("signal")) == pytest.approx(first)
    assert app.click("Whole recording").x_range("signal")[1] > 140
    for _ in range(3):
        app.drag_across("signal", 0.45, 0.52)
    raw, zoomed = app.traces("signal")[0], app.x_range("signal")
    begin = round(raw["x0"] * 1000)
    assert raw["mode"] == "lines+markers"
    assert raw["y"] == pytest.approx(paper(5, 300).data[0, begin : begin + len(raw["y"])], rel=1e-6)
    assert app.set({"Threshold (SD)": 4}).x_range("signal") == pytest.approx(zoomed)


@pytest.mark.long
def test_sliders_and_spectrum_write_to_the_boxes(app):
    app.control("Maximum order slider").get_by_role("slider").press("ArrowLeft")
    expect(app.control("Maximum order")).to_have_value("7")
    app.view("Events").drag_across("spectrum", 0.6, 0.8)
    expect(app.control("Detection band (Hz) to")).not_to_have_value("70")
    low, high = (
        float(app.control(f"Detection band (Hz) {end}").input_value()) for end in ("from", "to")
    )
    assert 15 < low < 35 and 85 < high < 140


@pytest.mark.long
def test_events_are_rejected_and_restored_by_keyboard(start):
    app = start(small(), "events")
    title, keyboard = app.page.locator("#gallery_title"), app.page.keyboard
    expect(title).to_have_text("Events 1 to 6 of 300")
    app.page.locator(".event").last.focus()
    for key in ("x", "ArrowRight"):
        keyboard.press(key)
    expect(title).to_have_text("Events 7 to 12 of 300; 1 rejected")
    keyboard.press("Space")
    expect(app.headline).to_contain_text("of 298 events")
    app.set({"Threshold (SD)": 3.4, "Alignment": "pooled"}).page.reload()
    expect(app.settled().headline).to_contain_text("of 298 events")
    app.page.locator(".event[aria-pressed=true]").click()
    expect(app.headline).to_contain_text("of 299 events")
    expect(app.view("Explore").headline).to_contain_text("of 299 events")
    expect(app.headline).to_be_in_viewport()
    app.view("Events")
    expect(app.click("Restore all rejected events").headline).to_contain_text("of 300 events")


@pytest.mark.long
def test_rejections_change_without_an_error_after_the_gallery_has_left_the_page(start):
    app = start(small(), "events")
    events = app.page.locator(".event")
    expect(events).to_have_count(6)

    def hold_the_gallery(route):
        if "gallery_page" not in route.request.post_data:
            route.continue_()

    app.page.route("**/_dash-update-component*", hold_the_gallery)
    for n, left in enumerate((299, 298)):
        events.nth(n).click()
        expect(app.headline).to_contain_text(f"of {left} events")
    assert app.view("Explore").errors == []
    expect(app.click("Restore all rejected events").headline).to_contain_text("of 300 events")
    assert app.errors == []


@pytest.mark.long
def test_a_view_comes_back_as_it_was_left(start):
    app = start(small(), "events")
    zoomed = app.set({"Sort by": "size"}).click("Next event ›").x_range("signal")
    app.view("Model").set({"Model order": 3, "Baseline (ms) from": -40, "Baseline (ms) to": -30})
    assert app.view("Events").x_range("signal") == pytest.approx(zoomed)
    expect(app.control("Sort by")).to_have_value("size")
    expect(app.view("Model").page.locator("#model_line")).to_contain_text("3 lags")
    expect(app.control("Baseline (ms) to")).to_have_value("-30")
