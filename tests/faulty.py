"""The paper's simulation, true order 4, with the faults that real recordings have."""

import edfio
import mne
import numpy as np
from scipy import signal

import bic_core as bic

NAMES = ["effect", "cause"]


def clean():
    simulated = bic.simulate_perturbation(5, 300)
    return simulated.data, simulated.markers["true times"]


def railed(level=200, length=1500, every=12_000):
    data, _ = clean()
    for start in range(5000, data.shape[1] - 3000, every):
        data[:, start : start + length] = level
    return data


def with_dropouts(offset=300):
    data = clean()[0] + offset
    for start in np.random.default_rng(0).integers(0, data.shape[1] - 50, 150):
        data[:, start : start + 20] = 0
    return data


def drifting():
    data, _ = clean()
    noise = np.random.default_rng(0).normal(size=(2, data.shape[1] + 40_000))
    slow = signal.sosfiltfilt(signal.butter(2, 0.3, fs=1000, output="sos"), noise)[
        :, 20_000:-20_000
    ]
    return data + 5 * slow / slow.std(axis=1, keepdims=True)


def with_glitches():
    data, events = clean()
    between = ((events[:-1] + events[1:]) // 2)[::2]
    data[:, between] += np.random.default_rng(0).uniform(100, 300, len(between))
    return data


def with_loud_stretches():
    data, rng = clean()[0], np.random.default_rng(0)
    for start in (20_000, 70_000, 120_000):
        data[:, start : start + 1000] += 150 * rng.normal(size=(2, 1000))
    return data


def blanked(mode="linear", **options):
    data, events = clean()
    raw = mne.io.RawArray(data * 1e-6, mne.create_info(NAMES, 1000, "seeg"), verbose="error")
    table = np.column_stack([events, 0 * events, 0 * events + 1])
    mne.preprocessing.fix_stim_artifact(
        raw, table, 1, -0.002, 0.008, mode=mode, picks="seeg", **options
    )
    return raw.get_data() * 1e6


def saved(folder, data, name="a.npz"):
    np.savez(folder / name, data=data, sf=1000.0, chan=[*NAMES, "ref"][: len(data)])
    return folder / name


STAGES = [(t, 5, "Sleep stage W" if t < 60 else "Sleep stage 2") for t in range(0, 210, 5)]


def night(folder, annotated=True):
    """A minute of muscle noise in wake, and then sleep."""
    rng = np.random.default_rng(0)
    wake = 40 * rng.normal(size=(2, 60_000)) * np.repeat(0.02 + rng.random(120) ** 3, 500)
    rows = zip(np.hstack([wake, clean()[0][:, :150_000]]), NAMES, strict=True)
    signals = [edfio.EdfSignal(row, 1000, label=name) for row, name in rows]
    stages = [edfio.EdfAnnotation(*each) for each in STAGES]
    edfio.Edf(signals, annotations=stages if annotated else None).write(folder / "night.edf")
    return folder / "night.edf"
