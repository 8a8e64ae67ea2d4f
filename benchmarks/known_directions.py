"""Simulated systems whose direction is known. Trials are (trial, time, channel), and A is the source."""

import numpy as np
from scipy.signal import lfilter

import bic_core as bic
from bic_core.base.arrays import Floats

Rng = np.random.Generator
RATE, N_TIMES, WARM_UP = 250, 220, 100
MIXING = np.array([[1, 0.4], [0.6, 1]])


def as_recording(trials: Floats) -> bic.Recording:
    return bic.Recording(trials.swapaxes(1, 2), RATE)


def rhythm(rng: Rng, hertz: float, n_trials: int, radius: float = 0.88) -> Floats:
    """Simulate a noisy oscillator of unit variance, with its warm-up."""
    poles = np.poly(radius * np.exp([2j * np.pi * hertz / RATE, -2j * np.pi * hertz / RATE])).real
    values = lfilter([1], poles, rng.standard_normal((n_trials, WARM_UP + N_TIMES)))
    return values / values.std()


def delayed(values: Floats, lag: int) -> Floats:
    return lfilter([0] * lag + [1], [1], values)


def stacked(*channels: Floats) -> Floats:
    return np.dstack(channels)[:, WARM_UP:]


def coupled(rng: Rng, coupling: float, n_trials: int = 100) -> Floats:
    a, b = (rhythm(rng, hertz, n_trials, 0.5) for hertz in (20, 35))
    return stacked(a, b + coupling * delayed(a, 3))


def wave(
    rng: Rng, size_varies: bool = False, jitter: float = 0, lead: float = 0.024, n_trials: int = 100
) -> Floats:
    """Simulate an evoked wave that reaches B ``lead`` seconds after A."""
    latencies = 0.4 + np.array([0, lead]) + rng.normal(0, jitter, (n_trials, 1, 1))
    times = np.arange(N_TIMES)[:, None] / RATE - latencies
    sizes = rng.gamma(3, 2, (n_trials, 1, 1)) if size_varies else 6
    return sizes * np.sin(50 * times) * np.exp(-((times / 0.06) ** 2))


def two_rhythms(rng: Rng, forward: float, back: float, n_trials: int = 100) -> Floats:
    """Let A's rhythm of 55 Hz drive B, and B's of 18 Hz drive A."""
    fast, slow = rhythm(rng, 55, n_trials), rhythm(rng, 18, n_trials)
    trials = stacked(fast + back * delayed(slow, 5), slow + forward * delayed(fast, 2))
    return trials + rng.normal(0, 0.5, trials.shape)


def regions(
    rng: Rng, between: float = 0, within: float = 0, leak: float = 0, n_trials: int = 80
) -> Floats:
    """Simulate two regions of 8 channels, each a mixture of its 3 sources."""
    sources = [rhythm(rng, hertz, n_trials) for hertz in (7, 22, 40, 11, 28, 50)]
    sources[1] += within * delayed(sources[2], 4)
    sources[4] += between * delayed(sources[2], 4)
    gains = rng.standard_normal((6, 16)) * np.kron([[1, leak], [leak, 1]], np.ones((3, 8)))
    trials = stacked(*sources) @ gains
    return trials + rng.normal(0, 0.3, trials.shape)


def with_events(
    rng: Rng, steady: float, during: float, n_samples: int = 150_000
) -> tuple[bic.Recording, bic.Settings]:
    """Return a recording and its settings. A negative coupling ``during`` the events turns the steady one round."""
    a, b = lfilter([1], [1, -1.2, 0.6], rng.standard_normal((2, n_samples)))
    events = np.arange(500, n_samples - 500, 1000)
    is_event = np.isin(np.arange(n_samples), events[:, None] + np.arange(-50, 50))
    forward = np.where(is_event, steady + during if during >= 0 else 0, steady)
    back = np.where(is_event, max(0, -during), 0)
    data = np.array([a + back * delayed(b, 3), b + forward * delayed(a, 3)])
    settings = bic.Settings(alignment="given", event_times=tuple(events / RATE), window=(-0.2, 0.2))
    return bic.Recording(data, RATE), settings
