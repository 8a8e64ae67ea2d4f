import numpy as np
import pytest
from numpy.testing import assert_allclose

import bic_core as bic
from bic_core.analyses.bias import (
    PER_EVENT,
    compare_alignments,
    detection_span,
    orders_by_detection_span,
    scan_parameter,
)
from bic_core.base.cache import Cache
from bic_core.pipeline.presets import PRESETS
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import Source

from ..simulation.test_simulation import PAPER, order


def test_counting_each_event_once_removes_most_of_the_inflation(paper):
    scored = compare_alignments(Pipeline(paper(5), Cache(10**8)), PAPER)
    assert 11 <= scored["pooled"].order <= 15
    assert 8 < scored["pooled"].n_trials / scored[PER_EVENT].n_trials < 10
    assert [scored[name].order for name in (PER_EVENT, "true", "peak", "realigned")] == [5, 4, 4, 4]


@pytest.mark.parametrize(("amplitude", "expected"), [(2, 5), (3, 7), (5, 8), (10, 6), (20, 6)])
def test_jitter_inflates_the_order_on_peaks_off_band(amplitude, expected):
    recording = bic.simulate_perturbation(amplitude, waveform="off_band")
    assert max(5, expected - 1) <= order(recording, PAPER.replace(alignment="peak")) <= expected + 1


def test_selection_inflates_the_order_within_the_filters_reach_only(paper):
    pipeline, settings = Pipeline(paper(0)), PAPER.replace(threshold=2)
    selection, span = pipeline.analyse(settings).selection, detection_span(pipeline, settings)
    assert selection.n_trials == pytest.approx(60_000, rel=0.1)
    assert span == (-0.025, 0.024)
    inside, outside = orders_by_detection_span(selection, span)
    assert (inside.max(), np.median(outside)) == (20, 4)
    assert set(selection.best_by_time[np.abs(selection.design.times) > 0.04]) == {4}


@pytest.mark.parametrize(
    ("channel", "expected"), [("effect", [0.73, 0.61, 0.30, 0.80]), ("cause", [0.80] * 4)]
)
def test_selecting_on_the_effect_distorts_the_coupling(channel, expected):
    settings = PRESETS["coupling"].settings.replace(align_on=channel, window=(-0.002, 0.002))
    model = bic.fit_var(bic.panel_of(bic.simulate("coupling"), settings), 1)
    assert_allclose(model.coefficients[:, 0, 1], expected, atol=0.02)


@pytest.mark.parametrize("parameter", ["threshold", "amplitude", "n_events"])
@pytest.mark.slow
def test_a_scan_passes_through_the_current_result(parameter):
    source = Source(simulation="perturbation", parameters={"n_events": 300, "amplitude": 7})
    settings = PAPER.replace(threshold=3.3, window=(-0.03, 0.03), max_order=12)
    study = scan_parameter(Pipeline(source.simulate()), source, settings, parameter)
    study.job.run_here(2)
    pooled = study.orders()["pooled"]
    assert pooled[study.values.index(study.current)] == order(source.simulate(), settings)
    assert len(set(pooled)) > 1
