"""Every setting reaches everything that cuts or scores trials. A new setting fails here until it is listed."""

import dataclasses
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bic_core as bic
from bic_core.base.cache import Cache
from bic_core.pipeline import bootstrap, incremental
from bic_core.pipeline.stages import Pipeline

BASE = bic.Settings(
    channels=("ch0", "ch1"), align_on="ch0", alignment="thinned", band=(50, 70), window=(-0.02, 0.03),
    max_order=6, group_a=["ch0"], group_b=["ch1"],
)  # fmt: skip
GIVEN = {"alignment": "given", "marker": "all"}
LISTED = {"alignment": "given", "event_times": tuple(np.arange(12.0, 100, 0.5))}
# For each setting: a value that changes the result, and what else must be set for it to matter.
CHANGES = {
    "channels": (("ch0", "ch2"), {}),
    "align_on": ("ch1", {}),
    "alignment": ("pooled", {}),
    "band": ((40, 90), {}),
    "filter_order": (99, {}),
    "threshold": (4.5, {}),
    "polarity": ("negative", {}),
    "min_gap": (0.004, {}),
    "seed": (1, {}),
    "min_duration": (0.03, {}),
    "marker": ("some", GIVEN),
    "merge_within": (0.3, GIVEN),
    "event_times": (LISTED["event_times"][::2], LISTED),
    "event_clock": ("file", {**LISTED, "event_clock": "elapsed"}),
    "window": ((-0.03, 0.02), {}),
    "max_order": (3, {}),
    "reject": (33, {}),
    "excluded": ([(20, 60)], {}),
    "drop_odd": (True, GIVEN),
    "kept_odd": ([(20, 60)], {**GIVEN, "drop_odd": True}),
    "full_covariance": (True, {}),
    "during": (["first"], {}),
    "between": ((30, 90), {}),
}


@cache
def recording():
    simulated, other = bic.simulate_perturbation(5, 240), bic.simulate_perturbation(5, 300, 1)
    (effect, cause), times = simulated.data, simulated.markers["true times"]
    data = [effect + 0.3 * cause, cause, other.data[1, : len(cause)]]
    data[0][np.arange(500, len(cause), 1100)] += 25  # some trials are odd, with events or without
    markers, spans = {"all": times, "some": times[::2]}, {"first": [(0, 70_000)]}
    return bic.Recording(data, 1000, markers=markers, spans=spans, clock=[(0, 10.2)])


def test_every_setting_of_the_panel_is_listed():
    fields = dataclasses.fields(bic.Settings)
    later = ("sweep", "model", "direction")
    assert set(CHANGES) == {f.name for f in fields if f.metadata["stage"] not in later}


def consumers(pipeline, settings):
    """What each computes of the trials, as scores or orders."""
    return {
        "analyse": pipeline.analyse(settings).selection.criteria["ensemble"],
        "control": pipeline.control(settings).criteria["ensemble"],
        "resample": bootstrap.cached_bootstrap_scores(pipeline, settings, 0),
        "two sets": bic.compare_events(pipeline.recording, settings)[0].criteria["ensemble"],
    }


@pytest.mark.parametrize("name", CHANGES)
def test_each_consumer_follows(name, monkeypatch):
    value, needed = CHANGES[name]
    before, pipeline = BASE.replace(**needed), Pipeline(recording(), Cache(10**9))
    after = before.replace(**{name: value})
    old = consumers(pipeline, before)
    bootstrap.order_by_events(pipeline, before)
    monkeypatch.setattr(incremental, "MANY_TRIALS", 1)
    dragged = incremental.analyse_incrementally(pipeline, after, None).selection
    new, fresh = consumers(pipeline, after), consumers(Pipeline(recording()), after)
    for consumer, found in new.items():
        assert_allclose(found, fresh[consumer], rtol=1e-12, err_msg=consumer)
        assert not np.array_equal(found, old[consumer]), consumer
    analysis = bic.analyse(recording(), after)
    assert_allclose(dragged.criteria["ensemble"], new["analyse"], rtol=1e-9)
    assert bootstrap.order_by_events(pipeline, after) == bootstrap.order_curve(analysis.selection)

    pair = [after.align_on, *(c for c in after.channels if c != after.align_on)]
    sweep = bic.sweep_pairs(recording(), after.replace(group_a=pair[:1], group_b=pair[1:]))
    row, columns = sweep.rows[0], [after.channels.index(c) for c in pair]
    assert {key: row[key] for key in analysis.selection.best} == analysis.selection.best
    assert_allclose(sweep.statistics(0)[1], analysis.variance[:, columns])
