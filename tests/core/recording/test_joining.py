import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import bic_core as bic
from bic_core.recording.channels import auxiliary_channels
from bic_core.recording.matching import rename_channels
from bic_core.recording.samples import ReaderSamples

from ..readers import writers

SETTINGS = bic.Settings(band=(50, 70), window=(-0.1, 0.1))
DATA = np.random.default_rng(0).normal(size=(2, 1000))


def test_sessions_are_matched_by_name_and_no_trial_crosses_a_seam():
    reads = []
    lazy = ReaderSamples(lambda c, a, b: reads.append(c) or DATA[c, a:b], DATA.shape)
    first = bic.Recording(DATA, 100, ["a", "b"], markers={"go": [500, 995, 1200]}, breaks=[200])
    second = bic.Recording(lazy, 100, ["b", "a"], markers={"go": [300], "stop": [7]})
    joined = bic.join_recordings([first, second])
    assert reads == [] and list(joined.breaks) == [200, 1000]
    assert_array_equal(joined.data, np.hstack([DATA, DATA[::-1]]))
    assert {k: list(v) for k, v in joined.markers.items()} == {
        "go": [500, 995, 1300],
        "stop": [1007],
    }
    assert bic.extract_panel(joined, joined.markers["go"], window=(-0.1, 0.1)).dropped == {"gap": 1}


@pytest.mark.parametrize(
    ("other", "named"),
    [
        (bic.Recording(DATA, 200, units="µV"), "rates are 100 Hz and 200 Hz"),
        (bic.Recording(DATA, 100, units="mmHg"), "unit of ch0 is µV in one and mmHg"),
        (bic.Recording(DATA, 100, ["ch0", "x"], "µV"), "first has ch1, and only the second has x"),
        (bic.Recording(DATA.reshape(5, 2, 200), 100, units="µV"), "trials of 200 samples"),
        ("a.edf", "list of recordings"),
    ],
)
def test_a_mismatch_is_named(other, named):
    with pytest.raises(bic.InputError, match=named):
        bic.join_recordings([bic.Recording(DATA, 100, units="µV"), other])


def test_epochs_join_as_more_trials():
    epochs = bic.Recording(DATA.reshape(5, 2, 200), 100, trial_start=-1)
    assert bic.join_recordings([epochs, epochs]).n_trials == 10


@pytest.mark.parametrize(("gain", "offset", "word"), [(5, 0, "The SD of"), (1, 500, "The mean of")])
def test_unlike_sessions_get_a_warning(paper, gain, offset, word):
    one = bic.Recording(paper(5, 100).data, 1000)
    joined = bic.join_recordings([one, bic.Recording(gain * one.data + offset, 1000)])
    assert any(text.startswith(word) for text in bic.analyse(joined, SETTINGS).warnings)


def test_commands_join_their_files_but_not_the_parts_of_one(cli, paper, tmp_path):
    files = [tmp_path / "days" / f"day{n}.npz" for n in (2, 10)]
    files[0].parent.mkdir()
    for seed, file in enumerate(files):
        np.savez(file, data=paper(5, 100, seed).data, fs=1000)
    report = json.loads(cli("select --json --band 50 70 --window -0.1 0.1", *files)[1])
    assert (
        report["n_events"] == 200 and "(day2.npz and day10.npz) were joined" in report["notes"][-1]
    )
    assert bic.read_recording(files[0].parent, member="*").origin.name == "day2.npz + day10.npz"
    writers.zipped(tmp_path)
    parts = sorted((tmp_path / "parts").iterdir())
    assert len(parts) == 2 and cli("info", *parts) == cli("info", tmp_path / "parts/a.vhdr")


def test_a_set_of_sessions_holds_each_part_of_a_subject_who_comes_back():
    a, b = np.random.default_rng(0).normal(size=(2, 9000))
    table = pd.DataFrame(
        {"subject": np.repeat([1, 2, 2, 1], [3000, 2000, 3000, 1000]), "a": a, "b": b}
    )
    given = bic.Settings(
        alignment="given", event_times=np.arange(0.5, 90), window=(-0.1, 0.1), max_order=2
    )
    sides = bic.compare_events(
        bic.read_recording(table, sampling_rate=100), given, "subject 1", "subject 2"
    )
    assert [side.n_trials for side in sides] == [40, 40]


def test_a_renamed_channel_keeps_its_declared_type():
    recording = bic.Recording(DATA, 100, ["EEG A", "EEG B"]).with_origin(types=(("EEG B", "eog"),))
    assert auxiliary_channels(rename_channels(recording, {"EEG B": "B"})) == {"B"}


def test_two_sets_are_compared_at_equal_counts(paper):
    sessions = [paper(5, 400), bic.simulate("coupling", amplitude=5, n_events=900)]
    joined, given = bic.join_recordings(sessions), SETTINGS.replace(alignment="given")
    sides = bic.compare_events(joined, given, *(name for name, _ in joined.origin.sessions))
    assert [(side.n_trials, side.best["ensemble"]) for side in sides] == [(400, 4), (400, 1)]
    early, late = bic.compare_events(sessions[0], SETTINGS.replace(alignment="pooled"))
    assert (
        early.n_trials == late.n_trials
        and early.design.events.samples.max() < late.design.events.samples.min()
    )
