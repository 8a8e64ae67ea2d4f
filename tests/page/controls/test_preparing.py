"""Each fault is named on the first screen, and one click mends it."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from ... import faulty
from ..states import uploaded

DETECTED = {"align_on": "cause", "band": [50, 70], "window": [-0.1, 0.1]}


def on_times(delays=(0,)):
    times = np.add.outer(faulty.clean()[1] / 1000, delays).ravel().tolist()
    return {"alignment": "given", "event_times": times, "window": [-0.1, 0.1]}


@pytest.fixture
def opened(start_with, visitor):
    return lambda path, settings: start_with(uploaded(visitor, path, **settings))


# For each: the signal, the settings, the button, and the trials that are left.
CASES = {
    "a rail": (faulty.railed, on_times, "Count them as missing", 256),
    "no order left": (lambda: faulty.railed(1000, 100, 50_000), DETECTED.copy, "Count them as missing", 297),
    "drift": (faulty.drifting, on_times, "High-pass at 1 Hz", 300),
    "glitches": (faulty.with_glitches, DETECTED.copy, "Count glitches as missing", 288),
    "blanking": (faulty.blanked, on_times, "Use a window without it", 300),
    "bouncing": (lambda: faulty.clean()[0], lambda: on_times((0, 0.001)), "Merge them", 300),
}  # fmt: skip


@pytest.mark.parametrize("case", CASES)
def test_one_click_mends_the_fault(opened, tmp_path, case):
    make, settings, button, n_trials = CASES[case]
    app = opened(faulty.saved(tmp_path, make()), settings())
    app.answer.get_by_role("button", name=button).click()
    expect(app.headline).to_contain_text(f"Order 4 (4 ms of history), from {n_trials} trials")
    expect(app.rested().findings.get_by_role("button", name=button)).to_have_count(0)


def test_a_stage_is_kept_by_a_click_and_a_range_by_a_drag(opened, tmp_path):
    app = opened(faulty.night(tmp_path), DETECTED)
    page = app.page
    app.answer.get_by_role("button", name="Keep only Sleep stage 2").click()
    expect(app.headline).to_contain_text("Order 4 (4 ms of history), from 291 trials")
    expect(app.answer).to_contain_text("during Sleep stage 2")

    expect(app.view("Events").control("Sleep stage 2 (150 s)")).to_be_checked()
    expect(page.locator("#overview")).to_contain_text("Sleep stage W")
    app.set({"Sleep stage 2 (150 s)": False}).drag_across("overview", 0.5, 0.9)
    expect(app.control("Time range (s) from")).to_have_value(re.compile(r"^10[3-6]"))
    expect(app.headline).to_contain_text("Order 4 ")
    page.reload()
    expect(app.settled().answer).to_contain_text("from 10")
    expect(app.click("Clear the range").headline).to_contain_text("Order 1 ")


def test_the_import_step_re_references(opened, tmp_path):
    data = faulty.clean()[0]
    common = np.random.default_rng(0).normal(size=data.shape[1]).cumsum()
    app = opened(faulty.saved(tmp_path, np.vstack([data + common, common])), on_times())
    app.set({"Re-reference to": "ref"}).click("Apply")
    expect(app.headline).to_contain_text("Order 4 ")
    app.menu("Copy as Python")
    expect(app.page.locator("#script")).to_contain_text("reference='ref'")


@pytest.mark.slow
def test_select_gives_the_flag_that_mends_it(cli, tmp_path):
    command = ("select", faulty.night(tmp_path), "--band 50 70 --align-on cause --window -0.1 0.1")
    assert "Keep one stage. (--during 'Sleep stage 2')" in cli(*command)[1]
    (tmp_path / "mine.csv").write_text("start,stop,label\n60,210,asleep\n")
    assert "from 291 trials" in cli(*command, "--during asleep --spans", tmp_path / "mine.csv")[1]
    assert "from 291 trials" in cli(*command, "--between 60 210")[1]
