"""Pairs of sets of events whose difference is known. The first channel is the source."""

from collections.abc import Callable
from functools import cache

import numpy as np
import scipy
from numpy.typing import NDArray

import bic_core as bic
from bic_core.base.arrays import Floats, Indices
from bic_core.panel.design import KEPT
from bic_core.panel.panel import part_of
from bic_core.pipeline.stages import Pipeline
from bic_core.recording.recording import TRUE_TIMES

from .public import RECORDINGS
from .recommended import RIVER

Sets = tuple[bic.Panel, bic.Panel]
Draw = Callable[[int], Sets]  # of the seed

WINDOW, MAX_ORDER = (-0.05, 0.05), 6
SHORT = bic.Settings(window=WINDOW, max_order=MAX_ORDER)
N_EVENTS, LENGTH, RATE = 100, 160, 1000  # of each set; the samples around an event, and their rate
RIPPLES, HIPPOCAMPUS, CLIMATE = "TestFile_02.mat", "ca1_ec3.npz", "fulda_climate.csv"
PUBLIC = {
    RIPPLES: SHORT.replace(channels=("S1", "S3"), align_on="S1", band=(70, 150), threshold=4),
    HIPPOCAMPUS: SHORT.replace(
        channels=("EC3", "CA1"), align_on="EC3", band=(100, 250), threshold=3
    ),
    CLIMATE: RIVER,
}


def _split(panel: bic.Panel, is_first: NDArray[np.bool_]) -> Sets:
    return part_of(panel, np.flatnonzero(is_first)), part_of(panel, np.flatnonzero(~is_first))


def _some(n_chosen: int, n_events: int, rng: np.random.Generator) -> NDArray[np.bool_]:
    return rng.permutation(n_events) < n_chosen


def _on(recording: bic.Recording, marker: str) -> bic.Panel:
    return bic.extract_panel(recording, recording.markers[marker], None, WINDOW, MAX_ORDER)


def unequal_counts(seed: int) -> Sets:
    """60 events against 200 of the same kind."""
    alike = bic.simulate("study", n_events=87, seed=seed, more_coupling=1, more_source=1)
    panel = part_of(_on(alike, TRUE_TIMES), np.arange(260))
    return _split(panel, _some(60, 260, np.random.default_rng(seed)))


def louder(seed: int) -> Sets:
    recording = bic.simulate("study", n_events=N_EVENTS, seed=seed)
    return _on(recording, "louder"), _on(recording, "plain")


def effect_against_quiet(seed: int) -> Sets:
    """One steady coupling, with the events detected on its target."""
    alike = bic.simulate("study", n_events=40, seed=seed, more_coupling=1, more_source=1)
    settings = SHORT.replace(align_on="effect", band=(50, 80), threshold=2.5, seed=seed)
    pipeline = Pipeline(alike)
    return pipeline.cached_panel(settings), pipeline.quiet_trials(settings)


@cache
def _public(name: str) -> bic.Panel:
    return bic.panel_of(bic.read_recording(RECORDINGS / name), PUBLIC[name])


def random_fifth(name: str, seed: int) -> Sets:
    n_events = _public(name).n_trials
    return _split(_public(name), _some(n_events // 5, n_events, np.random.default_rng(seed)))


def blocks(seed: int) -> Sets:
    """40 real ripples in a row against the next 40."""
    panel = _public(RIPPLES)
    first = np.random.default_rng(seed).integers(panel.n_trials - 80) + np.arange(40)
    return part_of(panel, first), part_of(panel, first + 40)


@cache
def _ripples() -> Floats:
    """(event, time): S1 around its ripples, in units of its SD, from the smallest to the largest."""
    recording = bic.read_recording(RECORDINGS / RIPPLES)
    design, signal = _public(RIPPLES).design, recording.data[recording.index("S1")]
    peaks: Indices = design.events.samples[design.status == KEPT]
    around = peaks[:, None] + np.arange(LENGTH) - LENGTH // 2
    trials = signal.take(around, mode="clip") / signal.std()
    return trials[np.argsort(trials.var(axis=1))]


def _large_and_small(rng: np.random.Generator) -> Floats:
    small, large = np.array_split(_ripples(), 2)
    return np.concatenate([rng.choice(half, N_EVENTS, replace=False) for half in (large, small)])


def _noise(weight: float, n_events: int, rng: np.random.Generator) -> Floats:
    return scipy.signal.lfilter([1], [1, -weight], rng.standard_normal((n_events, LENGTH)))


def _driven(source: Floats, couplings: tuple[float, float]) -> Floats:
    """What the source adds to the target two samples later, in the first and the second half of the events."""
    strength = np.repeat(couplings, len(source) // 2)[:, None]
    return scipy.signal.lfilter([0, 0, 1], [1, -0.5], strength * source)


def _halves(source: Floats, target: Floats, rng: np.random.Generator) -> Sets:
    """From (event, time), the first and the second half of the events, in one recording in a random order."""
    order = rng.permutation(len(source))
    recording = bic.Recording(np.array([source[order].ravel(), target[order].ravel()]), RATE)
    times = LENGTH * np.arange(len(source)) + LENGTH // 2
    panel = bic.extract_panel(recording, times, None, WINDOW, MAX_ORDER)
    return _split(panel, order < len(source) // 2)


def _coupled(source: Floats, couplings: tuple[float, float], rng: np.random.Generator) -> Sets:
    return _halves(source, _driven(source, couplings) + _noise(0.5, len(source), rng), rng)


def more_coupling(seed: int) -> Sets:
    rng = np.random.default_rng(seed)
    return _coupled(_noise(0.7, 2 * N_EVENTS, rng), (0.125, 0.1), rng)


def more_coupling_from_ripples(seed: int) -> Sets:
    rng = np.random.default_rng(seed)
    return _coupled(rng.choice(_ripples(), 2 * N_EVENTS, replace=False), (0.4, 0.3), rng)


def larger_ripples(sensor_noise: float, seed: int) -> Sets:
    """``sensor_noise`` is added to both channels afterwards, so it drives nothing."""
    rng = np.random.default_rng(seed)
    source = _large_and_small(rng)
    target = _driven(source, (0.3, 0.3)) + _noise(0.5, len(source), rng)
    seen = np.array([source, target]) + sensor_noise * rng.standard_normal((2, *source.shape))
    return _halves(seen[0], seen[1], rng)


def larger_ripples_in_the_target(seed: int) -> Sets:
    rng = np.random.default_rng(seed)
    source = _noise(0.7, 2 * N_EVENTS, rng)
    return _halves(source, _driven(source, (0.2, 0.2)) + _large_and_small(rng), rng)


def few_events(spread: float, seed: int) -> Sets:
    """20 events against 80 of the same kind. ``spread`` is the SD of the logarithm of an event's size."""
    rng = np.random.default_rng(seed)
    source = _noise(0.7, N_EVENTS, rng)
    target = _driven(source, (0.2, 0.2)) + _noise(0.5, N_EVENTS, rng)
    sizes = rng.lognormal(0, spread, (N_EVENTS, 1))
    recording = bic.Recording((sizes * [source, target]).reshape(2, -1), RATE)
    times = LENGTH * np.arange(N_EVENTS) + LENGTH // 2
    panel = bic.extract_panel(recording, times, None, WINDOW, MAX_ORDER)
    return _split(panel, _some(20, N_EVENTS, rng))
