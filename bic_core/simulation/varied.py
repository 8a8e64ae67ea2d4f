"""VAR processes struck by events that differ in size, duration, frequency and phase."""

import numpy as np

from ..base import validation
from ..base.arrays import Floats, Indices
from ..recording.recording import TRUE_TIMES, Origin, Recording, Truth
from .perturbation import BURN_IN, MAX_EVENTS, PAPER_COEFFICIENTS, SAMPLING_RATE, run_var

REACH = 150  # samples to either side of an event
BRIEF_LAG, BRIEF_REACH = 9, 50  # samples
WIDTH = 25.0  # samples: the typical SD of its envelope


def varied_pushes(
    amplitude: float, n_events: int, frequency: float, rng: np.random.Generator
) -> tuple[Indices, Floats]:
    """Draw event times, and innovations (channel, sample) with the events added to the second."""
    times = BURN_IN + np.cumsum(rng.integers(300, 801, n_events))
    innovations, shape = rng.standard_normal((2, times[-1] + 500)), (n_events, 1)
    offsets = np.arange(-REACH, REACH + 1)
    sizes, widths = amplitude * rng.lognormal(0, 0.5, shape), WIDTH * rng.uniform(0.6, 1.6, shape)
    cycles, phases = frequency / SAMPLING_RATE * rng.uniform(0.8, 1.2, shape), rng.random(shape)
    envelopes = sizes * np.exp(-((offsets / widths) ** 2) / 2)
    waves = envelopes * np.cos(2 * np.pi * (cycles * offsets + phases))
    np.add.at(innovations[1], times[:, None] + offsets, waves)
    return times, innovations


def simulate_varied(
    amplitude: float,
    n_events: int,
    seed: int,
    frequency: float,
    coefficients: Floats = PAPER_COEFFICIENTS,
    brief_coupling: float = 0.0,
) -> Recording:
    """Simulate cosines under Gaussian envelopes, with this median ``amplitude`` and ``frequency``.

    ``brief_coupling`` lets the cause drive the effect at `BRIEF_LAG` too, but only near the events.
    """
    times, innovations = varied_pushes(
        validation.number(amplitude, "amplitude", 0, 1000),
        validation.whole(n_events, "n_events", 1, MAX_EVENTS),
        validation.number(frequency, "frequency", 1, 400),
        np.random.default_rng(validation.whole(seed, "seed")),
    )
    if validation.number(brief_coupling, "brief_coupling", -10, 10):
        during = times[:, None] + np.arange(-BRIEF_REACH, BRIEF_REACH)
        # The effect does not act back on the cause, so the cause is known beforehand.
        cause = run_var(coefficients, innovations)[1]
        innovations[0, during] += brief_coupling * cause[during - BRIEF_LAG]
    return Recording(
        np.ascontiguousarray(run_var(coefficients, innovations)[:, BURN_IN:]),
        SAMPLING_RATE,
        ["effect", "cause"],
        markers={TRUE_TIMES: times - BURN_IN},
        origin=Origin("Varied events", "simulation", simulated=True),
        # The phases cancel in the mean. With the brief coupling, no one matrix is the truth.
        truth=None if brief_coupling else Truth(coefficients, np.zeros((1, 2))),
    )
