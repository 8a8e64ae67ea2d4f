import numpy as np
import pytest
from numpy.testing import assert_allclose

import bic_core as bic
from bic_core.model.fit import fit_from_moments
from bic_core.model.influence import MEASURES, Bands, both_ways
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


def bands(recording, settings, n_repeats=100):
    panel = bic.panel_of(recording, settings)
    ways = both_ways(bic.fit_var(panel, 4), ("cause", "effect"), None)
    refit = lambda trials: fit_from_moments(panel.design, panel.moments_of(trials, 4), 4)  # noqa: E731
    study = Bands(panel.design.event_ids, refit, ways, n_repeats, seed=0)
    study.job.run_here(2)
    return study.limits()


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
