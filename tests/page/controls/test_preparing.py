"""Each fault is named on the first screen, and one click mends it."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from ... import faulty
from ..asking import answer, dicts_in, exported, findings, headline, pressed, reread
from ..states import uploaded

DETECTED = {"align_on": "cause", "band": [50, 70], "window": [-0.1, 0.1]}


def on_times(delays=(0,)):
    times = np.add.outer(faulty.clean()[1] / 1000, delays).ravel().tolist()
    return {"alignment": "given", "event_times": times, "window": [-0.1, 0.1]}


# For each: the signal, the settings, the warning's cause, and the trials that are left.
CASES = {
    "a rail": (faulty.railed, on_times, "held", 256),
    "no order left": (lambda: faulty.railed(1000, 100, 50_000), DETECTED.copy, "error", 297),
    "drift": (faulty.drifting, on_times, "drift", 300),
    "glitches": (faulty.with_glitches, DETECTED.copy, "glitches", 288),
    "blanking": (faulty.blanked, on_times, "blanked", 300),
    "bouncing": (lambda: faulty.clean()[0], lambda: on_times((0, 0.001)), "repeats", 300),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_one_click_mends_the_fault(visitor, tmp_path, case):
    make, settings, cause, n_trials = CASES[case]
    state = uploaded(visitor, faulty.saved(tmp_path, make()), **settings())
    lead = answer(visitor, state)["lead"]
    assert lead["cause"] == cause
    mended = answer(visitor, pressed(visitor, state, lead["buttons"][0]["action"]))
    assert re.match(f"Order 4 .* {n_trials} trials", mended["headline"])
    assert cause not in findings(mended)


@pytest.mark.long
def test_a_stage_is_kept_by_a_click_and_a_range_by_a_drag(start_with, visitor, tmp_path):
    app = start_with(uploaded(visitor, faulty.night(tmp_path), **DETECTED))
    page = app.page
    app.answer.get_by_role("button", name="Keep only Sleep stage 2").click()
    expect(app.headline).to_contain_text(re.compile("Order 4 .* 291 trials"))
    expect(app.answer).to_contain_text("during Sleep stage 2")

    expect(app.view("Events").control("Sleep stage 2 (150 s)")).to_be_checked()
    expect(page.locator("#overview")).to_contain_text("Sleep stage W")
    app.set({"Sleep stage 2 (150 s)": False}).drag_across("overview", 0.5, 0.9)
    expect(app.control("Time range (s) from")).to_have_value(re.compile(r"^10[3-6]"))
    expect(app.headline).to_contain_text("Order 4 ")
    page.reload()
    expect(app.settled().answer).to_contain_text("from 10")
    expect(app.click("Clear the range").headline).to_contain_text("Order 1 ")


def test_the_import_step_re_references(visitor, tmp_path):
    data = faulty.clean()[0]
    common = np.random.default_rng(0).normal(size=data.shape[1]).cumsum()
    path = faulty.saved(tmp_path, np.vstack([data + common, common]))
    state, _ = reread(visitor, uploaded(visitor, path, **on_times()))
    assert {"label": "ref", "value": "ref"} in dicts_in(visitor.shown["import"])
    state, _ = reread(visitor, state, reference="ref")
    assert headline(visitor, state).startswith("Order 4 ")
    assert "reference='ref'" in exported(visitor, state, "script.py")


@pytest.mark.slow
def test_select_gives_the_flag_that_mends_it(cli, tmp_path):
    command = ("select", faulty.night(tmp_path), "--band 50 70 --align-on cause --window -0.1 0.1")
    assert "--during 'Sleep stage 2'" in cli(*command)[1]
    (tmp_path / "mine.csv").write_text("start,stop,label\n60,210,asleep\n")
    assert "from 291 trials" in cli(*command, "--during asleep --spans", tmp_path / "mine.csv")[1]
    assert "from 291 trials" in cli(*command, "--between 60 210")[1]
