"""Simulated pairs whose coupling is known. The first channel is `effect`, and the second `cause`."""

from collections.abc import Callable

import numpy as np

import bic_core as bic
from bic_core.pipeline.presets import PRESETS
from bic_core.pipeline.truth import on_true_times
from bic_core.recording.recording import TRUE_TIMES
from bic_core.simulation.perturbation import delayed_coupling, morlet, run_var, simulate_system

System = Callable[[int, int], bic.Recording]  # of the number of events and the seed

ON_PEAKS = PRESETS["late"].settings
ON_TRUE_TIMES = on_true_times(ON_PEAKS)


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


def varied(n_events: int, seed: int) -> bic.Recording:
    return bic.simulate("varied", n_events=n_events, seed=seed)
