"""Simulated systems whose direction is known. Trials are (trial, time, channel), and A is the source."""

import numpy as np
from scipy.signal import lfilter

import bic_core as bic

RATE, N_TIMES, WARM_UP = 250, 220, 100
MIXING = np.array([[1, 0.4], [0.6, 1]])


def as_recording(trials):
    return bic.Recording(trials.swapaxes(1, 2), RATE)


def rhythm(rng, hertz, n_trials, radius=0.88):
    """A noisy oscillator of unit variance, with its warm-up."""
    poles = np.poly(radius * np.exp([2j * np.pi * hertz / RATE, -2j * np.pi * hertz / RATE])).real
    values = lfilter([1], poles, rng.standard_normal((n_trials, WARM_UP + N_TIMES)))
    return values / values.std()


def delayed(values, lag):
    return lfilter([0] * lag + [1], [1], values)


def stacked(*channels):
    return np.dstack(channels)[:, WARM_UP:]


def coupled(rng, coupling, n_trials=100):
    a, b = (rhythm(rng, hertz, n_trials, 0.5) for hertz in (20, 35))
    return stacked(a, b + coupling * delayed(a, 3))


def wave(rng, size_varies=False, jitter=0.0, lead=0.024, n_trials=100):
    """An evoked wave that reaches B ``lead`` seconds after A."""
    latencies = 0.4 + np.array([0, lead]) + rng.normal(0, jitter, (n_trials, 1, 1))
    times = np.arange(N_TIMES)[:, None] / RATE - latencies
    sizes = rng.gamma(3, 2, (n_trials, 1, 1)) if size_varies else 6
    return sizes * np.sin(50 * times) * np.exp(-((times / 0.06) ** 2))


def two_rhythms(rng, forward, back, n_trials=100):
    """A's rhythm of 55 Hz drives B, and B's of 18 Hz drives A."""
    fast, slow = rhythm(rng, 55, n_trials), rhythm(rng, 18, n_trials)
    trials = stacked(fast + back * delayed(slow, 5), slow + forward * delayed(fast, 2))
    return trials + rng.normal(0, 0.5, trials.shape)


def regions(rng, between=0.0, within=0.0, leak=0.0, n_trials=80):
    """Two regions of 8 channels, each a mixture of its 3 sources."""
    sources = [rhythm(rng, hertz, n_trials) for hertz in (7, 22, 40, 11, 28, 50)]
    sources[1] += within * delayed(sources[2], 4)
    sources[4] += between * delayed(sources[2], 4)
    gains = rng.standard_normal((6, 16)) * np.kron([[1, leak], [leak, 1]], np.ones((3, 8)))
    trials = stacked(*sources) @ gains
    return trials + rng.normal(0, 0.3, trials.shape)


def with_events(rng, steady, during, n_samples=150_000):
    """A recording and its settings. A negative coupling ``during`` the events turns the steady one round."""
    a, b = lfilter([1], [1, -1.2, 0.6], rng.standard_normal((2, n_samples)))
    events = np.arange(500, n_samples - 500, 1000)
    is_event = np.isin(np.arange(n_samples), events[:, None] + np.arange(-50, 50))
    forward = np.where(is_event, steady + during if during >= 0 else 0, steady)
    back = np.where(is_event, max(0, -during), 0)
    data = np.array([a + back * delayed(b, 3), b + forward * delayed(a, 3)])
    settings = bic.Settings(alignment="given", event_times=events / RATE, window=(-0.2, 0.2))
    return bic.Recording(data, RATE), settings
