"""Small simulated studies in files."""

import mne
import numpy as np

import bic_core as bic

CUED = bic.Settings(alignment="given", marker="cue", window=(-0.1, 0.1), max_order=2)


def raw_of(seed, n_channels=2):
    """Simulate 22 s at 100 Hz with 20 cues, in which F3 drives P3."""
    data = np.random.default_rng(seed).normal(size=(n_channels, 2200))
    data[1] += 0.5 * np.roll(data[0], 1)
    names = ["F3", "P3", *(f"E{n}" for n in range(n_channels - 2))]
    raw = mne.io.RawArray(data * 1e-5, mne.create_info(names, 100, "eeg"), verbose=False)
    return raw.set_annotations(mne.Annotations(np.arange(1, 21), 0, "cue"))


def edf_study(folder, *stems):
    for seed, stem in enumerate(stems):
        (path := folder / f"{stem}.edf").parent.mkdir(parents=True, exist_ok=True)
        raw_of(seed).export(path, verbose=False)
    return folder


def touched(folder, *names):
    """Make empty files, which are enough to tell who is a subject."""
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()
