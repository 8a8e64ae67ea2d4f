"""Five orders that look sure, and what the page says about each."""

import numpy as np
import pytest
from playwright.sync_api import expect

from ...core.recording.test_faults import humming
from ..states import card, simulated, uploaded

WINDOW = (-0.1, 0.1)


def test_a_recordings_order_is_the_backgrounds_and_the_counts(start_with, visitor, public):
    ripples = {"align_on": "S3", "band": (70, 150), "filter_order": 49, "threshold": 4}
    file = public("TestFile_02.mat")
    app = start_with(uploaded(visitor, file, channels=["S1", "S3"], window=WINDOW, **ripples))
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
    expect(app.page.locator(".chosen .order")).to_have_text("Order ≥ 20")


def test_white_noise_has_no_more_events_than_chance(start_with, visitor, tmp_path):
    np.savez(tmp_path / "a.npz", data=np.random.default_rng(0).normal(size=(2, 250_000)), fs=1000)
    app = start_with(uploaded(visitor, tmp_path / "a.npz", threshold=3.01, window=WINDOW))
    expect(app.answer.locator(".lead-finding.warning")).to_contain_text("They may be noise")
    app.click("Look at the events")
    expect(app.page.locator("#signal_caption")).to_contain_text("noise alone would give about 2")


def test_hum_is_one_click_from_its_removal(start_with, visitor, paper, tmp_path):
    np.savez(tmp_path / "a.npz", data=humming(paper(5, 600)).data, fs=1000)
    app = start_with(
        uploaded(visitor, tmp_path / "a.npz", band=(55, 75), align_on=1, window=WINDOW)
    )
    expect(app.answer).to_contain_text("Mains hum shows")
    expect(app.headline).not_to_contain_text("Order 4 ")
    expect(app.click("Remove the 50 Hz hum").headline).to_contain_text("Order 4 ")
    expect(app.details()).to_contain_text("The events beat chance")
    expect(app.findings).not_to_contain_text("Mains hum")
    expect(app.control("Band (Hz) from")).to_have_value("55")


@pytest.mark.slow
def test_lags_are_an_artefact_only_if_the_count_cannot_explain_them(visitor):
    said = card(visitor, simulated(n_events=5000), "bias_answer")
    assert "an artefact of the alignment. Having fewer trials is not the" in said
    said = card(visitor, simulated("rat"), "bias_answer")
    assert "having fewer trials can explain all of that" in said and "artefact" not in said


def test_the_macaques_asymmetry_does_not_survive_equal_counts(start):
    app = start(simulated("macaque"), "pairs")
    answer = app.page.locator("#pairs_answer")
    expect(answer).to_contain_text("higher on PL in 12 of 16 pairs")
    expect(answer).to_contain_text("unequal numbers of trials")
    expect(answer).to_contain_text("Trials far outnumber events")
    cells = app.settled().traces("map_1")[0]
    assert cells["zmax"] == np.max(cells["z"]) + 0.5
    app.set({"Equal trial counts": True})
    expect(answer).to_contain_text("does not survive equal trial counts")
    expect(answer).to_contain_text("higher on PL in 0 of 16 pairs")
