import numpy as np
import pytest

from bic_core.base.cache import Cache
from bic_core.panel.design import bootstrap_trials
from bic_core.pipeline import bootstrap
from bic_core.pipeline.presets import PRESETS
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import Source
from bic_core.pipeline.truth import on_true_times

PAPER = PRESETS["perturbation"].settings


def test_events_are_drawn_whole():
    ids = np.array([4, 0, 0, 4, 4, 9, 2, 2])
    times_drawn = np.bincount(bootstrap_trials(ids, np.random.default_rng(1)), minlength=8)
    per_event = [set(times_drawn[ids == event]) for event in np.unique(ids)]
    assert all(len(times) == 1 for times in per_event) and sum(map(min, per_event)) == 4


@pytest.mark.parametrize("n_events", [100, 1000])
def test_duplicates_do_not_inflate_the_order(paper, n_events):
    study = bootstrap.bootstrap_events(
        Pipeline(paper(5, n_events), Cache(10**8)), [on_true_times(PAPER)], 20
    )
    study.job.run_here(2)
    assert study.orders(0)["ensemble"].tolist() == [4] * 20
    # Scored as they are, resamples flatter each further lag; that is what recentring removes.
    raw = np.mean([draw[0][0] for draw in study.job.results], axis=0)
    gain = study.originals[0][0, : len(raw)] - raw
    assert gain[-1] > gain[3] > 0


def test_seeds_give_fresh_recordings():
    source = Source(simulation="perturbation", parameters={"n_events": 400})
    study = bootstrap.repeat_over_seeds(source, [on_true_times(PAPER), PAPER], 6)
    study.job.run_here(2)
    assert study.orders(0)["ensemble"].tolist() == [4] * 6
    assert study.orders(1)["ensemble"].min() > 4
    assert len({draw[0][0, 0] for draw in study.job.results}) == 6
