"""A control shows its value, whoever set it, and keeps it while it is not in use."""

import pytest
from playwright.sync_api import expect

from bic_core.pipeline import saved

from ... import faulty
from ..asking import opened
from ..states import changed, simulated, uploaded

UNUSED = {"event_times": "1.5\n2.5\nnot yet a time", "band": [11, 16], "bins": 3, "marker": None}
ON_PEAKS = {"alignment": "peak", "filter": False, "model": "paper"}
# While `window.refusal` is set, a write fails: with an error as in WebKit, or in silence as in Chromium.
REFUSING_HISTORY = """() => {
  for (const how of ["pushState", "replaceState"]) {
    const write = history[how].bind(history);
    history[how] = (...entry) => {
      if (window.refusal === "error") throw new DOMException("Too many writes", "SecurityError");
      if (!window.refusal) write(...entry);
    };
  }
}"""


def kept_values(visitor, state, values, **request):
    """Return the state that a request opens, and the values that its new controls take over."""
    state, _ = opened(visitor, state, values, **request)
    return state, visitor.shown["controls"]["data"]["values"]


def test_values_that_are_not_in_use_outlast_new_controls_for_the_same_data(visitor, tmp_path):
    state = uploaded(visitor, faulty.saved(tmp_path, faulty.clean()[0]), window=[-0.1, 0.1])
    after, kept = kept_values(visitor, state, UNUSED | ON_PEAKS, changes={"max_order": 5})
    assert kept == UNUSED
    assert (after.settings.event_times, after.settings.band, after.settings.bins) == (None,) * 3

    changes = {"band": [50, 70], "alignment": "given", "event_times": [3.0]}
    assert kept_values(visitor, state, UNUSED | ON_PEAKS, changes=changes)[1] == {"bins": 3}
    other = {"simulation": "coupling"}
    assert kept_values(visitor, state, UNUSED | ON_PEAKS, source=other)[1] == {}


@pytest.mark.long
def test_a_list_and_a_band_are_still_there_after_a_high_pass(start_with, visitor, tmp_path):
    times = (faulty.clean()[1] / 1000).tolist()
    path = faulty.saved(tmp_path, faulty.drifting())
    settings = {"alignment": "given", "event_times": times, "window": [-0.04, 0.04]}
    app = start_with(uploaded(visitor, path, band=[55, 66], max_order=8, **settings))
    app.set({"Alignment": "peak"}).set({"Use the band": False})
    app.page.evaluate("dash_clientside.requests.open({ changes: { highpass: 1 } })")
    expect(app.settled().control("Use the band")).not_to_be_checked()
    expect(app.control("Detection band (Hz) to")).to_have_value("66")
    app.set({"Alignment": "given"})
    assert list(map(float, app.control("Event times (s)").input_value().split())) == times
    expect(app.headline).to_contain_text("300 trials")


def thumbs_of(app, label):
    return app.control(f"{label} slider").get_by_role("slider").all()


def assert_shows(app, label, values):
    track = app.control(f"{label} slider").bounding_box()
    for thumb, value in zip(thumbs_of(app, label), values, strict=True):
        expect(thumb).to_have_attribute("aria-valuetext", f"{value:g}")
        assert track["x"] - 1 <= thumb.bounding_box()["x"] <= track["x"] + track["width"]


@pytest.mark.long
def test_every_slider_widens_to_its_value_and_the_arrow_keys_move_it(start):
    app = start(simulated(n_events=20, alignment="peak", window=(-0.04, 0.04), threshold=0.25))
    assert_shows(app, "Event count", [20])  # from the link
    assert_shows(app, "Threshold (SD)", [0.25])
    app.control("Usual bands").select_option(label="Theta: 4–10 Hz, ±500 ms")
    assert_shows(app.settled(), "Window (ms)", [-500, 500])
    app.set({"Maximum order": 45, "Detection band (Hz) to": 16, "Detection band (Hz) from": 11})
    assert_shows(app, "Maximum order", [45])
    for label, end, key, values in [
        ("Window (ms)", 0, "ArrowLeft", [-505, 500]),
        ("Window (ms)", 1, "ArrowRight", [-505, 505]),
        ("Detection band (Hz)", 0, "ArrowRight", [12, 16]),
        ("Detection band (Hz)", 1, "ArrowLeft", [12, 15]),
        ("Detection band (Hz)", 0, "End", [14, 15]),
        ("Maximum order", 0, "ArrowDown", [44]),
        ("Threshold (SD)", 0, "ArrowUp", [0.3]),
        ("Event count", 0, "ArrowRight", [50]),
    ]:
        thumbs_of(app, label)[end].press(key)
        assert_shows(app.settled(), label, values)
        box = label if len(values) == 1 else f"{label} {('from', 'to')[end]}"
        expect(app.control(box)).to_have_value(f"{values[end]:g}")
    app.set({"Event count": 1e9}).set({"Event count": 300})  # the slider narrows again
    thumbs_of(app, "Event count")[0].press("ArrowRight")
    assert_shows(app.settled(), "Event count", [350])


@pytest.mark.long
@pytest.mark.parametrize("refusal", ["error", "silence"])
def test_a_refused_write_of_the_history_is_repeated(app, refusal):
    page, box = app.page, app.control("Threshold (SD)")

    def hold_the_key():
        page.evaluate("refusal => (window.refusal = refusal)", refusal)
        thumbs_of(app, "Threshold (SD)")[0].focus()
        for _ in range(5):
            page.keyboard.down("ArrowRight")
        page.keyboard.up("ArrowRight")
        app.settled()

    def threshold_in_address():
        link = page.evaluate("dash_clientside.address.read().link")
        return saved.from_link(link).settings.threshold

    page.evaluate(REFUSING_HISTORY)
    hold_the_key()
    assert threshold_in_address() == 3
    page.evaluate("window.refusal = null")
    app.until(lambda: threshold_in_address() == 3.5)

    hold_the_key()
    expect(box).to_have_value("4")
    app.click("Undo")  # of a step that the browser has not taken yet
    expect(box).to_have_value("3.5")
    page.evaluate("window.refusal = null")
    page.go_back()
    expect(box).to_have_value("3")


@pytest.mark.long
def test_rarer_choices_are_folded_away_unless_they_are_in_use(start):
    state = simulated(alignment="thinned", window=(-0.04, 0.04), max_order=8)
    app = start(changed(state, {"criteria": ["ensemble", "aic"]}))
    criteria, menu = app.page.locator(".criteria .form-check:visible"), app.control("Alignment")
    offered = """menu => [...menu.options]
      .filter((each) => each.value && getComputedStyle(each).display !== "none").map((each) => each.value)"""
    expect(criteria).to_have_count(3)
    app.page.get_by_text("More criteria").click()
    expect(criteria).to_have_count(6)
    assert menu.evaluate(offered) == ["pooled", "thinned", "peak", "given", "segments"]
    app.page.get_by_text("More detection settings").click()
    app.click("Realigned")
    assert menu.evaluate(offered) == ["pooled", "peak", "realigned", "given", "segments"]
