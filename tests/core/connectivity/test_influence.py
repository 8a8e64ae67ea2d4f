from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import digamma

import bic_core as bic
from benchmarks import couplings
from benchmarks.couplings import ON_TRUE_TIMES, steady
from bic_core.connectivity.influence import (
    MEASURES,
    InfluenceBootstrap,
    influence_both_ways,
    rises_above_baseline,
)
from bic_core.model.fit import fit_from_moments
from bic_core.pipeline.truth import on_true_times

from ... import oracle, reference
from ..simulation.test_simulation import PAPER

SHORT = on_true_times(PAPER).replace(window=(-0.02, 0.02), max_order=4)


@pytest.mark.parametrize("case", reference.CASES[:2])
@pytest.mark.parametrize(("source", "target"), [(0, 1), (1, 0)])
def test_matches_the_authors_code(case, source, target):
    panel, expected = reference.load(case)
    start = panel.times[0]
    model = bic.fit_var(panel, int(expected["fit_order"]))
    found = bic.directed_influence(model, source, target, baseline=(start, start + 30))
    for name in MEASURES:
        wanted = expected[f"{name}_{source}_to_{target}"]
        assert_allclose(getattr(found, name), wanted, rtol=1e-8, atol=1e-8)


def test_transfer_entropy_is_conditional_on_every_other_channel_in_any_unit():
    data, points = oracle.coloured_noise(0, 3, 30_000), np.arange(100, 29_000, 50)
    scaled = bic.Recording(data * np.array([[1e-6], [1], [1e6]]), 1.0)
    model = bic.fit_var(bic.extract_panel(scaled, points, window=(0, 3), max_order=2), 2)
    present, past = oracle.lagged(data, points, 1, 2)
    whole, without = (oracle.fit(present, x)[2][0, 0] for x in (past, np.delete(past, [2, 5], 1)))
    found = bic.directed_influence(model, 2, 0).transfer_entropy[1]
    assert found == pytest.approx(np.log(without / whole) / 2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("cause", "cause"), "two different channels"),
        (("cause", "S9"), "no channel 'S9'"),
        (("cause", "effect", (-1, 0)), "within the window, -20 ms to 20 ms"),
    ],
)
def test_bad_arguments_are_named(paper, arguments, message):
    model = bic.fit_var(bic.panel_of(paper(5, 200), SHORT), 4)
    with pytest.raises(bic.InputError, match=message):
        bic.directed_influence(model, *arguments)


@pytest.mark.parametrize(
    ("window", "baseline"),
    [
        ((-0.1, 0.1), (-0.1, -0.07)),
        ((-0.02, 0.18), (-0.02, 0)),
        ((-0.001, 0.099), (-0.001, 0)),
        ((0, 0.1), (0, 0.015)),
    ],
)
def test_the_default_baseline_ends_by_the_event(paper, window, baseline):
    model = bic.fit_var(bic.panel_of(paper(5, 200), SHORT.replace(window=window)), 2)
    assert bic.directed_influence(model, 1, 0).baseline == pytest.approx(baseline)


def test_the_default_baseline_of_epochs_leaves_out_the_response():
    trials = np.random.default_rng(0).standard_normal((60, 2, 250))
    epochs = bic.Recording(trials, 250, trial_start=-0.2)
    model = bic.model_of(epochs, bic.Settings(alignment="trials", order=1))
    assert bic.directed_influence(model, 0, 1).baseline == pytest.approx((-0.12, 0))


@pytest.mark.parametrize("alignment", ["peak", "pooled"])
def test_the_table_ends_with_the_chance_levels(paper, alignment):
    model = bic.model_of(paper(5, 200), PAPER.replace(alignment=alignment, max_order=4))
    found = bic.directed_influence(model, "cause", "effect")
    table = found.to_dataframe()
    assert list(table)[3:] == [*MEASURES, *(f"{name}_chance" for name in MEASURES)]
    expected = found.chance["causal_strength"] if alignment == "peak" else np.nan
    assert_allclose(table["causal_strength_chance"], expected)


def bands(recording, settings, n_repeats=100):
    panel = bic.panel_of(recording, settings)
    ways = influence_both_ways(bic.fit_var(panel, 4), ("cause", "effect"), None)
    refit = lambda trials: fit_from_moments(panel.design, panel.moments_of(trials, 4), 4)  # noqa: E731
    study = InfluenceBootstrap(panel.design.event_ids, refit, ways, n_repeats, seed=0)
    study.job.run_here(2)
    return study.limits()


@pytest.mark.slow
def test_bands_cover_the_long_run_value(paper):
    model = bic.fit_var(bic.panel_of(paper(0), SHORT), 4)
    truth = bic.directed_influence(model, "cause", "effect").transfer_entropy.mean()
    limits = np.array([bands(paper(0, 500, seed), SHORT)[0, :, 0] for seed in range(1, 6)])
    assert 0.86 < np.mean((limits[:, 0] < truth) & (truth < limits[:, 1])) < 0.99


def test_repeating_trials_does_not_narrow_the_bands(paper):
    recording = paper(0, 300)
    times = tuple(np.repeat(recording.markers["true times"], 9) / 1000)
    repeated = SHORT.replace(marker=None, event_times=times)
    assert_allclose(bands(recording, repeated, 20), bands(recording, SHORT, 20), atol=1e-9)


@pytest.mark.parametrize(("bins", "n_seeds"), [(None, 100), (8, 200)])
@pytest.mark.slow
def test_chance_is_the_mean_without_coupling(bins, n_seeds):
    settings = ON_TRUE_TIMES.replace(max_order=4)
    panels = (bic.panel_of(steady(0, 1, 50, seed), settings) for seed in range(n_seeds))
    ways = [bic.directed_influence(bic.fit_var(panel, 4, bins), 1, 0) for panel in panels]
    chance = np.mean([[way.chance[name] for name in MEASURES] for way in ways], axis=0)
    observed = np.mean([way.measures for way in ways], axis=0)
    assert_allclose(observed.mean(axis=1), chance.mean(axis=1), rtol=0.05 if bins is None else 0.08)
    assert chance[2].max() > 10 * chance[2, 0]  # the mean event makes a peak out of nothing
    assert not any(
        rises_above_baseline(way, "transfer_entropy") for way in ways[:20] if bins is None
    )


def test_chance_of_transfer_entropy_has_its_closed_form(paper):
    way = bic.directed_influence(bic.fit_var(bic.panel_of(paper(5, 100), SHORT), 4), 0, 1)
    free = 100 - 1 - 8
    assert_allclose(way.chance["transfer_entropy"], (digamma(free / 2 + 2) - digamma(free / 2)) / 2)
    assert list(way.chance) == list(MEASURES)


def test_chance_is_left_out_with_its_reason_for_overlapping_trials_and_factors(paper):
    pooled = bic.model_of(paper(5, 200), PAPER.replace(window=(-0.02, 0.02), order=4))
    factors = bic.correct_order(bic.panel_of(couplings.varied(1000, 0), SHORT)).model
    for model, reason in ((pooled, "trials overlap"), (factors, "event factors were fitted")):
        way = bic.directed_influence(model, 1, 0)
        assert way.chance == {} and reason in way.warnings[-1]
    assert way.notices[0].cause == "absorbed_coupling"  # these events outlast the window


def test_a_stronger_source_raises_the_influence_of_a_constant_coupling():
    ways = [
        bic.directed_influence(bic.model_of(each, ON_TRUE_TIMES.replace(order=4)), 1, 0)
        for each in (couplings.varied(300, 0), couplings.paper(300, 0))
    ]
    assert [rises_above_baseline(way, "transfer_entropy") for way in ways] == [True, False]


def frozen(coefficients, noise):
    """A model with these parameters at each of two times, sampled at 100 Hz."""
    d, order = len(noise), len(coefficients[0]) // len(noise)
    panel = bic.extract_panel(
        bic.Recording(oracle.coloured_noise(0, d), 100),
        np.arange(20, 3900, 30),
        None,
        (0, 0.02),
        order,
    )
    both = {"coefficients": coefficients, "innovation_covariance": noise}
    return replace(
        bic.fit_var(panel, order), **{k: np.array([v, v], float) for k, v in both.items()}
    )


def test_by_frequency_has_its_closed_form_for_one_coupling():
    model = frozen([[0.5, 0, 0, 0, 0, 0.3], [0, 0.9, 0, -0.5, 0, 0]], np.eye(2))
    way, back = influence_both_ways(model, (1, 0), None)
    z = np.exp(-2j * np.pi * way.frequencies / 100)
    assert way.frequencies[[0, -1]].tolist() == [0, 50]
    assert_allclose(way.by_frequency[0], np.log1p(0.09 / np.abs(1 - 0.9 * z + 0.5 * z**2) ** 2))
    assert_allclose(back.by_frequency, 0, atol=1e-12)


def test_by_frequency_allows_for_feedback_correlated_innovations_and_units():
    lags, noise = (
        np.array([[0.5, 0.3, -0.2, 0.1], [0.15, 0.9, 0, -0.6]]),
        np.array([[2, 0.7], [0.7, 1]]),
    )
    units = np.array([1e-6, 1e3])
    way = bic.directed_influence(
        frozen(lags * units[:, None] / np.tile(units, 2), noise * np.outer(units, units)), 1, 0
    )
    z = np.exp(-2j * np.pi * way.frequencies / 100)[:, None, None]
    transfer = np.linalg.inv(np.eye(2) - lags[:, :2] * z - lags[:, 2:] * z**2)
    power = (transfer @ noise @ transfer.conj().mT)[:, 0, 0].real
    from_source = (noise[1, 1] - noise[0, 1] ** 2 / noise[0, 0]) * np.abs(transfer[:, 0, 1]) ** 2
    assert_allclose(way.by_frequency[1], np.log(power / (power - from_source)), atol=1e-9)


def test_by_frequency_is_given_the_other_channels_and_averages_to_twice_the_entropy():
    data = np.random.default_rng(0).standard_normal((400, 3, 140))
    for t in range(1, 140):
        data[:, :, t] += data[:, :, t - 1] @ np.array([[0.6, 0, 0], [0.5, 0.3, 0], [0, 0.5, 0.2]]).T
    model = bic.fit_var(bic.extract_panel(bic.Recording(data, 100)), 8, bins=1)
    direct, indirect = (bic.directed_influence(model, 0, target) for target in (1, 2))
    assert direct.by_frequency.mean() / 2 == pytest.approx(direct.transfer_entropy.mean(), rel=0.04)
    assert indirect.by_frequency.max() < 0.005


def test_an_unstable_time_has_no_spectrum():
    model = frozen([[0.5, 0.3], [0, 0.9]], np.eye(2))
    model.coefficients[1, 1, 1] = 1.02
    found = bic.directed_influence(model, 1, 0).by_frequency
    assert np.isfinite(found[0]).all() and np.isnan(found[1]).all()
