"""A sentence agrees with what stands beside it."""

import numpy as np
import pandas
import pytest
from playwright.sync_api import expect

import bic_core as bic
from bic_core.pipeline.presets import PRESETS
from bic_core.pipeline.state import Source, State
from bic_core.recording.file_clock import date_at

from ...core.readers.system_writers import ncs
from ..asking import answer, dicts_in, dropped, findings, import_step, opened, upload
from ..states import simulated, small, uploaded

STUDY = State(Source(simulation="study"), PRESETS["study"].settings)


def test_the_correction_does_not_displace_a_remark_that_gives_its_own_count(visitor):
    shown = answer(visitor, STUDY)
    assert list(findings(shown)) == ["control", "corrected"]
    assert shown["lead"]["text"].startswith("With equal counts of 133 trials")


@pytest.mark.long
def test_a_button_stays_until_the_pointer_leaves_it(start):
    page = start(simulated("late", 150)).rested().page
    button = page.locator("#answer .remedy")
    button.hover()
    page.evaluate("dash_clientside.answer.show({headline: 'a', lead: {cause: 'hum', text: 'Hum'}})")
    expect(button).to_have_text("Fit order 12")
    page.mouse.move(0, 0)
    expect(page.locator("#answer .lead-finding")).to_have_text("Hum")


@pytest.mark.parametrize("alignment", ["given", "pooled"])
def test_neighbouring_events_explain_the_order_on_true_times(alignment):
    recording = bic.simulate_perturbation(200, 300)
    settings = PRESETS["perturbation"].settings.replace(window=(0.2, 0.5), max_order=8)
    on_true_times = settings.replace(alignment="given", marker="true times")
    own = on_true_times if alignment == "given" else settings
    notices = {each.cause: each for each in bic.analyse(recording, own).notices}
    shorter = bic.analyse(
        recording, on_true_times.replace(**notices["neighbours"].remedies[0].changes)
    )
    assert shorter.selection.best["ensemble"] == 4
    assert "neighbours" not in {each.cause for each in shorter.notices}


@pytest.mark.parametrize(("folder", "title"), [("rat/", "rat"), ("", "2 files")])
def test_a_file_for_each_channel_is_not_named_after_one(visitor, tmp_path, folder, title):
    rng, files = np.random.default_rng(0), {}
    for name in ("CSC1", "CSC2"):
        ncs(path := tmp_path / f"{name}.ncs", rng.normal(0, 99, 2048), np.arange(2048), name=name)
        files[folder + path.name] = path.read_bytes()
    state, _ = opened(visitor, small(), source=upload(visitor, files))
    assert f"Read {title} (" in import_step(visitor)
    assert f"in {title} " in answer(visitor, state)["lead"]["text"]


@pytest.mark.long
def test_rare_ripples_are_told_with_one_factor_to_downsample_by(visitor, public):
    state, message = dropped(visitor, *sorted(public("ripples_ncs").iterdir()))
    assert state.settings.band == (570, 1100) and "17 bursts at 140–280 Hz" in message
    assert "downsample by" not in import_step(visitor)
    assert findings(answer(visitor, state))["filtered"]["button"] == "Downsample by 3"

    recording = bic.read_recording(public("ripples_ncs"))
    ripples = state.settings.replace(band=(140, 280))
    (notice,) = (n for n in bic.analyse(recording, ripples).notices if n.cause == "filtered")
    assert notice.remedy == ("downsample", 26)
    assert "downsample by 26" in " ".join(recording.origin.notes)


DATES = {
    "days": pandas.date_range("1969-12-01", periods=300),
    "months": pandas.date_range("1979-01-01", periods=300, freq="MS"),
    "hours with a pause": pandas.date_range("2001-01-01", periods=900, freq="h").delete(
        range(90, 690)
    ),
}


@pytest.mark.parametrize("name", DATES)
def test_every_sample_of_a_dated_table_has_its_own_date(name, tmp_path):
    table = pandas.DataFrame({"date": DATES[name], "flow": np.sin(np.arange(300.0))})
    table.to_csv(path := tmp_path / "a.csv", index=False)
    recording = bic.read_recording(path)
    dates = [date_at(recording, at) for at in np.flatnonzero(np.isfinite(recording.data[0]))]
    assert list(pandas.to_datetime(dates)) == list(DATES[name])
    if name == "days":
        assert date_at(bic.read_recording(path, downsample=2), 20) == "1970-01-10"


def test_elapsed_times_are_no_dates():
    table = pandas.DataFrame({"time": DATES["days"] - DATES["days"][0], "flow": np.sin(range(300))})
    assert date_at(bic.read_recording(table), 20) is None


def test_an_event_in_daily_data_is_named_by_its_date(visitor, tmp_path):
    flow = np.random.default_rng(0).normal(size=300)
    pandas.DataFrame({"date": DATES["days"], "flow": flow}).to_csv(tmp_path / "a.csv", index=False)
    days = 86400 * np.arange(20, 280, 20)
    window = (-3 * 86400, 3 * 86400)
    state = uploaded(
        visitor, tmp_path / "a.csv", alignment="given", event_times=days, window=window, max_order=2
    )
    shown = visitor.ask("gallery_page.data", visitor.form(state))
    assert next(each["title"] for each in dicts_in(shown) if "raw" in each) == "1969-12-21"
