"""Each step of a drag, scored from its neighbours, against the same settings scored from nothing."""

from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bic_core as bic
from bic_core.base.cache import Cache
from bic_core.panel import moments
from bic_core.pipeline import incremental
from bic_core.pipeline.amplitudes import AmplitudePipeline, at_amplitude
from bic_core.pipeline.incremental import analyse_incrementally
from bic_core.pipeline.presets import PRESETS
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import Source

START = bic.Settings(band=(50, 70), threshold=2, window=(-0.02, 0.02), max_order=6)
# For each slider: the values that it passes, and its far end.
DRAGS = {
    "threshold": ([2, 2.1, 2.2, 2.3, 3.5, 2.2, 1.9, 1.8], None),
    "window": ([(-0.02, stop) for stop in (0.01, 0.02, 0.035, 0.05, 0.005)], (-0.02, 0.06)),
    "window from": ([(start, 0.02) for start in (-0.01, -0.03, -0.05, 0.005)], (-0.06, 0.02)),
    "max_order": ([6, 7, 11, 3, 1], 12),
}
# Each flaw, and why it drops trials.
FLAWS = {
    "none": None,
    "full covariance": None,
    "missing samples": "missing",
    "excluded spans": "excluded",
    "edges": "edge",
    "pauses": "gap",
}


@pytest.fixture(autouse=True)
def few_trials_are_many(monkeypatch):
    monkeypatch.setattr(incremental, "MANY_TRIALS", 100)


@cache
def simulated():
    return bic.simulate_perturbation(5, 300)


def flawed(flaw, settings):
    """The recording and its settings. The flaws lie at events, so that they cost trials."""
    data, breaks = simulated().data + np.array([[40.0], [-3.0]]), ()
    peaks = Pipeline(simulated()).events(START.replace(threshold=3.5)).samples
    if flaw == "full covariance":
        settings = settings.replace(full_covariance=True)
    elif flaw == "missing samples":
        data[1, peaks[10::40] + 8] = np.nan  # not on the aligning channel, so the events stay
    elif flaw == "excluded spans":
        settings = settings.replace(excluded=[(t - 0.05, t + 0.05) for t in peaks[10::40] / 1000])
    elif flaw == "edges":
        data = data[:, peaks[0] - 30 : peaks[-1] + 30]
        settings = settings.replace(band=None, filter_order=None)
        data[0, [15, -15]] = data[0].max()
    elif flaw == "pauses":
        breaks = peaks[10::40] + 12
    return bic.Recording(data, 1000, breaks=breaks), settings


def assert_same(found, expected):
    own, other = found.selection, expected.selection
    assert own.criteria.keys() == other.criteria.keys()
    for key, scores in other.criteria.items():
        assert_allclose(own.criteria[key], scores, rtol=1e-9, err_msg=key)
    assert_allclose(found.mean, expected.mean, rtol=1e-9, atol=1e-12)
    assert_allclose(found.variance, expected.variance, rtol=1e-9)
    assert_array_equal(found.times, expected.times)
    assert_array_equal(found.design.status, expected.design.status)
    assert (own.best, own.n_trials, own.n_events) == (other.best, other.n_trials, other.n_events)
    assert (own.summary(), own.notices) == (other.summary(), other.notices)
    assert found.settings == expected.settings


def drag(recording, start, slider):
    """Compares every step. Gives, for each, whether it took the short cut, and its design."""
    pipeline, (values, end), name = (
        Pipeline(recording, Cache(10**9)),
        DRAGS[slider],
        slider.split()[0],
    )
    steps = []
    for value in values:
        settings = start.replace(**{name: value})
        found = analyse_incrementally(pipeline, settings, end and settings.replace(**{name: end}))
        assert_same(found, Pipeline(recording).analyse(settings))
        steps.append((not pipeline.has_scored(pipeline.resolve_channels(settings)), found.design))
    return steps


@pytest.mark.parametrize("flaw", FLAWS)
@pytest.mark.parametrize("slider", DRAGS)
@pytest.mark.parametrize("alignment", ["pooled", "peak"])
def test_a_drag_gives_the_same_as_a_fresh_pipeline(alignment, slider, flaw):
    # With the gap fixed, the events do not change with the window.
    start = START.replace(alignment=alignment, min_gap=0.02)
    were_short, designs = zip(*drag(*flawed(flaw, start), slider), strict=True)
    if FLAWS[flaw]:
        assert any(FLAWS[flaw] in design.dropped for design in designs)
    if flaw in ("none", "full covariance") or (slider == "threshold" and flaw != "missing samples"):
        assert all(were_short)
    if flaw == "missing samples":  # which only a pass over the trials can find
        assert not any(
            s and "missing" in d.dropped for s, d in zip(were_short, designs, strict=True)
        )


@pytest.mark.parametrize("alignment", ["pooled", "peak"])
def test_a_window_may_change_the_events_through_their_gap(alignment):
    drag(simulated(), START.replace(alignment=alignment), "window")


def test_a_near_threshold_multiplies_out_only_the_trials_that_came_or_went(monkeypatch):
    multiplied, trial_sums = [], moments.trial_sums
    monkeypatch.setattr(
        moments, "trial_sums", lambda *given: multiplied.append(len(given[1])) or trial_sums(*given)
    )
    pipeline = Pipeline(simulated(), Cache(10**9))
    first, fewer, more = (
        analyse_incrementally(
            pipeline, START.replace(alignment="pooled", threshold=k), None
        ).design.n_trials
        for k in (2, 2.1, 1.9)
    )
    assert multiplied == [first, first - fewer, more - first]


def test_rounding_does_not_add_up_over_a_long_drag():
    pipeline = Pipeline(simulated(), Cache(10**9))
    for threshold in np.arange(1, 4, 0.05):
        settings = START.replace(alignment="pooled", threshold=threshold)
        found = analyse_incrementally(pipeline, settings, None)
    assert not pipeline.has_scored(pipeline.resolve_channels(settings))
    assert_same(found, Pipeline(simulated()).analyse(settings))


@pytest.mark.parametrize("reason", ["few trials", "rejection", "a delayed copy"])
def test_the_long_way_is_taken_where_the_short_one_could_differ_or_gains_nothing(
    reason, monkeypatch
):
    recording, settings = simulated(), START
    if reason == "few trials":
        monkeypatch.setattr(incremental, "MANY_TRIALS", 10**6)
    elif reason == "rejection":
        settings = settings.replace(reject=float(1.6 * np.abs(recording.data).max()))
    else:
        recording = bic.Recording([recording.data[0], np.roll(recording.data[0], 4)], 1000)
    assert not any(was_short for was_short, _ in drag(recording, settings, "threshold"))


def test_a_threshold_with_no_events_says_so_and_the_drag_goes_on():
    pipeline = Pipeline(simulated(), Cache(10**9))
    analyse_incrementally(pipeline, START, None)
    with pytest.raises(bic.InputError, match="No events"):
        analyse_incrementally(pipeline, START.replace(threshold=90), None)
    after = START.replace(threshold=2.1)
    assert_same(analyse_incrementally(pipeline, after, None), Pipeline(simulated()).analyse(after))


def test_a_band_s_steps_share_their_sums_though_each_forgets_its_signals(monkeypatch):
    multiplied, trial_sums = [], moments.trial_sums
    monkeypatch.setattr(
        moments, "trial_sums", lambda *given: multiplied.append(len(given[1])) or trial_sums(*given)
    )
    lasting = Cache(10**9)
    for high in (70, 71, 73, 72):
        settings = START.replace(alignment="pooled", band=(50, high))
        found = analyse_incrementally(Pipeline(simulated(), Cache(10**9), lasting), settings, None)
        assert_same(found, Pipeline(simulated()).analyse(settings))
    assert sum(multiplied) < 1.3 * found.design.n_trials


@pytest.mark.parametrize("name", PRESETS)
def test_each_simulation_knows_whether_it_is_linear_in_its_amplitude(name):
    source = Source(simulation=name, parameters={"n_events": 10})
    noise, one, many = (at_amplitude(source, a).simulate().data for a in (0, 1, 17.5))
    error = np.abs(noise + 17.5 * (one - noise) - many).max() / np.abs(many).max()
    assert (error < 1e-11) == PRESETS[name].is_linear


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"alignment": "peak"},
        {"alignment": "given"},
        {"band": None},
        {"channels": ("cause", "effect")},
        {"channels": ("cause",)},
        {"between": (10, 100)},
    ],
    ids=str,
)
def test_an_amplitude_s_steps_are_those_of_a_fresh_simulation(changes):
    settings, lasting = START.replace(alignment="pooled").replace(**changes), Cache(10**9)
    were_short = []
    for amplitude in (5, 5.5, 6, 20, 19.5, 0.5, 0, 6.5):
        source = Source(
            simulation="perturbation", parameters={"amplitude": amplitude, "n_events": 300}
        )
        recording, cache = source.simulate(), Cache(10**9)
        found = analyse_incrementally(
            AmplitudePipeline(recording, cache, lasting, source), settings, None
        )
        plain = Pipeline(recording, cache)
        were_short.append(not plain.has_scored(plain.resolve_channels(settings)))
        fresh = Pipeline(recording).analyse(settings)
        assert_same(found, fresh)
        assert_array_equal(found.design.events.samples, fresh.design.events.samples)
        # What an export reads is not what the drag left.
        assert_array_equal(plain.analyse(settings).moments.band, fresh.moments.band)
        assert plain.trace(settings).sd == Pipeline(recording).trace(settings).sd
    if not changes:
        assert were_short[:3] == [True] * 3 and not all(were_short)
