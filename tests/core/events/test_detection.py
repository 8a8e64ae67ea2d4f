import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import bic_core as bic
from bic_core.events import filtering
from bic_core.recording import samples

from ...oracle import coloured_noise


def filtered(recording, band=(50, 70), order=None):
    trace = filtering.band_pass(recording, filtering.channel_trace(recording, 0), band, order)
    return trace.samples.read([0], 0, trace.samples.n_samples)[0]


@pytest.mark.parametrize("on_disk", [False, True])
def test_filter_is_the_papers_across_blocks(monkeypatch, on_disk):
    monkeypatch.setattr(samples, "IN_MEMORY_VALUES", 0 if on_disk else 1e9)
    data = np.random.default_rng(0).standard_normal(samples.BLOCK_VALUES + 999) + 1e4
    taps = signal.firwin(50, (50, 70), pass_zero=False, fs=1000)
    expected = np.convolve(data - data.mean(), taps)[24 : 24 + len(data)]
    assert_allclose(filtered(bic.Recording(data, 1000), order=49), expected, atol=1e-10)


def test_default_filter_follows_band_and_rate():
    assert filtering.default_filter_order((50, 70), 1000) == 49
    assert filtering.default_filter_order((140, 230), 1252) == 49
    assert filtering.default_filter_order((0.5, 5), 256) == 1279


def test_gaps_and_pauses_do_not_ring():
    data = np.repeat([100.0, -100.0], 2000)
    data[500:520] = np.nan
    result = filtered(bic.Recording(data, 1000, breaks=[2000]))
    assert_array_equal(np.isnan(result), np.isnan(data))
    assert np.nanmax(np.abs(result)) < 1e-9


@given(st.integers(0, 1000), st.integers(1, 60), st.floats(0.5, 2.5))
def test_alignments_follow_their_definitions(seed, gap, threshold):
    x = np.pad(coloured_noise(seed, 1)[0], 1, constant_values=-1)
    level, recording = x.mean() + threshold * x.std(), bic.Recording(x, 1.0)
    pooled, thinned, peak = (
        bic.detect_events(recording, 0, None, threshold, alignment, min_gap=gap, seed=seed)
        for alignment in ("pooled", "thinned", "peak")
    )
    over = np.flatnonzero(x >= level)
    assert_array_equal(pooled, over)
    assert pooled.n_events == 1 + (np.diff(over) > gap).sum()
    assert_array_equal(pooled.event_ids[np.isin(over, thinned)], np.arange(pooled.n_events))
    assert_array_equal(peak, signal.find_peaks(x, height=level, distance=gap)[0])


def test_polarity():
    x = np.zeros(1000)
    x[[100, 500]], x[800] = 5, -5
    found = {
        polarity: list(bic.detect_events(bic.Recording(x, 1), 0, polarity=polarity).samples)
        for polarity in ("positive", "negative", "both")
    }
    assert found == {"positive": [100, 500], "negative": [800], "both": [100, 500, 800]}


@pytest.mark.parametrize(
    ("arguments", "field", "message"),
    [
        ({"band": (140, 700)}, "band", "700 Hz, must be below 626 Hz, half the 1252 Hz"),
        ({"band": (70, 50)}, "band", "from low to high"),
        ({"band": (0.01, 5)}, "band", "The filter needs"),
        ({"threshold": 40}, "threshold", "No events.*lower the threshold"),
        ({"threshold": float("nan")}, "threshold", "must be a number"),
        ({"alignment": "best"}, "alignment", "pooled, thinned"),
        ({"channel": "S9"}, "align_on", "no channel 'S9'; choose from ch0 and ch1"),
        ({"channel": 1, "band": (50, 70)}, "align_on", "ch1 is flat"),
    ],
)
def test_bad_detection_names_its_setting(arguments, field, message):
    recording = bic.Recording([coloured_noise(0)[0], np.full(4000, 0.3)], 1252)
    with pytest.raises(bic.InputError, match=message) as caught:
        bic.detect_events(recording, **{"channel": 0, **arguments})
    assert caught.value.field == field
