"""The paper's simulation (true order and link 4), spoilt as recordings are, and inputs that are sound."""

from collections.abc import Iterator

import numpy as np

import bic_core as bic
from bic_core.base.arrays import Floats
from bic_core.pipeline.presets import PRESETS

from .public import RECORDINGS
from .recommended import HIPPOCAMPUS, RIVER

ON_TRUE_TIMES = bic.Settings(alignment="given", marker="true times", window=(-0.1, 0.1))
PUBLIC = {  # the target is the first channel, so that the forward link is the known one
    "TestFile_02.mat": bic.Settings(
        channels=("S2", "S3"), align_on="S3", band=(72, 140), threshold=2.3, window=(-0.1, 0.1)
    ),
    "fulda_climate.csv": RIVER.replace(channels=("Q", "Prec"), align_on="Prec"),
    "ECoG-1.mat": bic.Settings(alignment="trials"),
    "ca1_ec3.npz, 30-80 Hz": HIPPOCAMPUS.replace(band=(30, 80)),
    "ca1_ec3.npz, 250-500 Hz": HIPPOCAMPUS.replace(
        band=(250, 500), threshold=3.4, window=(-0.02, 0.02)
    ),
}

Input = tuple[str, bic.Recording, bic.Settings]


def noisy_epochs(clean: bic.Recording, rng: np.random.Generator) -> Floats:
    """(trial, channel, time), with ten times the usual noise on the cause in six trials."""
    epochs = clean.data[:, clean.markers["true times"][:, None] + np.arange(-120, 100)].swapaxes(
        0, 1
    )
    noisy = rng.choice(len(epochs), 6, replace=False)
    epochs[noisy, 1] += rng.normal(0, 25, (6, epochs.shape[2]))
    return epochs


def with_bursts(clean: bic.Recording, rng: np.random.Generator) -> Floats:
    data = clean.data.copy()
    for second in (20, 70, 120):
        data[:, 1000 * second : 1000 * (second + 1)] += rng.normal(0, 150, (2, 1000))
    return data


def with_codes(clean: bic.Recording, rng: np.random.Generator) -> Floats:
    """One reading in 2,000 is −99."""
    return np.where(rng.random(clean.data.T.shape).T < 1 / 2000, -99, clean.data)


def with_bridges(clean: bic.Recording, rng: np.random.Generator) -> Floats:
    """150 gaps of 20 samples, each filled by a straight line."""
    every = np.arange(clean.n_samples)
    gaps = np.add.outer(rng.integers(0, clean.n_samples - 20, 150), np.arange(20))
    known = np.setdiff1d(every, gaps)
    return np.array([np.interp(every, known, values[known]) for values in clean.data])


def with_glitches(clean: bic.Recording, rng: np.random.Generator) -> Floats:
    """A jump of one sample halfway between the two events of each pair."""
    data, halfway = clean.data.copy(), clean.markers["true times"].reshape(-1, 2).sum(axis=1) // 2
    data[:, halfway] += rng.uniform(100, 300, len(halfway))
    return data


def spoilt_inputs() -> Iterator[Input]:
    clean = bic.simulate_perturbation(5, 300)
    epochs, own = noisy_epochs(clean, np.random.default_rng(0)), bic.Settings(alignment="trials")
    yield "noisy epochs", bic.Recording(epochs, 1000), own
    yield "the same, on unequal scales", bic.Recording(epochs * [[100], [1]], 1000), own
    detected = bic.Settings(align_on="cause", band=(50, 70), window=(-0.1, 0.1))
    for title, spoil, settings in (
        ("bursts, on given times", with_bursts, ON_TRUE_TIMES),
        ("a code for missing values", with_codes, ON_TRUE_TIMES),
        ("bridged gaps", with_bridges, ON_TRUE_TIMES),
        ("glitches, at 50-70 Hz", with_glitches, detected),
    ):
        yield title, clean.replace(data=spoil(clean, np.random.default_rng(0))), settings


def sound_inputs() -> Iterator[Input]:
    """The public recordings that are at hand, and simulations."""
    for title, settings in PUBLIC.items():
        if (path := RECORDINGS / title.split(",")[0]).exists():
            yield title, bic.read_recording(path), settings
        else:
            print(f"{title:30} is not in BIC_EXPLORER_RECORDINGS")
    for name in ("perturbation", "late", "varied"):
        yield f"{name}, simulated", bic.simulate(name), PRESETS[name].settings
