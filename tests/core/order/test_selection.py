import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import signal

import bic_core as bic
from bic_core.panel.moments import WIDE

from ... import oracle, reference

seeds = st.integers(0, 10_000)
POINTS = np.arange(50, 3900, 25)


def panel_of(data, points=POINTS, window=(-5, 5), max_order=6):
    return bic.extract_panel(bic.Recording(data, 1.0), points, window=window, max_order=max_order)


@pytest.mark.parametrize("case", reference.CASES)
def test_criteria_and_fit_match_the_authors_code(case):
    panel, expected = reference.load(case)
    selection, model = bic.select_order(panel), bic.fit_var(panel, int(expected["fit_order"]))
    names = {"ensemble": "ensemble_bic", "ensemble_full": "ensemble_bic_full", "naive": "naive_bic"}
    for key, name in names.items():
        assert_allclose(selection.criteria[key], expected[name], rtol=1e-12)
    assert_allclose(selection.log_likelihood, expected["log_likelihood"], rtol=1e-12)
    for name in ("coefficients", "innovation_mean", "innovation_covariance"):
        assert_allclose(getattr(model, name), expected[name], rtol=0, atol=1e-9)


@settings(max_examples=60)
@given(
    seeds,
    st.sampled_from([1, 2, 3, 7]),
    st.integers(1, 5),
    st.integers(1, 30),
    st.integers(1, 9),
    st.booleans(),
)
@pytest.mark.slow
def test_agrees_with_least_squares(seed, d, max_order, n_times, longest_run, full):
    rng = np.random.default_rng(seed)
    data = oracle.coloured_noise(seed, d)
    # Unsorted, overlapping and repeated trials, alone and in runs.
    points = np.concatenate(
        [
            start + np.arange(rng.integers(1, longest_run + 1))
            for start in rng.integers(50, 3900, 120)
        ]
    )
    offsets = np.arange(n_times) - 7
    panel = panel_of(data, points, (-7, n_times - 7), max_order)
    selection = bic.select_order(panel, full_covariance=full)
    for key, expected in oracle.criteria(data, points, offsets, max_order, full).items():
        assert_allclose(selection.criteria[key], expected, rtol=1e-10)
    order = int(rng.integers(1, max_order + 1))
    model = bic.fit_var(panel, order)
    fitted = model.coefficients, model.innovation_mean, model.innovation_covariance
    for t, offset in enumerate(offsets):
        present, past = oracle.lagged(data, points, offset, order)
        assert_allclose(panel.mean[t], present.mean(axis=0), atol=1e-10)
        assert_allclose(panel.variance[t], present.var(axis=0), atol=1e-10)
        for ours, theirs in zip(fitted, oracle.fit(present, past), strict=True):
            assert_allclose(ours[t], theirs, atol=1e-8)


@given(
    seeds,
    st.lists(st.integers(-9, 9), min_size=3, max_size=3),
    st.floats(-1e6, 1e6),
    st.permutations(range(3)),
)
def test_order_ignores_scale_offset_and_channel_order(seed, powers, offset, permutation):
    data = oracle.coloured_noise(seed, 3)
    changed = ((data + offset * np.array([[1], [-1], [0]])) * 10.0 ** np.array(powers)[:, None])[
        permutation
    ]
    before, after = (bic.select_order(panel_of(x)) for x in (data, changed))
    assert after.best == before.best
    for key, scores in before.criteria.items():
        assert_allclose(np.diff(after.criteria[key]), np.diff(scores), atol=1e-4)


def test_ill_conditioned_lags_keep_their_precision():
    data = signal.lfilter([1], np.poly([0.99] * 2), oracle.coloured_noise(0))
    past = oracle.lagged(data, POINTS, 0, 6)[1]
    assert np.linalg.cond(np.cov(past.T)) > 1e8
    expected = oracle.criteria(data, POINTS, range(-5, 5), 6)["ensemble"]
    assert_allclose(bic.select_order(panel_of(data)).criteria["ensemble"], expected, rtol=1e-8)


def test_scores_by_time_add_up():
    selection = bic.select_order(panel_of(oracle.coloured_noise(1)))
    assert_allclose(selection.bic_by_time.sum(axis=1), selection.criteria["ensemble"])
    assert np.median(selection.best_by_time) == 2


@pytest.mark.parametrize("d", [2, WIDE])
def test_a_singular_order_fails_alone(d):
    data = np.random.default_rng(0).standard_normal((d, 4000))
    data[1] = np.roll(data[0], 3)
    panel = panel_of(data)
    selection = bic.select_order(panel)
    expected = oracle.criteria(data, POINTS, range(-5, 5), 2)["ensemble"]
    assert_allclose(selection.criteria["ensemble"][:2], expected)
    assert np.isnan(selection.criteria["ensemble"][2:]).all()
    assert selection.notices[0].cause == "singular" and "3 to 6" in selection.warnings[0]
    with pytest.raises(bic.InputError, match="singular; choose 2 or less"):
        bic.fit_var(panel, 4)


@pytest.mark.parametrize(
    ("third", "message"),
    [
        (lambda x: np.full(4000, 0.1), "ch2 is flat"),
        (lambda x: 7 - 1e-6 * x[0], "ch2 duplicates ch0"),
        (lambda x: x[0] + x[1], "follows exactly from the others"),
        (
            lambda x: np.where(np.arange(4000) % 25 == 2, 0, x[0] ** 2),
            "ch2 has the same value .* at 2 s",
        ),
    ],
)
def test_a_degenerate_channel_is_named(third, message):
    data = oracle.coloured_noise(2)
    with pytest.raises(bic.InputError, match=message):
        bic.select_order(panel_of(np.vstack([data, third(data)])))


@pytest.mark.parametrize("n_trials", [12, 20, 28, 45])
def test_few_trials_cap_the_order_before_the_bic_collapses(n_trials):
    noise = np.random.default_rng(3).standard_normal((2, 20_000))
    selection = bic.select_order(panel_of(noise, 300 * np.arange(1, n_trials + 1), (0, 200), 20))
    assert selection.notices[0].cause == "few_trials"
    assert f"at {selection.orders[-1]}" in selection.warnings[0]
    assert selection.best["ensemble"] == 1


def test_too_few_trials_for_any_order():
    with pytest.raises(bic.InputError, match=r"Too few trials.* needs 7, and there are 4"):
        bic.select_order(panel_of(oracle.coloured_noise(0), POINTS[:4]))


@pytest.mark.parametrize(
    ("d", "max_order", "full"), [(WIDE, 1, False), (9, 5, True), (35, 2, False)]
)
def test_many_channels_agree_with_least_squares_in_any_units(d, max_order, full):
    data = oracle.coloured_noise(d, d)
    units = np.logspace(-9, 9, d)[:, None]  # whose product is 1, so that the scores stay
    selection = bic.select_order(panel_of(data * units, max_order=max_order), full_covariance=full)
    for key, expected in oracle.criteria(data, POINTS, range(-5, 5), max_order, full).items():
        assert_allclose(selection.criteria[key], expected, rtol=1e-10)


@pytest.mark.parametrize("d", [2, WIDE])
def test_progress_is_told_and_may_stop_the_work(d):
    data, shares = oracle.coloured_noise(0, d), []
    whole = bic.select_order(panel_of(data), progress=shares.append)
    assert shares and min(shares) >= 0 and max(shares) <= 1

    def stop(_):
        raise KeyboardInterrupt

    panel = panel_of(data)
    with pytest.raises(KeyboardInterrupt):
        bic.select_order(panel, progress=stop)
    assert_allclose(bic.select_order(panel).criteria["ensemble"], whole.criteria["ensemble"])
