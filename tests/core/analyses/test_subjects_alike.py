"""Subjects are made comparable in their channels' names and units, their bad channels and their trials' span."""

import numpy as np
import pytest

import bic_core as bic
from bic_core.pipeline.migrate_settings import Reading, migrate_settings
from bic_core.recording.matching import other_spellings

from ...two_groups import RATE, SETTINGS, subject

FOUR = ("F3", "P3", "F4", "P4")


def causes(study):
    return {notice.cause for notice in study.notices}


def nets(study):
    return [each.events.net.value for each in study.subjects.values()]


def in_millivolts(recording):
    return recording.replace(data=recording.data / 1000, units="mV")


@pytest.mark.parametrize("name", ["FP1", "EEG Fp1", "EEG FP1-REF", "Fp1.", "eeg_fp1"])
def test_spellings_of_one_channel(name):
    assert other_spellings([name, "Cz"], ["Fp1", "Cz"]) == {name: "Fp1"}
    assert other_spellings(["Fp1"], [name]) == {"Fp1": name}


@pytest.mark.parametrize(
    "own", [["EEG FP1-LE"], ["Fp1-F7"], ["Fp10"], ["EOG Fp1"], ["FP1", "fp1"], ["Fp1", "FP1"]]
)
def test_another_reference_or_an_ambiguous_name_is_no_match(own):
    assert other_spellings(own, ["Fp1"]) == {}


def test_spelling_and_unit_change_no_number():
    settings = SETTINGS.replace(reject=7)
    plain = bic.analyse_study({n: subject(n) for n in range(3)}, settings)
    mixed = {
        0: subject(0),
        1: subject(1, names=("EEG F3-REF", "EEG P3-REF")),
        2: in_millivolts(subject(2)),
        3: subject(3, names=("F3-LE", "P3-LE")),
    }
    study = bic.analyse_study(mixed, settings.replace(channels=("F3", "P3")))
    assert nets(study) == pytest.approx(nets(plain)) and list(study.left_out) == ["3"]
    assert study.subjects["2"].events.n_events < 40
    assert causes(study) - causes(plain) == {"matched_channels", "converted_units", "left_out"}


def test_sessions_are_joined_across_spelling_and_unit():
    first, second = subject(0), subject(1)
    other = in_millivolts(second).replace(channel_names=("f3", "p3"), bad_channels=["p3"])
    joined = bic.join_recordings([first, other])
    assert np.allclose(joined.data, np.hstack([first.data, second.data]))
    assert joined.bad_channels == ("P3",) and len(joined.origin.notes) == 3


def test_the_settings_follow_to_a_subject_with_another_spelling():
    other = Reading(subject(0, names=("EEG P3", "EEG F3")), {})
    moved = migrate_settings(SETTINGS.replace(channels=("F3", "P3")), None, other)
    assert moved.settings.channels == ("EEG F3", "EEG P3")


@pytest.mark.parametrize(
    ("arguments", "is_used"),
    [
        ({}, False),
        ({"settings": SETTINGS}, False),
        ({"settings": SETTINGS.replace(channels=(0, 1))}, False),
        ({"settings": SETTINGS.replace(channels=("F3", "P3")), "keep_bad": False}, False),
        ({"settings": SETTINGS.replace(channels=("F3", "P3"))}, True),
        ({"settings": SETTINGS, "pair": ("F3", "P3")}, True),
        ({"settings": SETTINGS, "keep_bad": True}, True),
    ],
)
def test_a_bad_channel_is_used_only_if_it_is_asked_for(arguments, is_used):
    subjects = {n: subject(n, bad_channels=["P3"] * (n < 2)) for n in range(3)}
    study = bic.analyse_study(subjects, **arguments)
    assert list(study.left_out) == ([] if is_used else ["0", "1"])
    assert ("bad_used" in causes(study)) == is_used


@pytest.mark.parametrize("pair", [None, ("F*", "P*")])
def test_a_bad_channel_that_is_no_end_costs_no_subject(pair):
    def made(bad):
        recording = subject(2, names=FOUR)
        data = np.vstack([recording.data, np.zeros(recording.n_samples)])
        return recording.replace(
            data=data, channel_names=(*FOUR, "P7"), units="µV", bad_channels=bad
        )

    whole = made([]).data
    whole[4] = np.random.default_rng(0).normal(size=whole.shape[1])
    good = made([]).replace(data=whole)
    others = {n: good.replace(data=np.roll(whole, 99 + n, axis=1)) for n in (0, 1)}
    study = bic.analyse_study({**others, 2: made(["P7"])}, SETTINGS, pair=pair)
    alone = bic.analyse_study({2: subject(2, names=FOUR)}, SETTINGS, pair=pair)
    assert nets(study)[2] == pytest.approx(nets(alone)[0]) and "bad_dropped" in causes(study)


def cut(seed, start, stop):
    recording = subject(seed)
    samples = recording.markers["go"][:, None] + np.arange(start, stop)
    trials = recording.data[:, samples].swapaxes(0, 1)
    return bic.Recording(trials, RATE, recording.channel_names, trial_start=start / RATE)


@pytest.mark.parametrize("names", ["abc", "cba"])
def test_trials_are_cut_to_the_span_that_all_share(names):
    spans = {"a": (-30, 90), "b": (-10, 90), "c": (-20, 50)}
    study = bic.analyse_study({name: cut(ord(name), *spans[name]) for name in names})
    short = bic.analyse_study({name: cut(ord(name), -10, 50) for name in names})
    assert study.settings.max_order == short.settings.max_order == 6
    assert nets(study) == pytest.approx(nets(short))
    assert causes(study) - causes(short) == {"common_span"}


def test_trials_that_share_no_time_are_refused():
    with pytest.raises(bic.InputError, match="share no time"):
        bic.analyse_study({"a": cut(0, -60, 0), "b": cut(1, 0, 60)})
