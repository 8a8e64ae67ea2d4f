"""The Model view's direction: its controls, its ends, its band, and the sign of its figures."""

from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

import bic_core as bic
from bic_core.connectivity.controls import THROUGHOUT, Control
from bic_core.pipeline import saved
from bic_core.pipeline.stages import Pipeline
from components.figures.direction import controls_figure, spectrum_figure
from components.figures.view_options import model_pair, shown_test, typed_ends, usable_ends
from components.widgets.form import read_form

from ...explorer import unpacked
from ..asking import card, causes, filled, traces, typed, words
from ..states import SHORT, changed, simulated, small

FOUR = ("SR1", "SR2", "PL1", "PL2")


@pytest.fixture(scope="module")
def direction():
    """A direction that runs against the order in which its ends were asked for."""
    state = simulated(n_events=100, alignment="peak", **SHORT)
    return bic.direction_of(state.source.simulate(), state.settings, ("effect", "cause"))


@pytest.fixture(scope="module")
def macaque():
    state = simulated("macaque", 60, channels=FOUR, **SHORT)
    return Pipeline(state.source.simulate()), state


def test_the_figures_have_the_sign_of_the_sentence(direction):
    assert direction.net.value < 0 and direction.way == ("cause", "effect")
    drawn = controls_figure(direction)
    nets = [direction.net, *direction.net.spans, *(c.net for c in direction.controls.values())]
    assert [dot["x"] for dot in drawn["data"][2::3]] == [[-net.value] for net in nets]
    assert "cause→effect" in drawn["layout"]["xaxis"]["title"]["text"]
    curve = unpacked(spectrum_figure(direction)["data"][1]["y"])
    assert curve == pytest.approx(-direction.to_dataframe()["net"], abs=1e-6)
    unnamed = controls_figure(replace(direction, is_linked=False))
    assert unnamed["data"][2]["x"] == [direction.net.value]
    assert len(direction.plot().data) == len(drawn["data"]) + 2


def test_a_dot_is_filled_just_if_both_its_intervals_lie_on_one_side_of_zero(direction):
    is_filled = []
    for net in direction.spectrum.nets[::4]:
        data = controls_figure(replace(direction, net=net))["data"]
        for value, reversal, dot in zip(data[::3], data[1::3], data[2::3], strict=True):
            is_filled.append(dot["marker"]["color"] != "white")
            assert is_filled[-1] == (len({*np.sign(value["x"] + reversal["x"])}) == 1)
    assert set(is_filled) == {True, False}


def test_a_control_that_cannot_be_had_says_why(direction):
    controls = {THROUGHOUT: Control("throughout", reason="It is <cut>.")}
    drawn = controls_figure(replace(direction, controls=controls))
    assert drawn["layout"]["annotations"][-1]["text"] == "It is &lt;cut&gt;."


@pytest.mark.parametrize(
    ("view", "ends", "curves"),
    [
        ({}, ("SR1", "SR2"), ["SR1", "SR2"]),
        ({"first": "PL2", "second": "SR2"}, ("PL2", "SR2"), ["PL2", "SR2"]),  # as 1.3.0 stores it
        ({"first": "PL3", "second": "PL1"}, ("SR1", "SR2"), ["SR1", "SR2"]),
        ({"first": "PL2", "source": None, "target": "SR1"}, ("SR2", "SR1"), ["SR2", "SR1"]),
        ({"source": "SR*", "target": 7}, ("CA3", "PL1"), ["SR1", "SR2"]),
    ],
)
def test_the_view_names_the_ends(macaque, view, ends, curves):
    pipeline, state = macaque
    state = changed(state, view, group_names=("CA3", "CA1"))
    shown = shown_test(pipeline, state).ends
    assert (shown.source.name, shown.target.name) == ends and model_pair(state) == curves


def test_the_ends_of_another_recording_are_not_taken_over(macaque):
    pipeline, state = macaque
    state = changed(state, {"source": "CA3", "target": "PL*"})
    assert usable_ends(pipeline.recording, state) == ["", "PL*"]


def test_the_band_is_typed_in_its_unit_and_a_mistake_in_it_stops_no_other_view(visitor):
    form = typed(visitor, small(), {"influence_band": [4, 12]})
    slow = read_form({**form, "band_unit": "cycles a day"})
    assert slow.settings.influence_band == pytest.approx((4 / 86400, 12 / 86400))
    half_typed = typed(visitor, small(), {"influence_band": [4, None]})
    assert read_form(half_typed).settings.influence_band is None
    visitor.ask("direction.children", half_typed)
    assert "influence band" in words(visitor.shown["direction"]["children"])


def test_regions_and_a_band_need_no_links(visitor, monkeypatch):
    monkeypatch.setenv("BIC_EXPLORER_MAX_LINK_CHANNELS", "3")
    state = simulated("macaque", 61, channels=FOUR, **SHORT)
    assert "Links were asked for" in card(visitor, state, "direction")
    state = changed(state, {"source": "PL*", "target": "SR*"}, influence_band=(80, 180))
    expected = bic.direction_of(state.source.simulate(), state.settings, ("PL*", "SR*"))
    assert card(visitor, state, "direction").strip() == expected.headline()
    assert traces(visitor, state, "controls_figure")[-1]["x"] == [-expected.throughout.value]


def test_an_objection_takes_the_headlines_place_and_is_said_once(visitor, monkeypatch):
    def opposite(test):
        return replace(test.net(), value=-test.net().value)

    monkeypatch.setattr("bic_core.pipeline.directions.DirectionTest._throughout", opposite)
    state = simulated(n_events=101, alignment="peak", **SHORT)
    assert causes(filled(visitor, state, "direction.children")) == {"reversed"}
    assert not causes(visitor.shown["direction_remarks"]["children"])


@pytest.mark.long
def test_a_band_is_dragged_kept_in_the_link_and_cleared(start):
    app = start(small(), "model")
    headline = app.page.locator("#direction")
    expect(headline).to_contain_text("from cause to effect:")
    app.set({"From": "effect"}).drag_across("spectrum_figure", 0.4, 0.7)
    expect(headline).to_contain_text("Hz")

    def linked():
        return saved.from_link(app.page.url.partition("s=")[2])

    app.until(lambda: linked().settings.influence_band)
    assert typed_ends(linked()) == ["effect", ""]
    app.page.reload()
    expect(app.control("Band")).to_have_value(f"{linked().settings.influence_band[0]:g}")
    app.settled().page.locator("#clear_band").press("Enter")
    expect(headline).to_contain_text("from cause to effect:")
    expect(app.control("Band")).to_be_focused()
