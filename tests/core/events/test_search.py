import json

import numpy as np
import pytest

import bic_core as bic
from bic_core.events.search import search

from ...oracle import pink_noise

N = 200_000


def struck(wave, gaps, seed=0):
    """Pink noise with this wave on its second channel, and the times."""
    rng, data = np.random.default_rng(seed), pink_noise(seed, 3, N)
    times = 2000 + np.cumsum(rng.uniform(*gaps, 2000) * 1000).astype(int)
    times, t = times[times < N - 2000], np.arange(-1500, 1501) / 1000
    for at in times:
        data[1, at - 1500 : at + 1501] += rng.lognormal(0, 0.2) * wave(t, rng.uniform(0, 6))
    return data, times


def burst(hertz, width, size=2.5):
    return lambda t, phase: (
        size * np.exp(-((t / width) ** 2) / 2) * np.cos(2 * np.pi * hertz * t + phase)
    )


def found_by(recording, best):
    rule = {"polarity": best.polarity, "min_gap": best.window[1]}
    return bic.detect_events(recording, best.channel, best.band, best.threshold, **rule).samples


@pytest.mark.parametrize(
    ("hertz", "width", "gap"),
    [(6, 0.3, 4), (13, 0.25, 3), (40, 0.05, 1), (180, 0.015, 2), (350, 0.006, 1)],
)
def test_bursts_of_any_frequency(hertz, width, gap):
    data, times = struck(burst(hertz, width), (0.6 * gap, 1.4 * gap))
    recording = bic.Recording(data, 1000)
    best = bic.suggest_events(recording)[0]
    assert best.channel == "ch1" and best.band[0] < hertz < best.band[1]
    points = found_by(recording, best)
    assert len(points) == best.n_events == pytest.approx(len(times), rel=0.15)
    assert np.mean(np.abs(points[:, None] - times).min(axis=1) < 2000 * width) > 0.9


@pytest.mark.parametrize(
    ("size", "width", "gaps"), [(-8, 0.002, (0.2, 1)), (8, 0.01, (0.78, 0.86))]
)
def test_spikes_and_heartbeats_need_no_filter(size, width, gaps):
    data, times = struck(lambda t, _: size * np.exp(-((t / width) ** 2) / 2), gaps)
    best = bic.suggest_events(bic.Recording(data, 1000))[0]
    assert (best.channel, best.band, best.polarity) == (
        "ch1",
        None,
        "positive" if size > 0 else "negative",
    )
    assert best.n_events == pytest.approx(len(times), rel=0.08)


@pytest.mark.parametrize("kind", ["white", "pink", "brown", "hum", "hum on and off"])
@pytest.mark.slow
def test_noise_and_hum_hold_no_events(kind):
    white, t = np.random.default_rng(1).normal(size=(3, N)), np.arange(N) / 1000
    hum = 3 * np.sin(2 * np.pi * 50 * t)
    added = {"hum": hum, "hum on and off": hum * (t % 9 < 1.5)}.get(kind, 0)
    data = {"white": white, "brown": white.cumsum(axis=1)}.get(kind, pink_noise(1, 3, N) + added)
    assert bic.suggest_events(bic.Recording(data, 1000)) == []


def test_a_large_recording_is_judged_by_stretches_and_says_so(monkeypatch):
    data, times = struck(burst(180, 0.015), (0.5, 1))
    monkeypatch.setattr(search, "MAX_SAMPLES", N // 2)
    recording, steps = bic.Recording(data, 1000), []
    best = bic.suggest_events(recording, progress=lambda *step: steps.append(step))[0]
    assert best.is_estimate and best.n_events == pytest.approx(len(times), rel=0.2)
    assert steps[-1] == (3, 3) and "counts are estimates" in search.Search(recording).note


@pytest.mark.slow
def test_the_command_gives_flags_that_find_the_same_events(cli, tmp_path):
    np.savez(tmp_path / "a.npz", data=struck(burst(90, 0.02), (0.5, 1.5))[0], fs=1000)
    best = json.loads(cli("suggest --json", tmp_path / "a.npz")[1])["candidates"][0]
    flags = cli("suggest", tmp_path / "a.npz")[1].splitlines()[2].split(maxsplit=2)[2]
    chosen = json.loads(cli("select --json", tmp_path / "a.npz", flags)[1])
    assert chosen["n_events"] == best["n_events"]
    assert chosen["expected_by_chance"] == best["expected_by_chance"]
    np.savez(tmp_path / "a.npz", data=pink_noise(0, 2, N), fs=1000)
    assert cli("suggest", tmp_path / "a.npz")[1].startswith("No events were found")
