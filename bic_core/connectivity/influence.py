"""Measure Granger causality over peri-event time, with its bootstrap band and its map by frequency.

The measures are transfer entropy and causal strength, in nats.
Transfer entropy is half of Granger causality, the log ratio of the target's prediction errors
without the source and with it.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..base import results, validation, wording
from ..base.arrays import Floats, Indices
from ..base.cache import cached_property
from ..base.errors import InputError, Notice
from ..base.jobs import Job, Task
from ..base.results import Result, Table
from ..model.binned_var import bin_slices, solving
from ..model.fit import VarModel
from ..panel.design import Design, bootstrap_trials
from ..panel.moments import solve_covariance
from ..recording.recording import Channel, channel_index
from .influence_chance import SourceLags, chance_levels, no_chance_notices
from .spectral_granger import spectral_granger_causality

MEASURES = ("transfer_entropy", "causal_strength", "relative_causal_strength")
BASELINE_SHARE = 0.15  # of the window, from its start, unless a baseline is given
N_FREQUENCIES = 257
RISE, MIN_RISE = 0.1, 0.005  # of the baseline's level, and nats
BAND_QUANTILES = (0.025, 0.975)
N_RESAMPLES, MIN_REPEATS = 100, 20
N_MAP_FREQUENCIES = 96
ABOVE_CHANCE = 8  # the least top of the scale, so that noise alone stays pale

Span = tuple[float, float]
Refit = Callable[[Indices], VarModel]  # the same model, from these trials


@dataclass(frozen=True, eq=False, repr=False)
class Influence(Result):
    """Three measures of the source's influence on the target, each with one value per time.

    It is made from a panel, so its ``notices`` hold only a panel's checks. `analyse` runs them all.

    Attributes:
        transfer_entropy: What the source's past adds to that of the other channels. It is half
            of the conditional Granger causality.
        causal_strength: What is lost if the source's past comes from another trial.
        relative_causal_strength: What is lost if it comes from the baseline. This one also
            sees the mean event.
        baseline: As used, in seconds.

    Example:
        >>> import bic_core as bic
        >>> recording = bic.simulate_perturbation(n_events=200)
        >>> panel = bic.panel_of(recording, bic.Settings(band=(50, 70), window=(-0.1, 0.1)))
        >>> influence = bic.directed_influence(bic.fit_var(panel, 4), "cause", "effect")
        >>> bool((influence.transfer_entropy > influence.chance["transfer_entropy"]).all())
        True
    """

    source: str
    target: str
    times: Floats
    transfer_entropy: Floats
    causal_strength: Floats
    relative_causal_strength: Floats
    baseline: Span
    _model: VarModel | None = None

    @property
    def model(self) -> VarModel | None:
        """The model that it was computed from."""
        return self._model

    @cached_property
    def chance(self) -> dict[str, Floats]:
        """The mean that each measure would have at each time with no coupling, by its name.

        It is empty where that is unknown, and `warnings` then says why.
        """
        model, (source, target) = self._fitted, self._channels
        if no_chance_notices(model):
            return {}
        lags = _source_lags(model, source, baseline_times(model.design, self.baseline))
        return dict(zip(MEASURES, chance_levels(model, lags, source, target), strict=True))

    @property
    def frequencies(self) -> Floats:
        """The frequencies of `by_frequency` in Hz, evenly spaced from 0 to half the sampling rate."""
        return np.linspace(0, self._fitted.design.sampling_rate / 2, N_FREQUENCIES)

    @cached_property
    def by_frequency(self) -> Floats:
        """Geweke's spectral Granger causality, (time, frequency); NaN where the model is unstable."""
        return spectral_granger_causality(self._fitted, *self._channels, self.frequencies)

    @property
    def notices(self) -> list[Notice]:
        """The reasons to doubt the result, and why there is no chance level if there is none."""
        return [*self._fitted.notices, *no_chance_notices(self._fitted)]

    @property
    def _fitted(self) -> VarModel:
        if self._model is None:
            raise InputError("This needs the model; get the influence from `directed_influence`.")
        return self._model

    @property
    def _channels(self) -> tuple[int, int]:
        names = self._fitted.channel_names
        return names.index(self.source), names.index(self.target)

    @property
    def measures(self) -> Floats:
        """The three measures, as (measure, time)."""
        return np.array([getattr(self, name) for name in MEASURES])

    def to_dataframe(self) -> "results.DataFrame":
        """Return a row for each time: the three measures, and then the level of each by chance."""
        return results.as_frame({**influence_table([self]), **chance_table([self])})

    def summary(self) -> str:
        """Return the peak of the transfer entropy, and its time, in a sentence."""
        return f"From {self.source} to {self.target}, there is a {self._describe_peak()}."

    def __repr__(self) -> str:
        return f"<Influence: {self.source} → {self.target}, {self._describe_peak()}>"

    def _describe_peak(self) -> str:
        peak = int(self.transfer_entropy.argmax())
        size, time = self.transfer_entropy[peak], wording.duration(self.times[peak])
        return f"transfer entropy up to {size:.3g} nats at {time}"


def directed_influence(
    model: VarModel, source: Channel, target: Channel, baseline: Span | None = None
) -> Influence:
    """Measure how much one channel's past bears on another (Granger causality), at each time.

    Args:
        model: From `fit_var`.
        source, target: Names, or indices among the modelled channels.
        baseline: (start, stop) in seconds within the window, the stop left out. By default the
            window's first 15%, or the part of that which lies before the event.

    Returns:
        An `Influence`, with three measures in nats, their levels by chance, and the spectrum.

    Example:
        >>> import bic_core as bic
        >>> recording = bic.simulate_perturbation(n_events=200)
        >>> panel = bic.panel_of(recording, bic.Settings(band=(50, 70), window=(-0.1, 0.1)))
        >>> influence = bic.directed_influence(bic.fit_var(panel, 4), "cause", "effect")
        >>> influence.transfer_entropy.shape  # one value for each time
        (200,)

    References:
        Schreiber T (2000). Measuring information transfer. Phys Rev Lett 85, 461.
        Janzing D, Balduzzi D, Grosse-Wentrup M, Schölkopf B (2013). Quantifying causal influences.
        Ann Stat 41, 2324.
    """
    names, design = model.channel_names, model.design
    i, j = pair_indices(names, source, target)
    at_baseline = baseline_times(design, baseline)
    if (len(names) - 1) * model.order >= design.n_trials - 1:  # which only the shared fit allows
        trials = wording.count(design.n_trials, "trial")
        raise InputError(
            f"Influence among {len(names)} channels at order {model.order} needs more than {trials}; "
            "model fewer channels, or find more events.",
            "order",
        )
    lags, noise = _source_lags(model, i, at_baseline), model.innovation_covariance[:, j, j]
    weights = model.coefficients[:, j, i :: len(names)]

    def passed_on(covariance: Floats) -> Floats:
        return np.einsum("ti,tij,tj->t", weights, covariance, weights)

    driven, at_rest = passed_on(lags.covariance), noise + passed_on(lags.at_rest)
    shift = np.einsum("ti,ti->t", weights, lags.shift)
    start, stop = (
        (design.first_offset + end) / design.sampling_rate
        for end in (at_baseline.start, at_baseline.stop)
    )
    return Influence(
        names[i],
        names[j],
        model.times,
        np.log1p(passed_on(lags.unshared) / noise) / 2,
        np.log1p(driven / noise) / 2,
        (np.log(at_rest / noise) - 1 + (noise + driven + shift**2) / at_rest) / 2,
        (start, stop),
        model,
    )


def pair_indices(names: Sequence[str], source: Channel, target: Channel) -> tuple[int, int]:
    """Return the indices of a source and a target among these channels, which must differ."""
    i, j = channel_index(names, source, "source"), channel_index(names, target, "target")
    if i == j:
        raise InputError("The source and the target must be two different channels.", "target")
    return i, j


def _source_lags(model: VarModel, source: int, baseline: slice) -> SourceLags:
    d, n_times, order = len(model.channel_names), len(model.times), model.order
    is_source = np.arange(order * d) % d == source
    means = model.moments.lags_mean(order)[:, is_source]
    (covariances, explained) = np.empty((2, n_times, order, order))
    with solving():
        for times, covariance in model.moments.in_blocks(order):
            lags = covariance[:, d:, d:]
            covariances[times] = lags[:, is_source][:, :, is_source]
            shared = lags[:, ~is_source][:, :, is_source]
            others = lags[:, ~is_source][:, :, ~is_source]
            explained[times] = shared.swapaxes(1, 2) @ solve_covariance(others, shared)
    at_rest = np.broadcast_to(covariances[baseline].mean(axis=0), covariances.shape)
    return SourceLags(
        covariances, covariances - explained, at_rest, means - means[baseline].mean(axis=0)
    )


def baseline_times(design: Design, baseline: Span | None) -> slice:
    """Return the time points of the baseline, which is the window's start unless it is given."""
    if baseline is None:
        stop = max(1, round(BASELINE_SHARE * design.n_times))
        n_before_event = -design.first_offset
        return slice(0, min(stop, n_before_event) if n_before_event > 0 else stop)
    rate, first = design.sampling_rate, design.first_offset
    start, stop = (round(end * rate) - first for end in validation.interval(baseline, "baseline"))
    if not 0 <= start < stop <= design.n_times:
        ends = (wording.duration(offset / rate) for offset in (first, first + design.n_times))
        message = f"The baseline must hold a sample and lie within the window, {' to '.join(ends)}."
        raise InputError(message, "baseline")
    return slice(start, stop)


def influence_both_ways(
    model: VarModel, pair: tuple[Channel, Channel], baseline: Span | None
) -> list[Influence]:
    """Measure the influence in both directions between a pair of channels."""
    return [directed_influence(model, *way, baseline) for way in (pair, pair[::-1])]


def influence_table(ways: Sequence[Influence]) -> Table:
    n_times = len(ways[0].times)
    return {
        "time": np.tile(ways[0].times, len(ways)),
        "source": np.repeat([way.source for way in ways], n_times),
        "target": np.repeat([way.target for way in ways], n_times),
        **{name: np.concatenate([getattr(way, name) for way in ways]) for name in MEASURES},
    }


def chance_table(ways: Sequence[Influence]) -> Table:
    """Return the columns to add to `influence_table`; they are blank without a chance level."""
    blank = np.full(len(ways[0].times), np.nan)
    levels: list[Mapping[str, Floats]] = [way.chance if way.model else {} for way in ways]
    return {
        f"{measure}_chance": np.concatenate([level.get(measure, blank) for level in levels])
        for measure in MEASURES
    }


def rises_above_baseline(way: Influence, measure: str) -> bool:
    """Return whether a measure is clearly higher somewhere than in the baseline, chance aside."""
    values = getattr(way, measure)
    chance = way.chance.get(measure, np.zeros_like(values))
    excess = values - chance
    is_baseline = (way.times >= way.baseline[0]) & (way.times < way.baseline[1])
    at_rest, scatter = float(excess[is_baseline].mean()), float(excess[is_baseline].std())

    def is_higher(part: slice) -> bool:
        error = scatter * np.sqrt(1 / len(excess[part]) + 1 / is_baseline.sum())
        margin = RISE * abs(at_rest) + 4 * error + max(chance[part].mean(), MIN_RISE)
        return bool(excess[part].mean() > at_rest + margin)

    return any(map(is_higher, bin_slices(len(excess), min(len(excess), 24))))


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


@dataclass(frozen=True, eq=False)
class InfluenceMap:
    """The transfer entropy by time and frequency, both ways, as a figure needs it."""

    values: Floats  # (direction, time, frequency); its mean over frequency is the transfer entropy
    frequencies: Floats  # in ``unit``, as ``band`` is
    unit: str
    band: tuple[float, ...]
    chance: float | None  # on average over time, frequency and both directions
    top: float  # of the scale

    @property
    def unstable_share(self) -> float:
        return float(np.isnan(self.values[0, :, 0]).mean())


def influence_map(
    model: VarModel, pair: tuple[str, str], band: tuple[float, float] | None
) -> InfluenceMap:
    """Map spectral Granger causality over time, both ways, on a log scale that suits the band."""
    rate, edges = model.design.sampling_rate, [edge for edge in band or () if edge]
    lowest = min([rate / max(20, len(model.times)), *(edge / 3 for edge in edges)])
    frequencies = np.geomspace(lowest, rate / 2, N_MAP_FREQUENCIES)
    ways = influence_both_ways(model, pair, None)
    values = np.array([_transfer_entropy_by_frequency(model, way, frequencies) for way in ways])
    levels = [way.chance["transfer_entropy"] for way in ways if way.chance]
    chance = float(np.mean(levels)) if levels else None
    finite = values[np.isfinite(values)]
    top = max(float(np.quantile(finite, 0.998)) if finite.size else 1, ABOVE_CHANCE * (chance or 0))
    unit = wording.frequency_unit(rate)
    size = wording.FREQUENCY_UNITS[unit]
    in_unit = tuple(edge / size for edge in edges)
    return InfluenceMap(values, frequencies / size, unit, in_unit, chance, top or 1)


def _transfer_entropy_by_frequency(model: VarModel, way: Influence, frequencies: Floats) -> Floats:
    """Divide the transfer entropy in the proportions of Geweke's measure, as (time, frequency).

    Geweke's measure freezes the model, as if each time's innovations had always been that large. So
    it peaks when the source is struck, a lag or more before the target can feel it. The transfer
    entropy rests on the source's actual past, and therefore gives the size.
    """
    source, target = map(model.channel_names.index, (way.source, way.target))
    from_zero = np.concatenate([[0], frequencies])
    spectrum = spectral_granger_causality(model, source, target, from_zero)
    mean = np.trapezoid(spectrum, from_zero) / from_zero[-1]
    scale = way.transfer_entropy / np.where(mean > 0, mean, np.inf)
    return np.asarray(spectrum[:, 1:] * scale[:, None])
