"""Two-channel VAR processes struck by events.

The events are one fixed waveform (Shao, Logothetis and Besserve, 3.1), or differ in size, duration,
frequency and phase. In a subject of a study, conditions differ in the coupling or only in the source.
"""

import numpy as np
import scipy
from numpy.polynomial.polynomial import polymul, polysub

from ..base import validation
from ..base.arrays import Floats, Indices
from ..base.cache import Cache
from ..recording.recording import TRUE_TIMES, Origin, Recording, Truth

SAMPLING_RATE = 1000.0
MAX_EVENTS = 20_000
BURN_IN = 1000  # samples for the process to forget its start at zero

# Row 0 is the effect and row 1 the cause; columns are (lag, channel), lag 1 first.
PAPER_COEFFICIENTS = np.array(
    [
        [-0.55, 1.4, -0.45, -0.3, -0.55, 1.5, -0.85, 1.7],
        [0.0, 0.9, 0.0, -0.25, 0.0, 0.0, 0.0, 0.25],
    ]
)
COUPLING_COEFFICIENTS = np.array([[0.5, 0.8], [0.0, 0.7]])
LATE_LAG = 12
EVOKED_DELAY = 8  # samples from the wave in channel A to that in B
MORLET_SPANS = {"in_band": 8.0, "off_band": 4.0}  # 64 Hz and 32 Hz

# The system is linear, so a new amplitude only rescales one of two kept responses.
_RECENT = Cache(110_000_000, keep_oversized=False)

REACH = 150  # samples to either side of an event, for which its burst and its condition last
WIDTH = 25.0  # samples: the typical SD of a burst's envelope
BRIEF_LAG, BRIEF_REACH = 9, 50  # samples

# The subjects of a study.
PLAIN, COUPLED, LOUDER = CONDITIONS = ("plain", "coupled", "louder")
MAX_SUBJECTS = 200
OWN_WEIGHTS = (0.7, 0.5)  # of the cause's and of the effect's last value
COUPLING, LAG = 0.2, 3
SPREAD = 0.15  # the SD of the logarithm of a subject's coupling
BURST_HZ = 64


def morlet(span: float) -> Floats:
    """Return exp(−u²/2)·cos(5u) for u from −span to span, over 201 samples."""
    u = np.linspace(-span, span, 201)
    return np.exp(-(u**2) / 2) * np.cos(5 * u)


def _simulated(
    title: str,
    data: Floats,
    channels: list[str],
    markers: dict[str, Indices],
    truth: Truth | None = None,
) -> Recording:
    origin = Origin(title, "simulation", simulated=True)
    return Recording(data, SAMPLING_RATE, channels, markers=markers, origin=origin, truth=truth)


def simulate_perturbation(
    amplitude: float = 5.0,
    n_events: int = 5000,
    seed: int = 0,
    *,
    waveform: str = "in_band",
    size_spread: float = 0.0,
    duration_spread: float = 0.0,
) -> Recording:
    """Simulate the paper's system of order 4, struck by a Morlet wave every 200 to 800 ms.

    Args:
        amplitude: The size of the wave, which is added to the cause's innovations.
        n_events: How many waves there are.
        seed: The same seed gives the same samples.
        waveform: ``"in_band"`` oscillates at 64 Hz, inside the paper's detection band of 50–70 Hz,
            and ``"off_band"`` at 32 Hz.
        size_spread, duration_spread: The SD of the logarithm of each event's size and duration. The
            paper's events are all alike.

    Returns:
        A `Recording` at 1000 Hz, with the channels ``effect`` and ``cause``, and the events' times in
        ``markers["true times"]``.

    Example:
        >>> import bic_core as bic
        >>> recording = bic.simulate_perturbation(n_events=200)
        >>> recording.channel_names, recording.true_order
        (('effect', 'cause'), 4)
    """
    wave = morlet(MORLET_SPANS[validation.choice(waveform, "waveform", MORLET_SPANS)])
    return simulate_system(
        PAPER_COEFFICIENTS, wave, amplitude, n_events, seed, size_spread, duration_spread
    )


def simulate_coupling(amplitude: float, n_events: int, seed: int) -> Recording:
    """Simulate a VAR(1) with one-way coupling, like the paper's Figure 4."""
    wave = morlet(MORLET_SPANS["in_band"])
    return simulate_system(COUPLING_COEFFICIENTS, wave, amplitude, n_events, seed)


def delayed_coupling(strength: float, lag: int) -> Floats:
    """Return the coefficients of `simulate_coupling`, with another strength and lag of coupling."""
    coefficients = np.zeros((2, 2 * lag))
    coefficients[:, :2] = np.diag(np.diag(COUPLING_COEFFICIENTS))
    coefficients[0, -1] = strength
    return coefficients if strength else coefficients[:, :2]


def simulate_late(amplitude: float, n_events: int, seed: int, late_coupling: float) -> Recording:
    """Simulate a cause that reaches the effect only after `LATE_LAG` samples."""
    strength = validation.number(late_coupling, "late_coupling", -10, 10)
    wave = morlet(MORLET_SPANS["in_band"])
    return simulate_system(delayed_coupling(strength, LATE_LAG), wave, amplitude, n_events, seed)


def simulate_evoked(
    amplitude: float, n_events: int, seed: int, size_spread: float, late_coupling: float
) -> Recording:
    """Simulate a common input: one evoked wave that strikes channel A, and B `EVOKED_DELAY` samples later.

    A acts on B only through ``late_coupling``, at `LATE_LAG`.
    """
    amplitude = validation.number(amplitude, "amplitude", 0, 1000)
    n_events = validation.whole(n_events, "n_events", 1, MAX_EVENTS)
    size_spread = validation.number(size_spread, "size_spread", 0, 1)
    strength = validation.number(late_coupling, "late_coupling", -10, 10)
    rng = np.random.default_rng(validation.whole(seed, "seed"))
    times = BURN_IN + np.cumsum(rng.integers(300, 801, n_events))
    innovations = rng.standard_normal((2, times[-1] + 500))
    wave = amplitude * morlet(MORLET_SPANS["off_band"])
    waves = np.array([np.pad(wave, (EVOKED_DELAY, 0))[: len(wave)], wave])
    sizes = rng.lognormal(0, size_spread, (n_events, 1))
    offsets = np.arange(len(wave)) - len(wave) // 2
    innovations[:, times[:, None] + offsets] += sizes * waves[:, None]
    coefficients = delayed_coupling(strength, LATE_LAG)
    data = np.ascontiguousarray(run_var(coefficients, innovations)[:, BURN_IN:])
    truth = Truth(coefficients, waves.T)
    return _simulated("Evoked waves", data, ["B", "A"], {TRUE_TIMES: times - BURN_IN}, truth)


def simulate_system(
    coefficients: Floats,
    wave: Floats,
    amplitude: float,
    n_events: int,
    seed: int,
    size_spread: float = 0.0,
    duration_spread: float = 0.0,
) -> Recording:
    """Simulate a stable two-channel VAR with unit innovations, and ``wave`` added to the second's."""
    amplitude = validation.number(amplitude, "amplitude", 0, 1000)
    n_events = validation.whole(n_events, "n_events", 1, MAX_EVENTS)
    seed = validation.whole(seed, "seed")
    spreads = (
        validation.number(size_spread, "size_spread", 0, 1),
        validation.number(duration_spread, "duration_spread", 0, 1),
    )
    key = (coefficients.tobytes(), wave.tobytes(), n_events, seed, spreads)
    times, noise, response = _RECENT.get(
        key, lambda: _responses(coefficients, wave, n_events, seed, spreads)
    )
    data = response * amplitude
    data += noise
    truth = Truth(coefficients, np.column_stack([np.zeros_like(wave), amplitude * wave]))
    return _simulated("Perturbation events", data, ["effect", "cause"], {TRUE_TIMES: times}, truth)


def _responses(
    coefficients: Floats, wave: Floats, n_events: int, seed: int, spreads: tuple[float, float]
) -> tuple[Indices, Floats, Floats]:
    """Return the event times, and the responses to the noise alone and to the waves alone."""
    rng = np.random.default_rng(seed)
    times = 200 + np.cumsum(rng.integers(200, 801, n_events))
    noise = rng.standard_normal((2, BURN_IN + times[-1] + 500))
    offsets = np.arange(len(wave)) - len(wave) // 2
    log_scales = rng.standard_normal((2, n_events, 1)) * np.reshape(spreads, (2, 1, 1))
    sizes, durations = np.exp(log_scales)
    waves = sizes * np.interp(offsets / durations, offsets, wave, left=0, right=0)
    struck = np.zeros_like(noise)
    np.add.at(struck[1], BURN_IN + times[:, None] + offsets, waves)
    noise, struck = (run_var(coefficients, drive)[:, BURN_IN:] for drive in (noise, struck))
    return times, noise, struck


def run_var(coefficients: Floats, innovations: Floats) -> Floats:
    """Filter by the inverse of I − A(z), which is its adjugate over its determinant."""
    lagged = coefficients.reshape(2, -1, 2).transpose(0, 2, 1)  # (target, source, lag)
    (a, b), (c, d) = np.concatenate([np.eye(2)[:, :, None], -lagged], axis=2)
    determinant: Floats = polysub(polymul(a, d), polymul(b, c))
    n_samples = innovations.shape[1]
    out = np.empty_like(innovations)
    for channel, (own_taps, cross_taps) in enumerate([(d, -b), (a, -c)]):
        driven = np.convolve(innovations[channel], own_taps)
        driven += np.convolve(innovations[1 - channel], cross_taps)
        out[channel] = scipy.signal.lfilter([1.0], determinant, driven[:n_samples])
    return out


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
    data = np.ascontiguousarray(run_var(coefficients, innovations)[:, BURN_IN:])
    # The phases cancel in the mean. With the brief coupling, no one matrix is the truth.
    truth = None if brief_coupling else Truth(coefficients, np.zeros((1, 2)))
    markers = {TRUE_TIMES: times - BURN_IN}
    return _simulated("Varied events", data, ["effect", "cause"], markers, truth)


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
    envelope = np.exp(-((offsets / WIDTH) ** 2) / 2)
    drive[around] += amplitude * envelope * np.cos(2 * np.pi * turns)
    drive[around[kinds == LOUDER]] *= more_source
    coupling = np.full(len(drive), COUPLING * rng.lognormal(0, SPREAD))
    coupling[around[kinds == COUPLED]] *= more_coupling

    cause = scipy.signal.lfilter([1], [1, -OWN_WEIGHTS[0]], drive)
    noise[LAG:] += coupling[LAG:] * cause[:-LAG]
    effect = scipy.signal.lfilter([1], [1, -OWN_WEIGHTS[1]], noise)
    data, times = np.array([cause, effect])[:, BURN_IN:], times - BURN_IN
    markers = {TRUE_TIMES: times} | {kind: times[kinds == kind] for kind in CONDITIONS}
    return _simulated(f"Subject {subject}", data, ["cause", "effect"], markers)
