"""Five orders that look sure, and what the page says about each."""

import numpy as np
from playwright.sync_api import expect

from ...core.recording.test_faults import humming
from .test_explore import RIPPLES

WINDOW = {"Window (ms) from": -100, "Window (ms) to": 100}


def test_a_recordings_order_is_the_backgrounds_and_the_counts(app, public):
    app.upload(public("TestFile_02.mat")).model("S1", "S3").set({**RIPPLES, "Alignment": "peak"})
    expect(app.headline).to_have_text("Order 8 (7.8 ms of history), from 256 trials of 256 events")
    app.rested().details()
    expect(app.findings).to_contain_text("Stretches without events give order 7 and the events 8")
    expect(app.page.locator("#column_quiet_head .order")).to_have_text("Order 7")
    count = app.findings.locator(".lead-finding, li", has_text="More events would raise the order")
    count.get_by_role("button", name="See the evidence").click()
    expect(app.page.locator("#counts_note")).to_contain_text("are estimates")
    curves = {trace["name"]: trace for trace in app.settled().traces("counts")}
    assert curves["the events"]["y"][-3:] == [3, 6, 8] and curves["projection"]["x"][-1] == 2048
    app.view("Explore").set({"Alignment": "pooled"})
    expect(app.headline).to_have_text(
        "Order 20 or more (19.5 ms of history), from 2,210 trials of 216 events"
    )
    expect(app.page.locator(".chosen .order")).to_have_text("Order 20 or more")


def test_white_noise_has_no_more_events_than_chance(app, tmp_path):
    np.savez(tmp_path / "a.npz", data=np.random.default_rng(0).normal(size=(2, 250_000)), fs=1000)
    app.upload(tmp_path / "a.npz").set({"Alignment": "peak", "Threshold (SD)": 3.01, **WINDOW})
    expect(app.answer.locator(".lead-finding.warning")).to_contain_text("They may be noise")
    app.click("Look at the events")
    expect(app.page.locator("#signal_caption")).to_contain_text("noise alone would give about 2")


def test_hum_is_one_click_from_its_removal(app, paper, tmp_path):
    np.savez(tmp_path / "a.npz", data=humming(paper(5, 600)).data, fs=1000)
    app.upload(tmp_path / "a.npz").set(
        {"Band (Hz) from": 55, "Band (Hz) to": 75, "Threshold (SD)": 3, **WINDOW}
    )
    expect(app.answer).to_contain_text("Mains hum shows")
    expect(app.headline).not_to_contain_text("Order 4 ")
    expect(app.click("Remove the 50 Hz hum").headline).to_contain_text("Order 4 ")
    expect(app.details()).to_contain_text("The events beat chance")
    expect(app.findings).not_to_contain_text("Mains hum")
    expect(app.control("Band (Hz) from")).to_have_value("55")


def test_lags_are_an_artefact_only_if_the_count_cannot_explain_them(app):
    answer = app.view("Bias").page.locator("#bias_answer")
    expect(answer).to_contain_text("an artefact of the alignment. Having fewer trials is not the")
    app.set({"Source": '{"simulation": "rat"}'})
    expect(answer).to_contain_text("having fewer trials can explain all of that")
    expect(answer).not_to_contain_text("artefact")


def test_the_macaques_asymmetry_does_not_survive_equal_counts(app):
    app.set({"Source": '{"simulation": "macaque"}'}).view("Channel pairs")
    answer = app.page.locator("#pairs_answer")
    expect(answer).to_contain_text("higher on PL in 12 of 16 pairs")
    expect(answer).to_contain_text("unequal numbers of trials")
    expect(answer).to_contain_text("Trials far outnumber events")
    cells = app.settled().traces("map_1")[0]
    assert cells["zmax"] == np.max(cells["z"]) + 0.5
    app.set({"Equal trial counts": True})
    expect(answer).to_contain_text("does not survive equal trial counts")
    expect(answer).to_contain_text("higher on PL in 0 of 16 pairs")
