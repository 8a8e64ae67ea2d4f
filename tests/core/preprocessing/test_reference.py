"""A reference combines only channels of one type, and bipolar pairs stay within an electrode."""

import mne
import numpy as np
import pytest

import bic_core as bic
from bic_core.pipeline.migrate_settings import Reading, migrate_settings


def named(names):
    values = np.random.default_rng(0).normal(size=(len(names.split()), 2000))
    return bic.Recording(values, 250, names.split(), "µV")


@pytest.mark.parametrize("reference", ["average", "Cz", "M1"])
def test_it_agrees_with_mne(reference):
    plain = named("Fz Cz Pz heart eye1 eye2 M1 X")
    types = ["eeg"] * 3 + ["ecg", "eog", "eog", "misc", "misc"]
    info = mne.create_info(list(plain.channel_names), 250, types)
    for channel in info["chs"]:
        channel["unit"] = mne.io.constants.FIFF.FIFF_UNIT_V
    raw = mne.io.RawArray(plain.data / 1e6, info, verbose="error")
    ours = bic.read_recording(raw, reference=reference)
    raw.set_eeg_reference(reference if reference == "average" else [reference], verbose="error")
    np.testing.assert_allclose(ours.data, raw.get_data(list(ours.channel_names)) * 1e6, atol=1e-9)


@pytest.mark.parametrize("reference", ["average", "Pz"])
def test_names_alone_keep_the_heart_and_the_eyes_apart(reference):
    plain = named("EKG EOG-L EOG-R Fz Cz Pz")
    ours = bic.read_recording(plain, reference=reference)
    taken = plain.data[3:].mean(axis=0) if reference == "average" else plain.data[5]
    np.testing.assert_allclose(ours.data[:3], plain.data[:3])
    np.testing.assert_allclose(ours.data[3], plain.data[3] - taken)
    assert "not changed: EKG, EOG-L and EOG-R" in ours.origin.notes[-1]


def test_a_depth_electrode_is_no_eye_channel():
    ours = bic.read_recording(named("LOC1 LOC2 LOC3 LOC4 A1 A2"), reference="average")
    assert ours.origin.redundant == ("A2",)
    np.testing.assert_allclose(ours.data.sum(axis=0), 0, atol=1e-9)


@pytest.mark.parametrize(
    ("names", "pairs"),
    [
        ("A1 A2 A3 B1 B2 EKG", "A1-A2 A2-A3 B1-B2"),
        ("A1 A2 B1 B2 C1 Cz", "A1-A2 B1-B2"),
        ("Fz Cz ECG Pz", "Fz-Cz Cz-Pz"),
        ("Fp1 F3 C3 C4", "Fp1-F3 F3-C3 C3-C4"),
    ],
)
def test_bipolar_pairs(names, pairs):
    assert bic.read_recording(named(names), reference="bipolar").channel_names == (*pairs.split(),)


def test_a_lone_channel_and_a_stored_pair_that_is_gone_are_named():
    recording = bic.read_recording(named("A1 A2 A3 B1 B2 EKG"), reference="bipolar")
    assert "partner: EKG" in recording.origin.notes[-1]
    stored = bic.Settings(channels=["A1-A2", "A3-B1"])
    carried = migrate_settings(stored, None, Reading(recording, {"reference": "bipolar"}))
    assert "There is no longer a channel A3-B1." in carried.notes
