"""The links, the shared fit and the influence, from the first screen to the exports."""

import json

import numpy as np
import pandas
from numpy.testing import assert_allclose
from playwright.sync_api import expect

import bic_core as bic

from ..states import SHORT, simulated


def test_a_late_coupling_is_told_on_the_first_screen_and_fitted_by_its_button(start, tmp_path):
    app = start(simulated("late", 150)).rested()
    expect(app.headline).to_contain_text("Order 1 ")
    expect(app.answer).to_contain_text("cause predicts effect from up to 12 ms earlier")
    page = app.click("Fit order 12").page
    expect(page.locator("#links_figure")).to_contain_text("12 ms (true: 12 ms)")
    line = page.locator("#model_line")
    expect(line).to_contain_text("the shared fit, of 12 lags in 1 bin")
    expect(app.unfold("choice").page.locator("#model_remarks")).to_contain_text(
        "the shared fit predicts better"
    )
    expect(app.headline).to_contain_text("Order 1 ")

    app.set({"Kind of model": "shared", "Bins": 4})
    model = np.load(app.export("Model (NumPy)", tmp_path))
    assert (model["bins"], json.loads(model["settings"].item())["settings"]["bins"]) == (4, 4)
    assert len(np.unique(model["coefficients"][:, 0, -1])) == 4
    assert "cause,effect,12," in app.export("Links", tmp_path).read_text()
    report = app.export("Report", tmp_path).read_text()
    assert "reaches every link found" in report and "within 4 bins of the window" in report
    page.reload()
    expect(line).to_contain_text("4 bins")
    app.settled().set({"Kind of model": "paper"})
    expect(app.control("Bins")).to_be_hidden()
    expect(line).to_contain_text("the paper's fit, of order 12")


def test_many_channels_give_a_matrix_and_one_gives_the_reason(start):
    app = start(simulated("macaque", **SHORT), "model").model("SR1", "SR2", "PL1", "PL2")
    expect(app.page.locator("#links_text")).to_contain_text("of the 12 possible links")
    assert app.settled().traces("links_figure")[0]["type"] == "heatmap"
    app.model("PL2")
    expect(app.page.locator("#direction")).to_contain_text("needs two channels")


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


def test_influence_leads_with_its_direction_and_is_drawn_against_chance(start, tmp_path):
    def names():
        return [trace["name"] for trace in app.settled().traces("way_1")]

    app = start(simulated(), "model")
    page = app.page
    notes, caption = page.locator("#influence_notes"), page.locator("#influence_caption")
    expect(page.locator("#direction")).to_contain_text("runs from cause to effect: 1.078 ± 0.003")
    expect(page.locator("#links_text")).to_contain_text("common input")
    expect(notes).to_contain_text("no chance level, because the trials overlap")
    assert "chance" not in names()

    app.set({"Alignment": "peak"})
    expect(notes).to_be_empty()
    app.until(lambda: names() == ["95% band", "estimate", "chance", "by frequency"])
    expect(caption).to_contain_text("the recommended model, of 4 lags")
    table = pandas.read_csv(app.export("Directed influence", tmp_path))
    drawn = app.traces("way_1")[2]["y"]
    assert_allclose(drawn, table.query("source == 'cause'")["transfer_entropy_chance"], rtol=1e-5)

    app.set({"Measure": "relative_causal_strength"})
    expect(notes).to_contain_text("A stronger source does that")
    app.set({"Event count": 50, "Kind of model": "paper"})
    expect(caption).to_contain_text("where that model is unstable")


def test_channel_pairs_adds_a_map_of_directions(start):
    app = start(simulated("macaque", group_b=["PL2"], **SHORT), "pairs")
    app.set({"Add each pair's direction": True})
    expect(app.page.locator("#pairs_answer")).to_contain_text("runs from SR to PL2 in 4 of 4 pairs")
    assert np.min(app.settled().traces("directions_1")[0]["z"]) > 0
