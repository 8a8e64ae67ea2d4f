"""Lost rank is counted, and one step leads to channels that can be modelled."""

import numpy as np
import pytest

import bic_core as bic

OWN = bic.Settings(alignment="trials", max_order=2)


def epochs(n_channels):
    return np.random.default_rng(0).normal(size=(200, n_channels, 30))


def interpolated():
    sound = epochs(5)
    weights = np.random.default_rng(1).dirichlet(np.ones(5), 3)
    return np.concatenate([sound, weights @ sound], axis=1)


def after_ica():
    return np.random.default_rng(1).normal(size=(8, 5)) @ epochs(5)


def referenced():
    data = epochs(6)
    return data - data.mean(axis=1, keepdims=True)


def rounded_and_summed():
    data = np.round(300 * interpolated())
    return np.concatenate([data, data[:, :1] + data[:, 1:2]], axis=1)


@pytest.mark.parametrize(
    "data, n_independent",
    [
        (interpolated(), 5),
        (interpolated().astype("f4"), 5),
        (np.round(300 * interpolated()), 5),
        (after_ica() * np.logspace(-6, 3, 8)[:, None], 5),
        (referenced(), 5),
        (rounded_and_summed(), 5),
        (epochs(2)[:, [0, 0, 1, 1]], 2),
    ],
)
def test_the_refusal_counts_the_independent_channels_and_offers_them(data, n_independent):
    recording = bic.Recording(data, 100)
    with pytest.raises(
        bic.InputError, match=f"Only {n_independent} of the {data.shape[1]}"
    ) as refusal:
        bic.analyse(recording, OWN)
    mended = bic.analyse(recording, OWN.replace(**refusal.value.remedies[0].changes))
    assert len(mended.design.channel_names) == n_independent
    assert (mended.selection.best["ensemble"], mended.warnings) == (1, [])


def test_the_warning_offers_them_too():
    data = interpolated() + np.random.default_rng(2).normal(0, 1e-4, (200, 8, 30))
    recording = bic.Recording(data, 100)
    analysis = bic.analyse(recording, OWN)
    assert analysis.warnings[0].startswith("Only 5 of the 8 channels are independent.")
    (remedy,) = analysis.notices[0].remedies
    assert bic.analyse(recording, OWN.replace(**remedy.changes)).warnings == []


def test_the_channel_with_the_events_stays():
    recording = bic.Recording(np.hstack(referenced()), 100)
    settings = bic.Settings(align_on="ch5", threshold=2, window=(-0.05, 0.05), max_order=2)
    with pytest.raises(bic.InputError) as refusal:
        bic.analyse(recording, settings)
    assert refusal.value.remedy == ("channels", ("ch0", "ch1", "ch2", "ch3", "ch5"))
