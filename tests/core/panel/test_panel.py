import numpy as np
import pytest
from numpy.testing import assert_allclose

import bic_core as bic

from ... import oracle


def test_drops_are_counted_by_reason():
    data = oracle.coloured_noise(0)
    data[1, 1000], data[0, 3000] = np.nan, 1e9
    recording = bic.Recording(data, 1.0, breaks=[2000])
    # Each trial covers 12 samples before its point and 9 after.
    kept = [12, 990, 1013, 1990, 2012, 2990, 3013, 3990]
    lost = [11, 3991, 991, 1012, 1991, 2011, 2991, 3012]
    panel = bic.extract_panel(recording, kept + lost, window=(-10, 10), max_order=2, reject=100)
    assert panel.dropped == {"edge": 2, "gap": 2, "missing": 2, "amplitude": 2}
    assert_allclose(panel.mean[10], data[:, kept].mean(axis=1))
    notice = bic.select_order(panel).notices[-1]
    assert notice.cause == "dropped" and "8 trials" in notice.text
    assert list(panel.design.kept_samples) == kept


def test_a_rejected_artefact_leaves_no_trace_in_pooled_runs():
    data = oracle.coloured_noise(1)
    data[0, 2000] = 1e12
    points = np.arange(1900, 2100)
    panel = bic.extract_panel(bic.Recording(data, 1), points, window=(0, 5), max_order=3, reject=99)
    expected = oracle.criteria(data, points[(points < 1996) | (points > 2003)], range(5), 3)
    assert_allclose(bic.select_order(panel).criteria["ensemble"], expected["ensemble"], rtol=1e-10)


def test_window_rounds_to_samples():
    recording = bic.Recording(oracle.coloured_noise(0), 1024)
    panel = bic.extract_panel(recording, [1000], window=(-0.1, 0.1))
    assert_allclose(panel.times * 1024, np.arange(-102, 102))


def test_cut_trials_give_up_their_first_samples_as_lags():
    data = oracle.coloured_noise(0)
    trials = data.reshape(2, 100, 40).transpose(1, 0, 2)
    panel = bic.extract_panel(bic.Recording(trials, 10, trial_start=-1), max_order=4)
    assert_allclose(panel.times[[0, -1]], [-0.6, 2.9])
    expected = oracle.criteria(data, 40 * np.arange(100), range(4, 40), 4)["ensemble"]
    assert_allclose(bic.select_order(panel).criteria["ensemble"], expected)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"window": (-3000, 3000)}, "longer than the recording"),
        ({"window": (0.1, 0.2)}, "holds no sample"),
        ({"window": None}, "Give a window"),
        ({"events": [0.5]}, "whole sample indices"),
        ({"events": []}, "no events"),
        ({"events": [1, 2]}, "Every trial was dropped"),
        ({"events": None}, "not cut into trials"),
        ({"channels": [0, "ch0"]}, "ch0 is listed twice"),
        ({"max_order": 10**6}, "at most 200"),
    ],
)
def test_bad_panels(arguments, message):
    recording = bic.Recording(oracle.coloured_noise(0), 1.0)
    with pytest.raises(bic.InputError, match=message):
        bic.extract_panel(recording, **{"events": [500], "window": (-5, 5), **arguments})
