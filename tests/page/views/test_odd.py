"""Odd trials on the page: the warning, its two buttons, the gallery and the exports."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from benchmarks.odd import spoilt
from components.views.pairs import Id

from ..asking import answer, buttons, card, causes, exported, filled, headline, pressed, words
from ..states import uploaded


@pytest.fixture
def state(visitor, tmp_path):
    recording, path = spoilt("loud noise")[0], tmp_path / "spoilt.npz"
    np.savez(path, data=recording.data, fs=1000, channel_names=recording.channel_names)
    given = {"alignment": "given", "event_times": recording.markers["true times"] / 1000}
    groups = {"group_a": ["cause"], "group_b": ["effect"]}
    return uploaded(visitor, path, window=(-0.1, 0.1), **given, **groups)


@pytest.mark.slow
def test_odd_trials_are_named_left_out_and_recorded(visitor, state):
    lead = answer(visitor, state)["lead"]
    assert lead["cause"] == "odd" and "6 of 300" in lead["text"]
    mended = pressed(visitor, state, buttons(lead)["Leave them out"])
    assert re.match("Order 4 .* 294 trials", headline(visitor, mended))
    assert exported(visitor, mended, "events.csv").count(b",odd") == 6


@pytest.mark.long
def test_odd_trials_are_shown_in_the_gallery_and_one_is_kept(start_with, state, tmp_path):
    events = (app := start_with(state)).rested().click("Show them").page.locator(".event")
    expect(events.filter(has_text="odd on cause")).to_have_count(6)
    expect(app.rested().click("Leave them out").headline).to_contain_text("Order 4 ")
    expect(events.filter(has_text="left out")).to_have_count(6)
    events.last.click()
    expect(app.headline).to_contain_text("of 295 events")
    expect(app.settled().page.locator(".event").last).to_contain_text("kept")
    assert app.export("Events (CSV)", tmp_path).read_text().count(",odd") == 5
    assert "5 far noisier than the rest" in app.export("Report", tmp_path).read_text()


@pytest.mark.slow
def test_a_sweep_warns_of_odd_trials_and_leaves_them_out(visitor, state):
    shown = filled(visitor, state, f"{Id.PAIRS_ANSWER}.children")
    assert "odd" in causes(shown) and "6 of 300" in words(shown)
    mended = pressed(visitor, state, buttons(shown)["Leave them out"])
    assert "The median order is 4" in card(visitor, mended, Id.PAIRS_ANSWER)
