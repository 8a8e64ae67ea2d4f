"""Notes that code acts on carry a kind, which survives joining and pickling."""

import pickle

import numpy as np
import pytest

import bic_core as bic
from bic_core.base.errors import Note, is_of_kind
from bic_core.readers.options import ReadOptions
from bic_core.readers.reading import prepare

NOISE = np.random.default_rng(0).normal(size=(2, 2000))


def notes_of_kind(recording, kind):
    return [note for note in recording.origin.notes if is_of_kind(note, kind)]


@pytest.mark.parametrize("kind", ["clock start", "pauses", "line noise removed"])
def test_a_kind_survives_the_sessions_name_and_pickling(tmp_path, kind):
    seconds = np.arange(2000) / 250
    for name, times in (("plain", seconds), ("paused", 100 + seconds + 60 * (seconds >= 4))):
        table = np.vstack([times, NOISE]).T
        np.savetxt(tmp_path / f"{name}.csv", table, "%.4f", ",", header="time,a,b", comments="")
    plain = bic.read_recording(tmp_path / "plain.csv")
    paused = bic.read_recording(tmp_path / "paused.csv", remove_hum=50)
    assert notes_of_kind(plain, kind) == []
    (note,) = notes_of_kind(paused, kind)
    joined = pickle.loads(pickle.dumps(bic.join_recordings([plain, paused]).origin))
    assert [each for each in joined.notes if is_of_kind(each, kind)] == [f"paused.csv: {note}"]


def test_the_note_on_labels_has_its_kind():
    trials = bic.Recording(NOISE.reshape(10, 2, -1), 250, labels={"condition": ["go", "stop"] * 5})
    assert len(notes_of_kind(prepare(trials, ReadOptions()), "labels")) == 1


def test_a_loss_is_told_by_its_kind_and_not_by_its_words():
    recording = bic.Recording(NOISE, 250).noting(
        "Labelled spans are read from cut off.csv.",
        Note("One file is empty.", "not read"),
        Note("There is more.", "other session"),
        Note("It paused.", "pauses"),
    )
    assert recording.origin.losses == ("One file is empty.", "There is more.")
