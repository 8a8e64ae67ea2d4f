"""How strongly one channel drives another over peri-event time, in nats."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..base import tables, validation, wording
from ..base.arrays import Floats, Indices
from ..base.errors import InputError
from ..base.jobs import Job, Task
from ..base.parallel import single_threaded_blas
from ..base.tables import Table
from ..panel.contents import Design
from ..panel.resampling import bootstrap_trials
from ..recording.recording import Channel, channel_index
from .fit import VarModel, solve_covariance

if TYPE_CHECKING:
    import pandas

MEASURES = ("transfer_entropy", "causal_strength", "relative_causal_strength")
BASELINE_SHARE = 0.15  # of the window, from its start, unless a baseline is given
BAND_QUANTILES = (0.025, 0.975)
N_RESAMPLES, FEWEST_REPEATS = 100, 20  # for a band

Span = tuple[float, float]
Refit = Callable[[Indices], VarModel]  # the same model, from these trials


@dataclass(frozen=True, eq=False, repr=False)
class Influence:
    """Three measures of the source's influence on the target, each with one value per time.

    Attributes:
        transfer_entropy: What the source's past adds to that of the other channels.
        causal_strength: What is lost if the source's past comes from another trial.
        relative_causal_strength: What is lost if it comes from the baseline. This one also
            sees the mean event.
        baseline: As used, in seconds.
    """

    source: str
    target: str
    times: Floats
    transfer_entropy: Floats
    causal_strength: Floats
    relative_causal_strength: Floats
    baseline: Span

    @property
    def measures(self) -> Floats:
        """(measure, time)."""
        return np.array([getattr(self, name) for name in MEASURES])

    def to_dataframe(self) -> "pandas.DataFrame":
        return tables.as_frame(influence_table([self]))

    def __repr__(self) -> str:
        peak = int(self.transfer_entropy.argmax())
        return (
            f"<Influence: {self.source} → {self.target}, transfer entropy up to "
            f"{self.transfer_entropy[peak]:.3g} nats at {wording.duration(self.times[peak])}>"
        )


def directed_influence(
    model: VarModel, source: Channel, target: Channel, baseline: Span | None = None
) -> Influence:
    """Transfer entropy, causal strength and relative causal strength from one channel to another.

    Args:
        model: From `fit_var`.
        source, target: Names, or indices among the modelled channels.
        baseline: (start, stop) in seconds within the window, the stop left out. By default the
            window's first 15%.
    """
    names, design = model.channel_names, model.design
    i, j = channel_index(names, source, "source"), channel_index(names, target, "target")
    if i == j:
        raise InputError("The source and the target must be two different channels.", "target")
    quiet = baseline_times(design, baseline)
    d, n_times = len(names), design.n_times
    own = np.arange(model.order * d) % d == i
    weights, noise = model.coefficients[:, j, own], model.innovation_covariance[:, j, j]

    means, covariances = np.empty_like(weights), np.empty((n_times, model.order, model.order))
    explained = np.empty(n_times)  # the part of the source's input that the other lags tell
    with single_threaded_blas():
        for times, mean, covariance in model.moments.in_blocks(model.order):
            lags = covariance[:, d:, d:]
            means[times], covariances[times] = mean[:, d:][:, own], lags[:, own][:, :, own]
            shared = lags[:, ~own][:, :, own] @ weights[times, :, None]
            explained[times] = (shared * solve_covariance(lags[:, ~own][:, :, ~own], shared)).sum(
                (1, 2)
            )

    driven = np.einsum("ti,tij,tj->t", weights, covariances, weights)
    at_rest = noise + np.einsum("ti,ij,tj->t", weights, covariances[quiet].mean(axis=0), weights)
    shift = np.einsum("ti,ti->t", weights, means - means[quiet].mean(axis=0))
    start, stop = (
        (design.first_offset + end) / design.sampling_rate for end in (quiet.start, quiet.stop)
    )
    return Influence(
        names[i],
        names[j],
        model.times,
        np.log1p((driven - explained) / noise) / 2,
        np.log1p(driven / noise) / 2,
        (np.log(at_rest / noise) - 1 + (noise + driven + shift**2) / at_rest) / 2,
        (start, stop),
    )


def baseline_times(design: Design, baseline: Span | None) -> slice:
    if baseline is None:
        return slice(0, max(1, round(BASELINE_SHARE * design.n_times)))
    rate, first = design.sampling_rate, design.first_offset
    start, stop = (round(end * rate) - first for end in validation.interval(baseline, "baseline"))
    if not 0 <= start < stop <= design.n_times:
        ends = (wording.duration(offset / rate) for offset in (first, first + design.n_times))
        message = f"The baseline must hold a sample and lie within the window, {' to '.join(ends)}."
        raise InputError(message, "baseline")
    return slice(start, stop)


def both_ways(
    model: VarModel, pair: tuple[Channel, Channel], baseline: Span | None
) -> list[Influence]:
    return [directed_influence(model, *way, baseline) for way in (pair, pair[::-1])]


class Bands:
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
        draw = partial(_resampled, event_ids, refit, estimates[0], seed)
        self.job = Job([Task(partial(draw, repeat)) for repeat in range(n_repeats)])

    def limits(self) -> Floats | None:
        """(direction, lower or upper, measure, time), from the repeats so far."""
        found = [draw for draw in self.job.results if draw is not None]
        if len(found) < FEWEST_REPEATS:
            return None
        # Repeated trials raise every measure, so the resamples give the spread but not the level.
        low, middle, high = np.quantile(found, [BAND_QUANTILES[0], 0.5, BAND_QUANTILES[1]], axis=0)
        estimates = np.array([way.measures for way in self._estimates])
        return np.stack([estimates + low - middle, estimates + high - middle], axis=1).clip(0)


def _resampled(
    event_ids: Indices, refit: Refit, like: Influence, seed: int, repeat: int
) -> Floats | None:
    trials = bootstrap_trials(event_ids, np.random.default_rng([seed, repeat]))
    try:
        model = refit(trials)
    except InputError:  # too few distinct events were drawn
        return None
    ways = both_ways(model, (like.source, like.target), like.baseline)
    return np.array([way.measures for way in ways])


def influence_table(ways: Sequence[Influence]) -> Table:
    n_times = len(ways[0].times)
    return {
        "time": np.tile(ways[0].times, len(ways)),
        "source": np.repeat([way.source for way in ways], n_times),
        "target": np.repeat([way.target for way in ways], n_times),
        "transfer_entropy": np.concatenate([way.transfer_entropy for way in ways]),
        "causal_strength": np.concatenate([way.causal_strength for way in ways]),
        "relative_causal_strength": np.concatenate([way.relative_causal_strength for way in ways]),
    }


def bands_table(ways: Sequence[Influence], limits: Floats | None) -> Table:
    """The columns to add to `influence_table`, from `Bands.limits`; blank without those."""
    if limits is None:
        limits = np.full((len(ways), 2, len(MEASURES), len(ways[0].times)), np.nan)
    return {
        f"{measure}_{end}": limits[:, side, row].ravel()
        for row, measure in enumerate(MEASURES)
        for side, end in enumerate(("low", "high"))
    }
