"""Sparse counts are sent to wider bins, which sum them."""

import numpy as np
import pytest

import bic_core as bic
from bic_core.preprocessing.downsampling import downsample

OWN = bic.Settings(alignment="trials")


def spikes(n_trials=300, length=120, seed=0):
    """Five spikes a second in bins of 1 ms. Half of the first cell's make the second fire 3 ms later."""
    rng = np.random.default_rng(seed)
    driver = rng.poisson(0.005, (n_trials, length + 3))
    driven = rng.poisson(0.005 + driver[:, :length] / 2)
    return np.stack([driver[:, 3:], driven], axis=1)


def mended(path, settings, **options):
    with pytest.raises(bic.InputError, match="too sparse for bins of") as refusal:
        bic.analyse(bic.read_recording(path, **options), settings)
    changes = dict(refusal.value.remedies[0].changes)
    return bic.read_recording(path, downsample=changes.pop("downsample")), settings.replace(
        **changes
    )


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("unit", [1, 1000])
def test_one_step_gives_the_direction(tmp_path, seed, unit):
    np.savez(path := tmp_path / "a.npz", data=unit * spikes(seed=seed), fs=1000)
    recording, settings = mended(path, OWN)
    assert bic.find_links(bic.panel_of(recording, settings)).direction(0, 1) == ("ch0", "ch1")
    assert bic.analyse(recording, settings).warnings == []


def test_the_remedy_works_on_a_continuous_recording_that_is_downsampled_already(tmp_path):
    np.savez(path := tmp_path / "a.npz", data=spikes(1, 200_000)[0], fs=1000)
    settings = bic.Settings(alignment="given", event_times=np.arange(1, 199), window=(-0.2, 0.2))
    recording, settings = mended(path, settings, downsample=2)
    assert bic.analyse(recording, settings).selection.best["ensemble"] == 1


@pytest.mark.parametrize("rate, cause", [(0.03, "too sparse"), (1, "blanked")])
def test_one_empty_bin_is_chance_among_few_counts_and_a_fault_among_many(rate, cause):
    counts = np.random.default_rng(0).poisson(rate, (300, 2, 120))
    counts[:, 1, 60] = 0
    with pytest.raises(bic.InputError, match=cause):
        bic.analyse(bic.Recording(counts, 1000), OWN)


def test_counts_are_summed_and_other_signals_are_filtered_as_ever():
    counts = spikes(1, 30_000)[0]
    summed = downsample(bic.Recording(counts, 1000), 3)
    np.testing.assert_array_equal(summed.data, counts.reshape(2, -1, 3).sum(axis=2))
    others = np.array([np.random.default_rng(0).normal(size=30_000), np.arange(30_000) // 50 % 2])
    mixed = downsample(bic.Recording(np.vstack([counts[:1], others]), 1000), 4)
    np.testing.assert_array_equal(mixed.data[1:], downsample(bic.Recording(others, 1000), 4).data)
    assert mixed.data[2].min() < 0  # a digital line is no count
    # Beside a filtered channel, the counts keep their mean time. Plain bins would be 1.5 early.
    when = np.average(4 * np.arange(7500), weights=mixed.data[0])
    assert when == pytest.approx(np.average(np.arange(30_000), weights=counts[0]), abs=0.4)
