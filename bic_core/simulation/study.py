"""A subject of a simulated study, whose conditions differ in the coupling or only in the source."""

import numpy as np
import scipy

from ..base import validation
from ..recording.recording import TRUE_TIMES, Origin, Recording
from .perturbation import BURN_IN, SAMPLING_RATE

PLAIN, COUPLED, LOUDER = CONDITIONS = ("plain", "coupled", "louder")
MAX_SUBJECTS = 200
OWN_WEIGHTS = (0.7, 0.5)  # of the cause's and of the effect's last value
COUPLING, LAG = 0.2, 3
SPREAD = 0.15  # the SD of the logarithm of a subject's coupling
REACH = 150  # samples to either side of an event for which its condition holds
BURST_HZ, BURST_WIDTH = 64, 25  # the latter is an SD, in samples


def simulate_subject(
    amplitude: float,
    n_events: int,
    seed: int,
    subject: int,
    n_subjects: int,
    more_coupling: float,
    more_source: float,
) -> Recording:
    """Simulate bursts of random phase on the cause, ``n_events`` a condition, in a random order.

    Around a ``coupled`` event the coupling is ``more_coupling`` times as strong. Around a ``louder``
    one it stays, and all that drives the cause is ``more_source`` times as large.
    """
    amplitude = validation.number(amplitude, "amplitude", 0, 1000)
    n_events = validation.whole(n_events, "n_events", 1, 5000)
    n_subjects = validation.whole(n_subjects, "n_subjects", 1, MAX_SUBJECTS)
    subject = validation.whole(subject, "subject", 1, n_subjects)
    more_coupling = validation.number(more_coupling, "more_coupling", 0, 10)
    more_source = validation.number(more_source, "more_source", 0.1, 10)
    rng = np.random.default_rng([validation.whole(seed, "seed"), subject])
    kinds = rng.permutation(np.repeat(CONDITIONS, n_events))
    times = BURN_IN + np.cumsum(rng.integers(2 * REACH + 50, 2 * REACH + 250, len(kinds)))
    offsets = np.arange(-REACH, REACH + 1)
    around = times[:, None] + offsets

    drive, noise = rng.standard_normal((2, times[-1] + 2 * REACH))
    turns = BURST_HZ * offsets / SAMPLING_RATE + rng.random((len(times), 1))
    envelope = np.exp(-((offsets / BURST_WIDTH) ** 2) / 2)
    drive[around] += amplitude * envelope * np.cos(2 * np.pi * turns)
    drive[around[kinds == LOUDER]] *= more_source
    coupling = np.full(len(drive), COUPLING * rng.lognormal(0, SPREAD))
    coupling[around[kinds == COUPLED]] *= more_coupling

    cause = scipy.signal.lfilter([1], [1, -OWN_WEIGHTS[0]], drive)
    noise[LAG:] += coupling[LAG:] * cause[:-LAG]
    effect = scipy.signal.lfilter([1], [1, -OWN_WEIGHTS[1]], noise)
    markers = {kind: times[kinds == kind] - BURN_IN for kind in CONDITIONS}
    return Recording(
        np.array([cause, effect])[:, BURN_IN:],
        SAMPLING_RATE,
        ["cause", "effect"],
        markers={TRUE_TIMES: times - BURN_IN, **markers},
        origin=Origin(f"Subject {subject}", "simulation", simulated=True),
    )
