"""What a recording with artefacts opens on, and what its remedy then gives."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import signal

import bic_core as bic
from bic_core.preprocessing.artefacts import find_missing_value_codes
from bic_core.preprocessing.channel_stats import flag_channels

from ... import faulty
from ..asking import dropped, opened

pytestmark = pytest.mark.slow
DETECTED = bic.Settings(align_on="cause", band=(50, 70), window=(-0.1, 0.1))


def analysed(path, state):
    return bic.analyse(bic.read_recording(path, **state.source.options), state.settings)


def rain(n_days=8000):
    rng = np.random.default_rng(0)
    amounts = np.where(rng.random(n_days) < 0.6, rng.gamma(0.4, 8, n_days), 0).round(1)
    level = signal.lfilter([0, 0, 0.3], [1, -0.7], amounts) + 0.3 * rng.normal(size=n_days)
    return pd.DataFrame(
        {"date": pd.date_range("1990", periods=n_days), "rain": amounts, "level": level}
    )


@pytest.mark.parametrize(
    ("make", "cause", "n_trials"),
    [
        (faulty.with_loud_stretches, "loud", 292),
        (lambda: faulty.railed(1000, 100, 50_000), "held", 297),
    ],
)
def test_the_remedy_searches_again(visitor, tmp_path, make, cause, n_trials):
    path = faulty.saved(tmp_path, make())
    state, _ = dropped(visitor, path)
    notice = analysed(path, state).notices[0]
    assert notice.cause == cause and state.settings.threshold < 1.5
    mended, told = opened(visitor, state, changes=dict(notice.remedies[0].changes))
    selection = analysed(path, mended).selection
    assert (selection.best["ensemble"], selection.n_trials) == (4, pytest.approx(n_trials, abs=3))
    assert f"The threshold is now {mended.settings.threshold:g} SD" in told

    own = replace(state, settings=state.settings.replace(threshold=1.23))
    kept, told = opened(visitor, own, changes=dict(notice.remedies[0].changes))
    assert (kept.settings.threshold, told) == (1.23, "")


@pytest.mark.parametrize(
    ("make", "named", "n_trials"),
    [
        (faulty.with_glitches, "Glitches", 288),
        (faulty.with_dropouts, "held at a channel's limit or at zero", 235),
    ],
)
def test_artefacts_that_would_pass_for_events_are_left_out_by_name(
    visitor, tmp_path, make, named, n_trials
):
    path = faulty.saved(tmp_path, make())
    state, told = dropped(visitor, path)
    selection = analysed(path, state).selection
    assert (selection.best["ensemble"], selection.n_trials) == (4, pytest.approx(n_trials, abs=5))
    assert named in told and "undo" in told


def test_brief_loud_bursts_do_not_choose_the_band():
    data, rng = faulty.clean()[0], np.random.default_rng(1)
    for start in rng.integers(1000, data.shape[1] - 2000, 15):
        data[:, start : start + 150] += 200 * rng.normal(size=(2, 150))
    best = bic.suggest_events(bic.Recording(data, 1000))[0]
    assert best.band[0] < 64 < best.band[1] and best.n_events == pytest.approx(300, abs=25)


def test_glitches_alone_are_no_events(cli, tmp_path):
    noise = np.random.default_rng(0).normal(size=(2, 60_000))
    noise[:, 300::600] += np.random.default_rng(1).uniform(50, 100, 100)
    told = cli("suggest", faulty.saved(tmp_path, noise))[1]
    assert told.startswith("No events were found") and "has glitches" in told


def test_the_suggested_flags_leave_the_glitches_out(cli, tmp_path):
    path = faulty.saved(tmp_path, faulty.with_glitches())
    flags = cli("suggest", path)[1].splitlines()[2].split(maxsplit=2)[2]
    assert "--glitches drop" in flags
    report = json.loads(cli("select --json", path, flags)[1])
    assert report["best"]["ensemble"] == 4 and 280 <= report["n_trials"] < 290


def test_repeated_values_in_step_with_the_events_are_named_in_the_refusal():
    a, b = np.random.default_rng(0).normal(size=(2, 40_000))
    recording = bic.Recording([a, np.repeat(b[::4], 4)], 1000, ["A", "B"])
    settings = bic.Settings(
        alignment="given", event_times=np.arange(1, 39, 0.2), window=(-0.05, 0.05)
    )
    with pytest.raises(bic.InputError, match="B changes only once every 4 samples") as refusal:
        bic.analyse(recording, settings)
    assert refusal.value.remedy == ("own_rate", "B")


def test_loud_stretches_are_named_where_the_threshold_finds_only_them():
    recording = bic.Recording(faulty.with_loud_stretches(), 1000, faulty.NAMES)
    notice = bic.analyse(recording, DETECTED).notices[0]
    assert notice.cause == "loud" and "(3 s)" in notice.brief
    mended = bic.analyse(bic.read_recording(recording, **notice.remedies[0].changes), DETECTED)
    assert (mended.selection.best["ensemble"], mended.selection.n_trials) == (4, 292)
    assert [each.cause for each in mended.notices] == ["dropped"]


@pytest.mark.parametrize("amplitude", [5, 10, 40])
def test_large_events_are_no_loud_stretches(amplitude):
    recording = bic.simulate_perturbation(amplitude, 200)
    assert "loud" not in [each.cause for each in bic.analyse(recording, DETECTED).notices]


def test_a_code_for_missing_values_is_named_and_counted_as_missing():
    data, events = faulty.clean()
    data[np.random.default_rng(0).random(data.shape) < 0.0005] = -99
    recording = bic.Recording(data.round(2), 1000, faulty.NAMES)
    settings = bic.Settings(alignment="given", event_times=events / 1000, window=(-0.1, 0.1))
    notice = bic.analyse(recording, settings).notices[0]
    assert notice.cause == "coded" and "−99" in notice.text
    mended = bic.read_recording(recording, **notice.remedies[0].changes)
    assert bic.analyse(mended, settings).selection.best["ensemble"] == 4
    assert "code -99" in mended.origin.treatments[0]


@pytest.mark.parametrize("code", [-1, -99.9, 999.9, -9999])
def test_codes_are_found_among_rain_too(code):
    amounts = rain().rain.to_numpy().copy()
    assert find_missing_value_codes(amounts) == ()
    amounts[::400] = code
    assert find_missing_value_codes(amounts) == (code,)


def test_a_usual_value_of_nines_is_no_code():
    wander = signal.lfilter([1], [1, -0.95], np.random.default_rng(0).normal(size=20_000))
    assert find_missing_value_codes((90 + 4 * wander).round().clip(max=100)) == ()
    assert find_missing_value_codes((60 * wander).round()) == ()


@pytest.mark.parametrize(
    ("heading", "flag"), [("rain_flag", "Estimated"), ("m", "E"), ("rain_qc", 1)]
)
def test_a_table_opens_on_its_rain_and_not_on_its_flags(visitor, tmp_path, heading, flag):
    table = rain()
    is_flagged = np.random.default_rng(1).random(len(table)) < 0.03
    table[heading] = np.where(is_flagged, flag, "" if isinstance(flag, str) else 0)
    table.to_csv(path := tmp_path / "weather.csv", index=False)
    settings = dropped(visitor, path)[0].settings
    assert (settings.alignment, settings.channels) == ("peak", ("rain", "level"))
    assert not any(flags.clipped for flags in flag_channels(bic.read_recording(path)))


def test_the_eyes_come_after_the_brain(visitor, tmp_path):
    data = faulty.clean()[0]
    blinks = np.random.default_rng(0).normal(size=data.shape[1])
    for at in range(700, len(blinks) - 700, 1400):
        blinks[at : at + 200] += 80 * np.hanning(200)
    np.savez(path := tmp_path / "a.npz", data=[blinks, *data], sf=1000, chan=["VEOG", "C3", "C4"])
    assert dropped(visitor, path)[0].settings.channels == ("C3", "C4")
    assert bic.suggest_events(bic.read_recording(path))[-1].channel == "VEOG"
