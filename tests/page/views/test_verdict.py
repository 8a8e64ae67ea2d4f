"""Five orders that look sure, and what the page says about each."""

import numpy as np
import pytest

from ...core.preprocessing.test_filter_checks import humming
from ..asking import answer, buttons, card, causes, findings, pressed, traces
from ..states import changed, simulated, uploaded

WINDOW = (-0.1, 0.1)


@pytest.mark.slow
def test_a_recordings_order_is_the_backgrounds_and_the_counts(visitor, public):
    ripples = {"align_on": "S3", "band": (70, 150), "filter_order": 49, "threshold": 4}
    state = uploaded(
        visitor, public("TestFile_02.mat"), channels=["S1", "S3"], window=WINDOW, **ripples
    )
    frame = visitor.rest(visitor.form(state), details=True)
    assert frame["answer"]["headline"].startswith("Order 8 (7.8 ms of history), from 256 trials")
    assert "control" in findings(frame["answer"])
    assert {each["place"]: each["order"] for each in frame["columns"]}["column_quiet"] == "Order 7"
    assert buttons(findings(frame["answer"])["count"])["See the evidence"] == {
        "show": "bias counts"
    }
    assert "are estimates" in card(visitor, state, "counts_note")
    curves = {trace["name"]: trace for trace in traces(visitor, state, "counts")}
    assert curves["the events"]["y"][-3:] == [3, 6, 8] and curves["projection"]["x"][-1] == 2048
    pooled = visitor.frame(visitor.form(changed(state, alignment="pooled")), patient=True)
    assert pooled["answer"]["headline"] == (
        "Order 20 or more (19.5 ms of history), from 2,210 trials of 216 events"
    )
    assert [each["order"] for each in pooled["columns"] if each["isChosen"]] == ["Order ≥ 20"]


def test_white_noise_has_no_more_events_than_chance(visitor, tmp_path):
    np.savez(tmp_path / "a.npz", data=np.random.default_rng(0).normal(size=(2, 250_000)), fs=1000)
    state = uploaded(visitor, tmp_path / "a.npz", threshold=3.01, window=WINDOW)
    lead = answer(visitor, state)["lead"]
    assert (lead["cause"], lead["isWarning"]) == ("chance", True)
    assert buttons(lead)["Look at the events"] == {"show": "events signal"}
    assert "noise alone would give about 2" in card(visitor, state, "signal_caption")


@pytest.mark.slow
@pytest.mark.long
def test_hum_is_one_click_from_its_removal(visitor, paper, tmp_path):
    np.savez(tmp_path / "a.npz", data=humming(paper(5, 600)).data, fs=1000)
    state = uploaded(visitor, tmp_path / "a.npz", band=(55, 75), align_on=1, window=WINDOW)
    before = answer(visitor, state)
    assert before["lead"]["cause"] == "hum" and not before["headline"].startswith("Order 4 ")
    mended = pressed(visitor, state, buttons(before["lead"])["Remove the 50 Hz hum"])
    after = answer(visitor, mended, details=True)
    assert after["headline"].startswith("Order 4 ") and "hum" not in findings(after)
    assert {line["title"]: line["status"] for line in after["verdict"]}["Chance"] == "pass"
    assert mended.settings.band == (55, 75)


@pytest.mark.slow
def test_lags_are_an_artefact_only_if_the_count_cannot_explain_them(visitor):
    said = card(visitor, simulated(n_events=5000), "bias_answer")
    assert "an artefact of the alignment" in said
    said = card(visitor, simulated("rat"), "bias_answer")
    assert "fewer trials can explain" in said and "artefact" not in said


@pytest.mark.long
def test_the_macaques_asymmetry_does_not_survive_equal_counts(visitor):
    state = simulated("macaque")
    text = card(visitor, state, "pairs_answer")
    assert "higher on PL in 12 of 16 pairs" in text
    assert causes(visitor.shown["pairs_answer"]) >= {"unequal_counts", "overlap"}
    cells = traces(visitor, changed(state, {"pair_map": "order_1"}), "pairs_map")[0]
    assert cells["zmax"] == np.max(cells["z"]) + 0.5
    text = card(visitor, changed(state, equal_counts=True), "pairs_answer")
    assert "does not survive equal trial counts" in text and "now is in 0." in text
