"""Simulated subjects in which F3 drives P3, or the reverse, in memory and in files."""

import mne
import numpy as np
import pandas as pd
from scipy.signal import lfilter

import bic_core as bic

RATE = 250
SETTINGS = bic.Settings(alignment="given", marker=("go", "stop"), window=(-0.1, 0.3), max_order=4)
GROUPS = ("patient", "control")


def subject(seed, gains=(0.3, 0.3), names=("F3", "P3"), n_events=40, **arguments):
    """The first row drives the second by one gain around "go", and by the other around "stop"."""
    rng, onsets = np.random.default_rng(seed), RATE // 2 * np.arange(1, n_events + 1)
    is_go = np.arange(n_events) % 2 == 0
    gain = np.pad(np.repeat(np.where(is_go, *gains), RATE // 2), (RATE // 2 - 35, RATE))
    source = lfilter([1], [1, -0.5, 0.3], rng.normal(size=len(gain)))
    target = lfilter([1], [1, -0.4], gain * np.roll(source, 3) + rng.normal(size=len(gain)))
    data = np.array([source, target])
    data = np.vstack([data, data + rng.normal(size=data.shape)])[: len(names)]
    markers = {"go": onsets[is_go], "stop": onsets[~is_go]}
    return bic.Recording(data, RATE, names, markers=markers, **{"units": "µV", **arguments})


def write_groups(folder, n_each=4, bad=(), **attributes):
    """P3 drives F3 in the patients, who have the odd numbers. The numbers in ``bad`` have P3 marked bad."""
    folder.mkdir()
    names = [f"sub-{n:02}" for n in range(1, 2 * n_each + 1)]
    for n, name in enumerate(names, 1):
        recording = subject(n)
        data = recording.data[:: -1 if n % 2 else 1] * 1e-6
        raw = mne.io.RawArray(data, mne.create_info(["F3", "P3"], RATE, "eeg"), verbose=False)
        for label, onsets in recording.markers.items():
            raw.annotations.append(onsets / RATE, 0, label)
        raw.info["bads"] = ["P3"] * (n in bad)
        raw.save(folder / f"{name}_eeg.fif", verbose=False)
    table = pd.DataFrame({"participant_id": names, "group": GROUPS * n_each, **attributes})
    table.to_csv(folder / "participants.tsv", sep="\t", index=False)
    return folder
