"""Odd trials on the page: the warning, its two buttons, the gallery and the exports."""

import numpy as np
from playwright.sync_api import expect

from benchmarks.odd import spoilt
from components.views.pairs.ids import Id

from ..states import uploaded


def test_odd_trials_are_shown_left_out_and_recorded(start_with, visitor, tmp_path):
    recording, path = spoilt("loud noise")[0], tmp_path / "spoilt.npz"
    np.savez(path, data=recording.data, fs=1000, channel_names=recording.channel_names)
    times = recording.markers["true times"] / 1000
    app = start_with(
        uploaded(visitor, path, alignment="given", event_times=times, window=(-0.1, 0.1))
    )
    expect(app.rested().answer).to_contain_text("6 of 300 trials are far noisier")
    events = app.click("Show them").page.locator(".event")
    expect(events.filter(has_text="odd on cause")).to_have_count(6)
    expect(app.rested().click("Leave them out").headline).to_contain_text("Order 4 ")
    expect(events.filter(has_text="left out")).to_have_count(6)
    events.last.click()
    expect(app.headline).to_contain_text("of 295 events")
    expect(app.settled().page.locator(".event").last).to_contain_text("kept")
    assert app.export("Events (CSV)", tmp_path).read_text().count(",odd") == 5
    assert "5 far noisier than the rest" in app.export("Report", tmp_path).read_text()


def test_a_sweep_warns_of_odd_trials_and_leaves_them_out(start_with, visitor, tmp_path):
    recording, path = spoilt("loud noise")[0], tmp_path / "spoilt.npz"
    np.savez(path, data=recording.data, fs=1000, channel_names=recording.channel_names)
    given = {"alignment": "given", "event_times": recording.markers["true times"] / 1000}
    groups = {"group_a": ["cause"], "group_b": ["effect"]}
    app = start_with(uploaded(visitor, path, window=(-0.1, 0.1), **given, **groups))
    app.view("Channel pairs")
    answer = app.page.locator(f"#{Id.PAIRS_ANSWER}")
    expect(answer).to_contain_text("For cause with effect, 6 of 300 trials are far noisier")
    answer.get_by_text("Leave them out").click()
    expect(answer).to_contain_text("The median order is 4")
