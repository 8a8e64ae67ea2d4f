"""BIDS sidecars are found and read as the specification says."""

import edfio
import numpy as np
import pytest

import bic_core as bic
from bic_core.readers.lists.bids import find_sidecar
from bic_core.recording.channels import channel_types
from bic_core.recording.markers import has_marker, marked_samples

NAMES = ("Fz", "Cz", "ACC", "EXG1")
SETTINGS = bic.Settings(alignment="given", window=(-0.1, 0.1), max_order=2)


def tsv(*rows):
    return "".join("\t".join(map(str, row)) + "\n" for row in rows)


def events(*rows, more=()):
    return tsv(("onset", "duration", "trial_type", *more), *rows)


def read(folder, events=None, channels=None, annotations=(), **options):
    folder.mkdir(exist_ok=True)
    data = np.random.default_rng(0).normal(size=(len(NAMES), 6000))
    signals = [edfio.EdfSignal(row, 100, label=name) for row, name in zip(data, NAMES, strict=True)]
    own = [edfio.EdfAnnotation(*each) for each in annotations]
    edfio.Edf(signals, annotations=own).write(folder / "sub-1_task-a_eeg.edf")
    for suffix, text in (("events", events), ("channels", channels)):
        if text is not None:
            (folder / f"sub-1_task-a_{suffix}.tsv").write_text(text)
    return bic.read_recording(folder / "sub-1_task-a_eeg.edf", **options)


def counts(recording):
    return {label: len(at) for label, at in recording.markers.items()}


RUN = "sub-1/ses-1/eeg/sub-1_ses-1_task-a_run-1_eeg.edf"


@pytest.mark.parametrize(
    ("recording", "right", "others"),
    [
        (RUN, "task-a_events.tsv", ["task-b_events.tsv"]),
        (RUN, "events.tsv", []),
        (RUN, "sub-1/sub-1_task-a_events.tsv", ["task-a_events.tsv"]),
        (RUN, "sub-1/ses-1/sub-1_ses-1_events.tsv", ["sub-1/sub-1_task-a_events.tsv"]),
        (RUN, None, ["sub-1/ses-1/eeg/sub-1_ses-1_task-a_run-10_events.tsv", "../events.tsv"]),
        ("sub-1_task-a_split-01_meg.fif", "sub-1_task-a_events.tsv", ["sub-1_events.tsv"]),
        ("sub-1_task-a_eeg.edf", None, ["sub-1_task-a_run-2_events.tsv", "events.tsv"]),
        ("sub-1_task-a_eeg.edf", None, ["../task-a_events.tsv"]),
        ("sub-hc-01_eeg.edf", "sub-hc-01_events.tsv", ["sub-hc-02_events.tsv"]),
        ("sub-hc-03_eeg.edf", None, ["sub-hc-02_events.tsv"]),
    ],
)
def test_the_nearest_sidecar_with_no_other_entity_applies(tmp_path, recording, right, others):
    root = tmp_path / "study [1]"
    for name in filter(None, [recording, right, *others]):
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).touch()
    assert find_sidecar(root / recording, "events") == (right and root / right)


@pytest.mark.parametrize(
    "kinds",
    [
        ("Stimulus/S  1", "Stimulus/S  2"),
        ("tone 500 Hz", "tone 1000 Hz"),
        ("none", "null"),
        ("NA", "-"),
        ("Stimulus, S 1", "1,2,3;"),
        ('"Hello', 'world"'),
    ],
)
def test_only_tabs_separate_and_only_na_is_missing(tmp_path, kinds):
    rows = [(1.236 + n, 0.004, [*kinds, "n/a"][n % 3]) for n in range(30)]
    assert counts(read(tmp_path, events(*rows))) == dict.fromkeys([*kinds, "unlabelled"], 10)


def test_a_quoted_tab_a_numeric_heading_and_a_missing_onset(tmp_path):
    rows = [(1, 0, '"a\tb"', "x"), (2, 0, '"a\tb"', "y"), ("n/a", "n/a", "miss", "x")]
    recording = read(tmp_path, events(*rows, more=[2024]))
    assert counts(recording) == {"a\tb": 2, "2024 x": 1, "2024 y": 1}
    assert any("n/a: 1 event" in note for note in recording.origin.notes)


def test_the_first_word_that_stored_settings_hold_still_answers(tmp_path):
    recording = read(tmp_path, events(*[(n, 0, f"block {n % 2}") for n in range(1, 21)]))
    assert len(marked_samples(recording, ["block"])) == 20


@pytest.fixture
def coded(tmp_path):
    rows = [
        (n + 1, 0, "stimulus", f"{(11, 12, 21, 22)[n % 4]}.0", ("left", "quiet")[n < 8],
         ("left", "right")[n % 2], n // 2, n / 7)
        for n in range(48)
    ]  # fmt: skip
    return read(tmp_path, events(*rows, more=["value", "cue", "hand", "trial", "latency"]))


@pytest.mark.parametrize(
    ("label", "n_events"),
    [
        ("11", 12),
        ("value 11", 12),
        ("value=11", 12),
        ("right", 24),
        ("cue=left", 40),
        ("hand == 'left'", 24),
        ("trial_type=stimulus", 48),
    ],
)
def test_any_column_gives_markers(coded, label, n_events):
    assert len(marked_samples(coded, [label])) == n_events


def test_columns_give_conditions_and_leave_the_only_kind_the_default(coded):
    first, second = bic.panels_of_sets(coded, SETTINGS, [21, 22], "11+12")
    assert first.design.kept_samples[:3].tolist() == [300, 400, 700]
    assert (first.n_trials, second.n_trials) == (24, 24)
    assert bic.panel_of(coded, SETTINGS).n_trials == 48
    assert bic.panels_of_sets(coded, SETTINGS, "events", "quiet")[1].n_trials > 8
    assert "latency" not in coded.origin.event_columns


def test_a_value_of_two_columns_is_asked_about(coded):
    with pytest.raises(bic.InputError) as refusal:
        bic.panels_of_sets(coded, SETTINGS, "left", "right")
    assert refusal.value.choices == ("cue left", "hand left")


def test_a_column_that_is_constant_in_each_run_tells_joined_runs_apart(tmp_path):
    runs = [
        read(tmp_path / code, events(*[(n, 0, "n/a", code) for n in range(1, 21)], more=["value"]))
        for code in ("11", "12")
    ]
    joined = bic.join_recordings(runs)
    assert marked_samples(joined, ["12"]).tolist() == list(range(6100, 8100, 100))
    assert not has_marker(joined, "13")


def test_bad_spans_hold_beside_very_many_labels(tmp_path):
    words = [(1 + n / 10, 0.1, f"word{n % 301}") for n in range(400)]
    recording = read(tmp_path, events(*words, (45, 10, "BAD_muscle")))
    assert np.isnan(recording.data).sum(axis=1).tolist() == [1000] * 4
    assert (counts(recording)["events"], counts(recording)["word0"]) == (400, 2)


@pytest.mark.parametrize(
    ("cell", "spoilt"),
    [("Cz", [1]), ("Fz, Cz", [0, 1]), ("Fz ACC", [0, 2]), ("n/a", range(4)), ("P9", range(4))],
)
def test_a_bad_span_spoils_the_channels_that_it_names(tmp_path, cell, spoilt):
    recording = read(tmp_path, events((5, 10, "bad_pop", cell), more=["channel"]))
    assert np.flatnonzero(np.isnan(recording.data).any(axis=1)).tolist() == list(spoilt)


def test_a_bad_moment_spoils_its_sample_unless_it_may_be_a_condition(tmp_path):
    recording = read(tmp_path, events((5, 0, "BAD_blink"), (6, 0, "bad"), (7, 0, "BAD boundary")))
    assert np.flatnonzero(np.isnan(recording.data[0])).tolist() == [500]


def test_boundaries_are_pauses(tmp_path):
    rows = [(10, 3, "boundary", 1), (20, 0, "STATUS", "boundary"), (30.004, 0, "boundary", 1)]
    recording = read(tmp_path, events(*rows, more=["value"]), annotations=[(30, None, "boundary")])
    assert recording.breaks.tolist() == [1000, 2000, 3000]
    assert not recording.spans


def test_the_sidecar_outranks_annotations_of_the_same_name(tmp_path):
    own = [(5, None, "go"), (6, None, "other")]
    recording = read(tmp_path, events((1, 0, "go"), (2, 0, "go")), annotations=own)
    assert counts(recording) == {"go": 2, "other": 1}
    assert any("2 in place of 1" in note for note in recording.origin.notes)


def test_declared_types_outrank_names(tmp_path):
    table = tsv(("name", "type"), ("Fz", "EEG"), ("CZ", "EEG"), ("ACC", "EEG"), ("EXG1", "VEOG"))
    recording = read(tmp_path, channels=table, reference="average")
    assert channel_types(recording) == ["eeg", "eeg", "eeg", "eog"]
    np.testing.assert_allclose(recording.data[:3].sum(axis=0), 0, atol=1e-9)


@pytest.mark.parametrize(
    ("table", "cause"), [("name,status\nFz,bad\n", "tabs"), ("name\tstatus\nP9\tbad\n", "P9")]
)
def test_a_channels_table_that_does_not_fit_is_named(tmp_path, table, cause):
    recording = read(tmp_path, channels=table)
    assert not recording.bad_channels
    assert any(cause in note for note in recording.origin.notes)
