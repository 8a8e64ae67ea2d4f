"""Bootstrap the influence (Granger causality) over events, for a confidence band."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ..base.arrays import Floats, Indices
from ..base.errors import InputError
from ..base.jobs import Job, Task
from ..base.tables import Table
from ..model.fit import VarModel
from ..panel.design import bootstrap_trials
from .influence import MEASURES, Influence, influence_both_ways

BAND_QUANTILES = (0.025, 0.975)
N_RESAMPLES, MIN_REPEATS = 100, 20

Refit = Callable[[Indices], VarModel]  # the same model, from these trials


class InfluenceBootstrap:
    """A job that refits the model to resampled events, for a pointwise 95% band."""

    def __init__(
        self,
        event_ids: Indices,
        refit: Refit,
        estimates: list[Influence],
        n_repeats: int,
        seed: int,
    ) -> None:
        self._estimates = estimates
        draw = partial(_resampled_influence, event_ids, refit, estimates[0], seed)
        self.job = Job([Task(partial(draw, repeat)) for repeat in range(n_repeats)])

    def limits(self) -> Floats | None:
        """Return the band from the repeats so far, as (direction, lower or upper, measure, time)."""
        draws = [draw for draw in self.job.results if draw is not None]
        if len(draws) < MIN_REPEATS:
            return None
        # Repeated trials raise every measure, so the resamples give the spread but not the level.
        low, middle, high = np.quantile(draws, [BAND_QUANTILES[0], 0.5, BAND_QUANTILES[1]], axis=0)
        estimates = np.array([way.measures for way in self._estimates])
        return np.stack([estimates + low - middle, estimates + high - middle], axis=1).clip(0)


def _resampled_influence(
    event_ids: Indices, refit: Refit, like: Influence, seed: int, repeat: int
) -> Floats | None:
    trials = bootstrap_trials(event_ids, np.random.default_rng([seed, repeat]))
    try:
        model = refit(trials)
    except InputError:  # too few distinct events were drawn
        return None
    ways = influence_both_ways(model, (like.source, like.target), like.baseline)
    return np.array([way.measures for way in ways])


def bands_table(ways: Sequence[Influence], limits: Floats | None) -> Table:
    """Return the columns to add to `influence_table` from `InfluenceBootstrap.limits`, or blank ones."""
    if limits is None:
        limits = np.full((len(ways), 2, len(MEASURES), len(ways[0].times)), np.nan)
    return {
        f"{measure}_{end}": limits[:, side, row].ravel()
        for row, measure in enumerate(MEASURES)
        for side, end in enumerate(("low", "high"))
    }
