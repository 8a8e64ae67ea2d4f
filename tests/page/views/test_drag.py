"""The figures follow a held control, and each frame is the command line's result."""

import json
from functools import partial

import numpy as np
import pytest
from playwright.sync_api import expect

import bic_core as bic
from bic_core.pipeline import saved

from ...explorer import Hand, thumb_of, unpacked
from ..asking import typed
from ..states import SHORT, simulated

AXES = "(plot) => ['xaxis', 'xaxis3', 'yaxis', 'yaxis2', 'yaxis3'].map((name) => plot._fullLayout[name].range)"
# Is there ink on the canvas where Plotly would put the curve's lowest point at this order?
IS_INKED = """(box, order) => {
  const { xaxis3: x, yaxis3: y } = box.firstChild._fullLayout;
  const [left, top] = [x._offset + x.l2p(order), y._offset + y.l2p(0) + 3].map(Math.round);
  return box.querySelector("canvas").getContext("2d").getImageData(left, top, 1, 1).data[3] > 200;
}"""


long = partial(pytest.param, marks=pytest.mark.long)


def selected(cli, app, tmp_path, flags):
    (tmp_path / "s.json").write_text(
        saved.to_file(saved.from_link(app.page.url.partition("s=")[2]))
    )
    return json.loads(cli("select --json --settings", tmp_path / "s.json", flags)[1])


@pytest.mark.parametrize(
    ("setting", "value", "far_end"),
    [("window", [-0.04, 0.03], [-0.04, 0.2]), ("max_order", 11, 30), ("band", [50, 76], None)],
)
def test_a_frame_of_a_drag_equals_the_analysis(visitor, paper, setting, value, far_end):
    state = simulated(**SHORT)
    form = typed(visitor, state, {setting: value})
    frame = visitor.frame(form, drag=setting, farEnd=far_end)
    selection = bic.analyse(paper(5, 300), state.settings.replace(**{setting: value})).selection
    assert frame["answer"]["headline"] == selection.summary()
    (column,) = (each for each in frame["columns"] if each["isChosen"])
    scores = selection.criteria["ensemble"]
    drawn = unpacked(column["figure"]["data"][-2]["customdata"])
    assert drawn == pytest.approx(scores - scores.min(), abs=1e-4)


@pytest.mark.parametrize(
    ("label", "box", "flags", "shifts"),
    [
        ("Threshold (SD)", "Threshold (SD)", lambda v: f"--threshold {v}", (8, 25, -12)),
        long("Window (ms)", "Window (ms) to", lambda v: f"--window -0.1 {v / 1000}", (30, -25)),
        long("Maximum order", "Maximum order", lambda v: f"--max-order {v:.0f}", (40, -70)),
        long("Detection band (Hz)", "Detection band (Hz) to", lambda v: f"--band 50 {v}", (12,)),
    ],
    ids=["threshold", "window", "order", "band"],
)
def test_dragged_frames_equal_select(start, cli, tmp_path, label, box, flags, shifts):
    app = start(simulated())
    page, plot = app.page, app.page.locator(".chosen .js-plotly-plot")
    thumb = thumb_of(app, label)
    hand, axes = Hand(app, thumb), plot.evaluate(AXES)
    page.evaluate("""() => {
      const { draw } = dash_clientside.sketch;
      dash_clientside.sketch.draw = (box, figure, wider) => draw(box, (box.sketched = figure), wider);
    }""")
    for shift in shifts:
        hand.move(shift)
        value = float(thumb.get_attribute("aria-valuetext"))
        expect(app.control(box)).to_have_value(f"{value:g}")
        report = selected(cli, app, tmp_path, flags(value))
        assert app.headline.inner_text() == report["summary"]
        assert page.locator(".chosen .hint").inner_text() == f"{report['n_trials']:,} trials"
        sketched = page.locator(".chosen .plot").evaluate("box => box.sketched.data")
        scores = np.array(report["criteria"]["ensemble"])
        assert sketched[-2]["customdata"] == pytest.approx(scores - scores.min(), abs=1e-4)
        expect(page.locator(".chosen canvas")).to_be_visible()
        assert plot.evaluate(AXES) == axes
        if label != "Maximum order":  # whose axis has made room
            assert page.locator(".chosen .plot").evaluate(IS_INKED, report["best"]["ensemble"])
    hand.mouse.up()
    assert app.rested().headline.inner_text() == report["summary"]
    expect(page.locator("canvas:visible")).to_have_count(0)
    for then, now in zip(sketched[:-1], app.traces("column_1"), strict=False):
        assert now["y"] == pytest.approx(unpacked(then["y"]), rel=1e-6, abs=1e-6)


@pytest.mark.long
def test_on_a_long_signal_the_other_columns_follow_the_band_once_the_hand_is_still(start):
    app = start(simulated(n_events=2100))
    other = app.page.locator("#column_2_box")
    before = other.locator(".hint").inner_text()
    hand = Hand(app, thumb_of(app, "Detection band (Hz)"))
    with app.page.expect_response(lambda each: '"hurried":false' in (each.request.post_data or "")):
        hand.move(12)
    expect(other).not_to_have_attribute("data-stale", "")
    held = other.locator(".hint").inner_text()
    hand.mouse.up()
    app.rested()
    assert before != held == other.locator(".hint").inner_text()


@pytest.mark.slow
def test_a_hurried_frame_of_a_long_signal_has_the_same_chosen_column(visitor):
    form = typed(visitor, simulated(n_events=2100, **SHORT), {"band": [50, 76]})
    first, whole = (visitor.frame(form, drag="band", hurried=each) for each in (True, False))
    assert (first["isPartial"], whole["isPartial"], len(whole["columns"])) == (True, False, 3)
    assert first["answer"] == whole["answer"]
    assert [each["key"] for each in first["columns"]] == [whole["columns"][1]["key"]]


def test_a_value_with_no_events_says_so_and_the_drag_goes_on(app):
    before = app.headline.inner_text()
    hand = Hand(app, thumb_of(app, "Threshold (SD)"))
    hand.move(180)
    expect(app.answer).to_contain_text("No events: effect never reaches")
    expect(app.page.locator(".chosen canvas")).to_be_hidden()
    hand.move(0)
    expect(app.headline).to_have_text(before)
    hand.mouse.up()
    expect(app.settled().page.locator(".chosen .scatterlayer").first).to_be_visible()


@pytest.mark.long
def test_the_line_on_the_signal_the_arrow_keys_and_a_columns_heading_are_controls(start):
    app = start(
        simulated(**SHORT)
    )  # pooled, so that any change of the threshold changes the trials
    before = app.headline.inner_text()
    hand = Hand(app, app.page.locator("#threshold_grip"))
    hand.move(down=-10)
    expect(app.headline).not_to_have_text(before)
    hand.mouse.up()
    raised = float(app.settled().control("Threshold (SD)").input_value())
    assert 3.3 < raised < 5
    for _ in range(3):
        thumb_of(app, "Threshold (SD)").press("ArrowLeft")
    stored = saved.from_link(app.settled().page.url.partition("s=")[2])
    assert stored.settings.threshold == pytest.approx(raised - 0.3)
    app.click("Aligned on cause")
    expect(app.page.locator(".chosen h3")).to_have_text("Aligned on cause")
    expect(app.control("Align on")).to_have_value("cause")


@pytest.mark.long
def test_frames_near_the_pointer_need_no_server_when_the_hand_comes(start):
    app = start(simulated(window=SHORT["window"])).rested()
    asked = []
    app.page.on("requestfinished", lambda request: asked.append(request.url))
    thumb_of(app, "Maximum order").hover()
    app.until(lambda: sum(url.endswith("/ahead") for url in asked) >= 40)
    app.page.route("**/frame", lambda route: None)  # never answered
    Hand(app, thumb_of(app, "Maximum order")).move(-110)
    expect(app.headline).to_contain_text("or more")


@pytest.mark.long
def test_dear_frames_are_drawn_on_release(start):
    app = start(simulated(alignment="realigned", **SHORT))
    before = app.headline.inner_text()
    hand, n_requests = Hand(app, thumb_of(app, "Threshold (SD)")), len(app.requests)
    hand.move(75)
    expect(app.control("Threshold (SD)")).not_to_have_value("3")
    assert len(app.requests) == n_requests
    hand.mouse.up()
    expect(app.headline).not_to_have_text(before)
