"""The links and the shared fit, from the first screen to the exports."""

import json

import numpy as np
from playwright.sync_api import expect

import bic_core as bic

LATE = {"Source": '{"simulation": "late"}'}


def test_a_late_coupling_is_told_on_the_first_screen_and_fitted_by_its_button(app, tmp_path):
    app.set(LATE).rested()
    expect(app.headline).to_contain_text("Order 1 ")
    expect(app.answer).to_contain_text("cause predicts effect from up to 12 ms earlier")
    page = app.click("Fit order 12").page
    expect(page.locator("#links_figure")).to_contain_text("12 ms (true: 12 ms)")
    expect(page.locator("#checks_title")).to_contain_text("order 12 shared within 1 bin")
    expect(page.locator("#checks_note")).to_contain_text("the shared fit predicts better")
    expect(app.headline).to_contain_text("Order 1 ")

    app.set({"Bins": 4})
    model = np.load(app.export("Model (NumPy)", tmp_path))
    assert (model["bins"], json.loads(model["settings"].item())["settings"]["bins"]) == (4, 4)
    assert len(np.unique(model["coefficients"][:, 0, -1])) == 4
    assert "cause,effect,12," in app.export("Links", tmp_path).read_text()
    report = app.export("Report", tmp_path).read_text()
    assert "misses a link" in report and "within 4 bins of the window" in report
    page.reload()
    expect(page.locator("#checks_title")).to_contain_text("shared within 4 bins")
    app.settled().control("Kind of model").select_option(index=1)  # after the placeholder
    expect(app.control("Bins")).to_be_hidden()
    expect(page.locator("#checks_title")).to_have_text("Check the model of order 12")


def test_many_channels_give_a_matrix_and_one_gives_the_reason(app):
    app.set({"Source": '{"simulation": "macaque"}'}).view("Model").model("SR1", "SR2", "PL1", "PL2")
    expect(app.page.locator("#links_text")).to_contain_text("of the 12 possible links")
    assert app.settled().traces("links_figure")[0]["type"] == "heatmap"
    app.model("PL2")
    expect(app.page.locator("#links_text")).to_contain_text("needs two channels")


def test_select_tells_of_the_link_unasked_and_lists_them_on_request(cli, tmp_path):
    np.savez(tmp_path / "a.npz", data=bic.simulate("late").data, sf=1e3, chan=["effect", "cause"])
    command = ("select", tmp_path / "a.npz", "--align-on cause --band 50 70 --window -0.1 0.1")
    assert cli(*command)[1].splitlines()[1].startswith("This order misses a link: cause predicts")
    rows = json.loads(cli(*command, "--links --json")[1])["links"]
    found = [(row["source"], row["target"], row["order"]) for row in rows]
    assert found == [("effect", "cause", 0), ("cause", "effect", 12)]
    code, _, error = cli(*command, "--links --channels cause")
    assert code == 2 and "needs two channels" in error
