"""Simulated files in which one channel leads another. Each gives its path and its settings."""

import numpy as np
import scipy

import bic_core as bic

DAY, YEAR = 86400, 31557600


def red(rng, shape, pole=0.9):
    return scipy.signal.lfilter([1], [1, -pole], rng.normal(size=shape))


def given(n_samples, rate, reach=40):
    times = np.arange(300, n_samples - 300, 201) / rate
    window = (-reach / rate, reach / rate)
    return {"alignment": "given", "event_times": times, "window": window, "max_order": 6}


def write_probe(path, signal, sites, **header):
    meta = {
        "imSampRate": 2500,
        "nSavedChans": len(sites),
        "snsApLfSy": f"0,{len(sites)},0",
        "acqApLfSy": "384,384,1",
        "snsSaveChanSubset": ",".join(str(384 + site) for site in sites),
        "imAiRangeMax": 0.6,
        "imChan0lfGain": 250,
        **header,
    }
    path.write_text("".join(f"{key}={value}\n" for key, value in meta.items()))
    np.round(signal.T).astype("<i2").tofile(path.with_suffix(".bin"))
    return path


def probe(folder, seed=0, coupling=0.0, n=40_000):
    """One source on sites 0, 1 and 22, of which the last is sampled 11/12 of a sample late."""
    rng = np.random.default_rng(seed)
    fine = 5 * scipy.signal.lfilter([0.1], [1, -0.9], red(rng, 12 * n, 0.995))
    signal = np.array([fine[turn::12] for turn in (0, 0, 11)]) + 3 * rng.normal(size=(3, n))
    if coupling:
        signal = 30 * rng.normal(size=(3, n))
        signal[2, 3:] += coupling * signal[0, :-3]
    path = write_probe(folder / "probe.imec0.lf.meta", signal, (0, 1, 22))
    return path, {**given(n, 2500), "channels": ("LF0", "LF22")}


def station(folder, seed=0, coupling=0.0):
    hours = np.arange(2 * 8766)
    signal = red(np.random.default_rng(seed), (2, len(hours)), 0.8)
    signal[1, 2:] += coupling * signal[0, :-2]
    for row, lag in zip(signal, (0, 4), strict=True):
        row += (
            10 + 4 * np.sin(2 * np.pi * (hours - lag) / 24) + 7 * np.sin(2 * np.pi * hours / 8766)
        )
    np.savez(folder / "station.npz", data=signal, fs=1 / 3600, channel_names=["air", "river"])
    return folder / "station.npz", {"window": (-DAY, DAY), "threshold": 1.2, "max_order": 6}


def repeated(folder, seed=0, n=40_000):
    rng = np.random.default_rng(seed)
    a, b = red(rng, n) + 0.5 * rng.normal(size=(2, n))
    signal = [a, np.append(b[0], np.repeat(b[1::4], 4))[:n]]
    np.savez(folder / "repeated.npz", data=signal, fs=1000, channel_names=["A", "B"])
    return folder / "repeated.npz", given(n, 1000)


def bridged(folder, seed=0):
    simulated = bic.simulate_perturbation(amplitude=5, n_events=300)
    signal, n = simulated.data, simulated.n_samples
    lost = np.zeros(n, bool)
    lost[np.random.default_rng(seed).integers(0, n - 20, (150, 1)) + np.arange(20)] = True
    for row in signal:
        row[lost] = np.interp(np.flatnonzero(lost), np.flatnonzero(~lost), row[~lost])
    np.savez(folder / "bridged.npz", data=signal.round(3), fs=1000)
    times = simulated.markers["true times"] / 1000
    return folder / "bridged.npz", {
        "alignment": "given",
        "event_times": times,
        "window": (-0.1, 0.1),
    }


def counts(folder, seed=0, coupling=0.0):
    rng = np.random.default_rng(seed)
    rates = 0.3 + 1.5 * np.exp(-(((np.arange(120) - np.array([[50], [58]])) / 12) ** 2))
    spikes = rng.poisson(rng.gamma(4, 1 / 4, (300, 1, 1)) * rates)
    spikes[:, 1, 2:] += rng.poisson(coupling * spikes[:, 0, :-2])
    np.savez(folder / "counts.npz", data=spikes, fs=100)
    return folder / "counts.npz", {"alignment": "trials"}
