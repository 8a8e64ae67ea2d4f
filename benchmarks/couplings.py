"""Simulated pairs whose coupling is known. The first channel is `effect`, and the second `cause`."""

from collections.abc import Callable
from functools import partial

import numpy as np
import scipy
from numpy.typing import ArrayLike

import bic_core as bic
from bic_core.base.arrays import Floats, Indices
from bic_core.pipeline.presets import PRESETS
from bic_core.pipeline.truth import on_true_times
from bic_core.recording.recording import TRUE_TIMES
from bic_core.simulation.perturbation import delayed_coupling, morlet, run_var, simulate_system

System = Callable[[int, int], bic.Recording]  # of the number of events and the seed

ON_PEAKS = PRESETS["late"].settings
ON_TRUE_TIMES = on_true_times(ON_PEAKS)
UP_TO_THE_EVENT = ON_TRUE_TIMES.replace(window=(-0.1, 0))
MIXING = np.array([[1, 0.6], [0.3, 1]])


def fresh_seeds(n_seeds: int) -> range:
    first = int(np.random.default_rng().integers(10**9))
    print(f"Seeds {first} to {first + n_seeds - 1}")
    return range(first, first + n_seeds)


def paper(n_events: int, seed: int, amplitude: float = 5) -> bic.Recording:
    return bic.simulate_perturbation(amplitude, n_events, seed)


def steady(strength: float, lag: int, n_events: int, seed: int) -> bic.Recording:
    """Two AR(1) channels, with the paper's wave on the cause."""
    return simulate_system(delayed_coupling(strength, lag), morlet(8), 5, n_events, seed)


def brief(strength: float, lag: int, n_events: int, seed: int) -> bic.Recording:
    """As `steady`, but coupled only within 25 ms of an event."""
    uncoupled = steady(0, lag, n_events, seed)
    data, during = uncoupled.data, uncoupled.markers[TRUE_TIMES][:, None] + np.arange(-25, 26)
    pushes = np.zeros_like(data)
    pushes[0, during] = strength * data[1, during - lag]
    return uncoupled.replace(data=data + run_var(delayed_coupling(0, lag), pushes), truth=None)


def turning(strength: float, n_events: int, seed: int) -> bic.Recording:
    """At lag 2, the cause drives the effect for 100 ms before an event, and the reverse after it."""
    uncoupled = steady(0, 1, n_events, seed)
    data, times = uncoupled.data, uncoupled.markers[TRUE_TIMES][:, None]
    for source, during in ((1, times + np.arange(-100, 0)), (0, times + np.arange(100))):
        pushes = np.zeros_like(data)
        pushes[1 - source, during] = strength * data[source, during - 2]
        data = data + run_var(delayed_coupling(0, 1), pushes)
    return uncoupled.replace(data=data, truth=None)


def varied(n_events: int, seed: int) -> bic.Recording:
    return bic.simulate("varied", n_events=n_events, seed=seed)


def _with_data(
    change: Callable[[Floats, Floats, Indices], ArrayLike], n_events: int, seed: int
) -> bic.Recording:
    """``change`` gets two uncoupled channels, three rows of white noise and the event times."""
    uncoupled = steady(0, 1, n_events, seed)
    noise = np.random.default_rng([seed, 1]).standard_normal((3, uncoupled.n_samples))
    data = change(uncoupled.data, noise, uncoupled.markers[TRUE_TIMES])
    return uncoupled.replace(data=np.asarray(data), truth=None)


def _coloured(noise: Floats) -> Floats:
    return scipy.signal.lfilter([1], [1, -0.8], noise)


def _evoked(data: Floats, noise: Floats, times: Indices) -> Floats:
    waves = np.zeros(data.shape[1])
    waves[times[:, None] + np.arange(-100, 101)] = (
        3 * np.exp(noise[0, : len(times), None] / 2) * morlet(8)
    )
    return data + waves


# Each has no coupling at all, though its channels predict each other.
mixed = partial(_with_data, lambda data, noise, times: MIXING @ data)
shared_reference = partial(_with_data, lambda data, noise, times: data - _coloured(noise[0]))
unequal_sensors = partial(
    _with_data, lambda data, noise, times: data[1] + np.array([[1], [0.2]]) * noise[:2]
)
shared_wave = partial(_with_data, _evoked)
common_input = partial(
    _with_data,
    lambda data, noise, times: np.array([np.roll(data[1], lag) for lag in (4, 1)]) + noise[:2],
)
