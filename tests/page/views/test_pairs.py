import json
import re

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy import signal

import bic_core as bic
from bic_core.connectivity.direction_wording import format_nats
from components.figures.sweep import order_map, side_figure
from components.views.pairs import RIPPLES, sweep_work

from ..asking import buttons, card, filled, pressed, traces, words
from ..states import SHORT, changed, simulated, uploaded


@pytest.mark.long
def test_the_rat_sweep_fills_in_cancels_resumes_and_opens_a_pair(start, workspace):
    state = simulated("rat", 60, window=(-0.05, 0.05), max_order=8)
    app = start(state, width=1280, height=720)
    page, progress = app.page, app.page.locator("#pairs_progress")
    page.locator(".tab", has_text="Channel pairs").click()
    expect(progress).to_have_text(re.compile(r"\d+ of 2,048 panels, about .* left"))
    page.locator("#pairs_pause").click()
    expect(progress).to_contain_text("Cancelled after")
    expect(page.locator("#pairs_answer")).to_contain_text("No result yet")
    app.until(lambda: len(workspace.scheduler._jobs) == 0)
    assert 0 < np.isfinite(app.traces("pairs_map")[0]["z"]).sum() < 1024

    page.get_by_role("button", name="Resume").click()
    expect(progress).to_have_text("All 2,048 panels done", timeout=300_000)
    expect(page.locator("#pairs_answer")).to_contain_text("of 1,024 pairs")
    expect(page.locator("#pairs_answer")).to_contain_text("Simulated data")
    bars = [trace for trace in app.settled().traces("side_1") if trace["type"] == "bar"]
    assert [sum(bar["y"]) for bar in bars] == [1024, 1024]

    assert page.evaluate("document.documentElement.scrollHeight") <= 720

    app.set({"Each pair": "order_1"}).unfold("resampling")
    area = page.locator("#pairs_map .nsewdrag")
    box = area.bounding_box()
    area.click(position={"x": 10.5 / 32 * box["width"], "y": 4.5 / 32 * box["height"]}, force=True)
    expect(page.locator("#pair_title")).to_contain_text("CA3_1_5 and CA1_2_3")
    settings = state.settings.replace(channels=["CA3_1_5", "CA1_2_3"], align_on="CA1_2_3")
    order = bic.analyse(state.source.simulate(), settings).selection.best["ensemble"]
    expect(page.locator("#pair_2_head .order")).to_have_text(f"Order {order}")
    assert app.traces("pairs_map")[0]["z"][4 * 32 + 10] == order


def test_small_sweeps_follow_the_groups(visitor):
    state = simulated("macaque", 60, **SHORT)
    assert "of 16 pairs" in card(visitor, state, "pairs_answer")
    assert not buttons(visitor.shown["above_map"]).keys() & RIPPLES.values()
    on_a, on_b, difference = (
        np.array(traces(visitor, changed(state, {"pair_map": key}), "pairs_map")[0]["z"])
        for key in ("order_0", "order_1", "order")
    )
    assert np.array_equal(difference, on_b - on_a)
    fewer = pressed(visitor, state, {"set": json.dumps({"group_a": "SR1-SR2"})})
    assert "of 8 pairs" in card(visitor, fewer, "pairs_answer")
    assert "matches no channel" in card(visitor, changed(state, group_b=["CA9"]), "pairs_answer")


def test_a_new_name_needs_no_new_sweep_and_reaches_the_figures(visitor, workspace):
    state = simulated(**SHORT)
    named, pipeline = changed(state, group_names=("", "CA3")), workspace.pipeline(state.source)
    assert sweep_work(pipeline, named).key == sweep_work(pipeline, state).key
    assert "Aligned on CA3" in card(visitor, named, "side_1_head")


def test_a_side_with_no_events_leaves_the_other_on_show(visitor, tmp_path):
    data = np.random.default_rng(0).standard_normal((3, 6000))
    data[0, 50::100] += 20
    np.savez(tmp_path / "bursts.npz", data=data, sampling_rate=100)
    rule = {"threshold": 6, "window": (-0.05, 0.05), "max_order": 3}
    state = uploaded(visitor, tmp_path / "bursts.npz", group_a=[0], group_b=[1, 2], **rule)
    assert traces(visitor, state, "pairs_map")[0]["z"] == [[1, 1]]
    assert [bool(visitor.shown[f"side_{n}"]["figure"]["data"]) for n in (0, 1)] == [True, False]


def test_a_single_pair_offers_the_ripple_simulations_in_place_of_its_map(visitor):
    shown = filled(visitor, simulated(**SHORT), "above_map.children")
    assert "This is a single pair" in words(shown) and "list more channels" not in words(shown)
    offers = [json.loads(action["open"]) for action in buttons(shown).values() if "open" in action]
    assert offers == [{"simulation": "rat"}, {"simulation": "macaque"}]

    one_of_many = simulated("macaque", 60, group_a=["SR1"], group_b=["PL1"], **SHORT)
    assert "list more channels" in card(visitor, one_of_many, "above_map")


@pytest.mark.long
def test_the_views_controls_reach_the_sweep_and_the_histograms(start):
    app = start(simulated(**SHORT), "pairs").set({"Histogram over": "seeds", "Repeats": 8})
    expect(app.page.locator("#repeats_0_note")).to_contain_text("of 8 seeds")
    verdict, maps = app.page.locator("#pairs_answer"), app.page.locator("#pairs_map")
    app.click(RIPPLES["macaque"])
    expect(maps).to_be_visible()
    expect(app.set({"Group A from the file": "PL"}).control("Group A")).to_have_value("PL")
    app.set({"Group A": "SR1-SR2", "Group B is named": "pyramidal", "Equal trial counts": True})
    expect(app.control("Group A from the file")).to_have_value("")
    expect(app.control("Group A is named")).to_have_attribute("placeholder", "SR")
    expect(app.page.locator("#side_1_head")).to_contain_text("Aligned on pyramidal")
    expect(verdict).to_contain_text("of 8 pairs")
    expect(verdict).to_contain_text("equal trial counts")
    app.set({"Group B": "CA9"})
    expect(verdict).to_contain_text("matches no channel")


def test_corrected_orders_get_bars_of_their_own():
    recording = bic.Recording(np.random.default_rng(0).standard_normal((60, 3, 20)), 100.0)
    settings = bic.Settings(
        alignment="trials", max_order=3, group_a=[0], group_b=[1, 2], corrected_pairs=True
    )
    bars = side_figure(bic.sweep_pairs(recording, settings), 0)["data"][-1]
    assert bars["name"] == "Event factors" and sum(bars["y"]) == 2


def test_two_channels_get_histograms_too(visitor):
    state = simulated(**SHORT)
    assert card(visitor, state, "repeats_0_note") == "Order 4 in 30 of 30 resamples."
    over_seeds = changed(state, {"repeat_over": "seeds", "repeats": 8})
    assert card(visitor, over_seeds, "repeats_0_note") == "Order 4 in 8 of 8 seeds."


def test_an_order_capped_by_the_trials_is_drawn_as_a_bound():
    noise = np.random.default_rng(0).standard_normal((22, 2, 200))
    recording = bic.Recording(signal.lfilter([1], np.poly([0.8] * 12), noise)[..., 100:], 100.0)
    sweep = bic.sweep_pairs(recording, bic.Settings(alignment="trials", group_a=[0], group_b=[1]))
    ((order,),) = sweep.orders(0)
    assert order < 20 and order_map(sweep, 0)["data"][0]["text"] == [["≥"]]
    assert side_figure(sweep, 0)["layout"]["xaxis3"]["ticktext"][-1] == f"≥{order:g}"


@pytest.mark.long
def test_the_net_influence_has_a_matrix_whose_cells_open_their_pair(start):
    groups = {"group_a": ["SR1", "SR2"], "group_b": ["PL1", "PL2"]}
    state = simulated("macaque", 60, **SHORT, **groups, directed_pairs=True)
    app = start(state, "pairs")
    expect(app.page.locator("#pairs_answer")).to_contain_text("false discovery rate of 5%")
    sweep = bic.sweep_pairs(state.source.simulate(), state.settings)
    expect(app.page.locator("#above_map")).to_contain_text(sweep.direction.headline()[1:])
    left, right = (
        app.set({"Each pair": f"direction_{side}"}).traces("pairs_map")[0] for side in (0, 1)
    )
    assert np.allclose(np.ravel(right["z"]), sweep.table["net"][1::2])
    assert np.array_equal(np.array(right["text"]) != "", sweep.directions(1) != 0)
    assert left["zmax"] == right["zmax"] == pytest.approx(np.abs(sweep.table["net"]).max())

    area = app.page.locator("#pairs_map .nsewdrag")
    box = area.bounding_box()
    area.click(position={"x": 0.25 * box["width"], "y": 0.75 * box["height"]}, force=True)
    expect(app.control("Align on")).to_have_value("PL1")
    (row,) = (r for r in sweep.rows if (r["channel_a"], r["aligned_on"]) == ("SR2", "PL1"))
    same_figures = format_nats(abs(row["net"]), row["net_error"])
    expect(app.page.get_by_text(same_figures).locator("visible=true").first).to_be_visible()
    expect(area).to_be_hidden()
    app.view("Channel pairs").set({"Add each pair's direction": False})
    expect(app.page.get_by_role("button", name="Measure the directions")).to_be_visible()
