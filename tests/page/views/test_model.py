"""The links, the shared fit and the influence, from the first screen to the exports."""

import io
import json

import numpy as np
import pandas
import pytest
from numpy.testing import assert_allclose
from playwright.sync_api import expect

import bic_core as bic

from ..asking import answer, buttons, card, exported, filled, headline, pressed, traces, words
from ..states import SHORT, changed, link_to, simulated


@pytest.mark.slow
def test_a_late_coupling_is_told_on_the_first_screen_and_fitted_by_its_button(visitor):
    state = simulated("late", 150)
    first_screen = answer(visitor, state)
    assert first_screen["headline"].startswith("Order 1 ")
    assert first_screen["lead"]["cause"] == "links" and "12 ms" in first_screen["lead"]["text"]
    state = pressed(visitor, state, buttons(first_screen)["Fit order 12"])
    assert "up to 12 ms (true: 12 ms)" in words(filled(visitor, state, "links_figure.figure"))
    assert "the shared fit, of 12 lags in 1 bin" in card(visitor, state, "model_line")
    assert "the shared fit predicts better" in card(visitor, state, "model_remarks")
    assert headline(visitor, state) == first_screen["headline"]

    binned = pressed(visitor, state, {"set": json.dumps({"model": "shared", "bins": 4})})
    model = np.load(io.BytesIO(exported(visitor, binned, "model.npz")))
    assert (model["bins"], json.loads(model["settings"].item())["settings"]["bins"]) == (4, 4)
    assert len(np.unique(model["coefficients"][:, 0, -1])) == 4
    assert b"cause,effect,12," in exported(visitor, binned, "links.csv")
    report = exported(visitor, binned, "report.html").decode()
    assert "reaches every link found" in report and "within 4 bins of the window" in report


@pytest.mark.long
def test_the_kind_of_model_its_bins_and_its_channels_are_chosen_on_the_page(start):
    app = start(simulated("late", 150)).rested().click("Fit order 12")
    line = app.page.locator("#model_line")
    expect(line).to_contain_text("12 lags in 1 bin")
    kind = app.control("Kind of model").locator("option:checked")
    expect(kind).to_have_text("Best fit of order 12")
    app.set({"Model order": ""})
    expect(kind).to_have_text("Recommended")
    app.set({"Model order": 12})
    app.set({"Kind of model": "shared", "Bins": 4}).page.reload()
    expect(line).to_contain_text("4 bins")
    app.settled().set({"Kind of model": "paper"})
    expect(app.control("Bins")).to_be_hidden()
    expect(line).to_contain_text("the paper's fit, of order 12")
    app.set({"Measure": "relative_causal_strength"})
    expect(app.page.locator("#influence_caption")).to_contain_text("Relative causal strength")

    app.page.goto(app.page.url.partition("#")[0] + link_to(simulated("macaque", **SHORT), "model"))
    expect(app.control("Align on")).to_have_value("PL2")
    app.settled().model("SR1", "SR2", "PL1", "PL2")
    expect(app.page.locator("#links_text")).to_contain_text("of the 12 possible links")
    assert app.unfold("links").traces("links_figure")[0]["type"] == "heatmap"
    app.model("PL2")
    expect(app.page.locator("#direction")).to_contain_text("needs two channels")


def test_many_channels_give_a_matrix_and_one_gives_the_reason(visitor):
    state = simulated("macaque", 60, channels=("SR1", "SR2", "PL1", "PL2"), **SHORT)
    assert "of the 12 possible links" in card(visitor, state, "links_text")
    assert traces(visitor, state, "links_figure")[0]["type"] == "heatmap"
    assert "needs two channels" in card(visitor, changed(state, channels=["PL2"]), "direction")


def test_select_tells_of_the_link_unasked_and_lists_them_on_request(cli, tmp_path):
    np.savez(tmp_path / "a.npz", data=bic.simulate("late").data, sf=1e3, chan=["effect", "cause"])
    command = ("select", tmp_path / "a.npz", "--align-on cause --band 50 70 --window -0.1 0.1")
    assert cli(*command)[1].splitlines()[1].startswith("This order misses a link: cause predicts")
    report = json.loads(cli(*command, "--links --json")[1])
    assert report["direction"] == ["cause", "effect"]
    assert "runs from cause to effect: 0.0" in cli(*command, "--links")[1]
    rows = report["links"]
    found = [(row["source"], row["target"], row["order"]) for row in rows]
    assert found == [("effect", "cause", 0), ("cause", "effect", 12)]
    code, _, error = cli(*command, "--links --channels cause")
    assert code == 2 and "needs two channels" in error


@pytest.mark.slow
def test_influence_leads_with_its_direction_and_is_drawn_against_chance(visitor):
    pooled = simulated()
    assert "from cause to effect: 1.078 ± 0.003" in card(visitor, pooled, "direction")
    assert "common input" in card(visitor, pooled, "direction_text")
    visitor.ask("way_1.figure", visitor.form(pooled))  # which is drawn before its band is done
    assert "the trials overlap" in words(visitor.shown["influence_notes"]["children"])
    assert "chance" not in [trace["name"] for trace in visitor.shown["way_1"]["figure"]["data"]]

    on_peaks = changed(pooled, alignment="peak")
    drawn = traces(visitor, on_peaks, "way_1")
    assert [trace["name"] for trace in drawn] == ["95% band", "estimate", "chance", "by frequency"]
    assert card(visitor, on_peaks, "influence_notes") == ""
    assert "the recommended model, of 4 lags" in card(visitor, on_peaks, "influence_caption")
    table = pandas.read_csv(io.BytesIO(exported(visitor, on_peaks, "influence.csv")))
    chance = table.query("source == 'cause'")["transfer_entropy_chance"]
    assert_allclose(drawn[2]["y"], chance, rtol=1e-5)

    relative = changed(on_peaks, {"measure": "relative_causal_strength"})
    assert "A stronger source does that" in card(visitor, relative, "influence_notes")
    few = simulated(n_events=50, alignment="peak", model="paper")
    assert "where that model is unstable" in card(visitor, few, "influence_caption")


@pytest.mark.slow
@pytest.mark.long
def test_channel_pairs_adds_a_map_of_directions(visitor):
    state = simulated("macaque", group_b=["PL2"], directed_pairs=True, **SHORT)
    assert "runs from SR to PL2: 0.060 ± 0.007 nats" in card(visitor, state, "above_map")
    mapped = changed(state, {"pair_map": "direction_1"})
    assert "runs from SR to PL2 in 4 of 4 pairs" in card(visitor, mapped, "above_map")
    assert np.min(traces(visitor, mapped, "pairs_map")[0]["z"]) > 0
