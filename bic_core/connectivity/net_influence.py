"""Estimate net Granger causality, and test it by time reversal.

A true influence turns round when time is reversed (Haufe et al. 2013, Winkler et al. 2016). A
difference that comes from mixing or from unequal noise does not, as long as the covariances are
block Toeplitz. Tapering each span and padding it with zeros makes them so, however the power changes
within it. docs/method.md gives the method.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from ..base import wording
from ..base.arrays import Floats, Indices
from ..base.cache import cached_property
from ..base.errors import InputError
from ..model.binned_var import MIN_EVENTS, solving
from ..model.held_out import runs_of_events, standard_error
from ..panel.design import Design
from ..panel.evoked import trials_by_label
from ..panel.panel import Panel

SPAN_NAMES = ("early", "middle", "late")
N_SPANS, N_RUNS = len(SPAN_NAMES), 20
LEVEL = 0.05


@dataclass(frozen=True)
class Net:
    """The transfer entropy from one channel to another, less that the other way, in nats.

    Attributes:
        value: Positive if the influence runs from the first channel to the second.
        error: The standard error of ``value``.
        p_value: Of the time-reversal test. A span's allows for there being three.
        q_value: The p-value, adjusted for the false discovery rate over the panel's pairs.
        interval: The 95% confidence interval of ``value``.
        start: Seconds from the event. It takes in the lags before the window.
        stop: Seconds from the event, itself left out.
        spans: The same for an early, a middle and a late span. ``value`` is their mean.
        contrast: The test's second statistic: ``value`` less its value with time reversed.
        contrast_error: The standard error of ``contrast``.
        unbiased: ``value`` and ``contrast`` without their bias, for comparing two net influences.
        n_runs: The runs of events in the jackknife.
    """

    value: float
    error: float
    p_value: float
    q_value: float
    interval: tuple[float, float]
    start: float
    stop: float
    spans: tuple["Net", ...] = ()
    contrast: float = np.nan
    contrast_error: float = np.nan
    unbiased: tuple[float, float] = (np.nan, np.nan)
    n_runs: int = N_RUNS

    @property
    def is_significant(self) -> bool:
        return self.q_value < LEVEL

    def tested_intervals(self, n_tests: int = 1) -> list[tuple[float, float]]:
        """Return the intervals of ``value`` and of ``contrast``, at a level that allows for ``n_tests``.

        The test passes if both lie on one side of zero.
        """
        statistics = (self.value, self.error), (self.contrast, self.contrast_error)
        return [t_interval(mean, error, self.n_runs, LEVEL / n_tests) for mean, error in statistics]


def t_interval(mean: float, error: float, n: int, level: float = LEVEL) -> tuple[float, float]:
    """Return the confidence interval of a mean over ``n`` runs or subjects, by Student's t."""
    reach = error * float(scipy.special.stdtrit(n - 1, 1 - level / 2))
    return mean - reach, mean + reach


@dataclass(frozen=True, eq=False)
class NetInfluences:
    """The two signed statistics of every pair, each given the lags of all other channels.

    Attributes:
        values: (statistic, span, source, target). The statistics are the net influence, and that
            less its value with time reversed. After the three spans comes the whole window.
        errors: Their standard errors, in the same shape.
        unbiased: The values less their bias by the jackknife, in the same shape.
        edges: (span, 2): start and stop, in seconds from the event.
        n_runs: The runs of events in the jackknife.
    """

    values: Floats
    errors: Floats
    unbiased: Floats
    edges: Floats
    n_runs: int

    @classmethod
    def from_samples(cls, samples: Floats, edges: Floats) -> "NetInfluences":
        """Apply the jackknife to net influences of (sample, way of time, span, source, target)."""
        forward, backward = samples[:, 0], samples[:, 1]
        by_span = np.stack([forward, forward - backward], axis=1)
        whole, *rest = np.concatenate([by_span, by_span.mean(axis=2, keepdims=True)], axis=2)
        left_out, n_runs = np.array(rest), len(rest)
        unbiased = n_runs * whole - (n_runs - 1) * left_out.mean(axis=0)
        return cls(whole, standard_error(left_out), unbiased, edges, n_runs)

    @cached_property
    def p_values(self) -> Floats:
        """The larger of both statistics' p-values, 1 if their signs differ: (span, source, target)."""
        p = _p_of_both(self.values, self.errors, self.n_runs)
        p[:N_SPANS] *= N_SPANS
        return np.minimum(p, 1)

    @cached_property
    def q_values(self) -> Floats:
        """The p-values adjusted over the pairs, within each span: (span, source, target)."""
        adjusted = np.ones_like(self.p_values)
        a, b = np.triu_indices(adjusted.shape[1], 1)
        adjusted[:, a, b] = adjusted[:, b, a] = [q_values(each) for each in self.p_values[:, a, b]]
        return adjusted

    def net(self, source: int, target: int) -> Net:
        def in_span(span: int) -> Net:
            at = span, source, target
            value, contrast = self.values[:, *at].tolist()
            error, contrast_error = self.errors[:, *at].tolist()
            start, stop = self.edges[span].tolist()
            return Net(
                value,
                error,
                float(self.p_values[at]),
                float(self.q_values[at]),
                t_interval(value, error, self.n_runs),
                start,
                stop,
                contrast=contrast,
                contrast_error=contrast_error,
                unbiased=tuple(self.unbiased[:, *at].tolist()),
                n_runs=self.n_runs,
            )

        return replace(in_span(N_SPANS), spans=tuple(map(in_span, range(N_SPANS))))


def q_values(p_values: ArrayLike) -> Floats:
    """Adjust p-values by Benjamini and Hochberg, in the same shape. NaN is no test, and stays NaN."""
    p = np.asarray(p_values, float)
    n_tests = np.count_nonzero(~np.isnan(p))
    falling = np.argsort(p, axis=None)[:n_tests][::-1]
    adjusted = np.full(p.shape, np.nan)
    adjusted.flat[falling] = np.minimum.accumulate(
        p.flat[falling] * (n_tests / np.arange(n_tests, 0, -1))
    )
    return adjusted


@dataclass(frozen=True)
class NetDifference:
    """One net influence less another, in nats, each without its bias."""

    value: float
    error: float
    p_value: float


def net_difference(first: Net, second: Net) -> NetDifference:
    """Test the difference between two net influences from separate trials. Both statistics must pass."""
    values = np.subtract(first.unbiased, second.unbiased)
    errors = np.hypot([first.error, first.contrast_error], [second.error, second.contrast_error])
    p_value = _p_of_both(values, errors, min(first.n_runs, second.n_runs))
    return NetDifference(float(values[0]), float(errors[0]), float(p_value))


def _p_of_both(values: Floats, errors: Floats, n_runs: int) -> Floats:
    """Return the larger p-value of the two statistics on the first axis, or 1 where their signs differ."""
    with np.errstate(divide="ignore", invalid="ignore"):
        weaker = np.abs(values / errors).min(axis=0)
    return np.where(values.prod(axis=0) > 0, 2 * scipy.special.stdtr(n_runs - 1, -weaker), 1.0)


def require_events(design: Design, purpose: str) -> None:
    """Refuse too few events for a test of influence. The ``purpose`` reads as ``"for links"`` does."""
    if design.n_events < MIN_EVENTS:
        events = wording.count(design.n_events, design.noun)
        message = f"Too few {design.noun}s {purpose}: only {events}, of {MIN_EVENTS} needed."
        field = "window" if design.events.alignment == "segments" else "threshold"
        raise InputError(message, field)


def estimate_net_influence(panel: Panel, order: int) -> NetInfluences:
    """Estimate the net transfer entropy (Granger causality) of every pair of channels.

    ``order`` is the number of lags, up to the panel's maximum order. No links are looked for.
    """
    with solving():
        samples = np.array([_both_ways_of_time(sums) for sums in jackknife_sums(panel, order)])
    return NetInfluences.from_samples(samples, span_edges(panel.design, order))


def jackknife_sums(panel: Panel, order: int) -> Iterator[Floats]:
    """Yield the tapered lag covariances of all events, and then those that leave each run of events out.

    Every net influence starts from these. Each is (span, lag, channel, earlier channel).
    """
    by_run = _sums_by_run(panel, order)
    total = by_run.sum(axis=0)
    yield total
    for run in by_run:
        yield total - run


def span_edges(design: Design, order: int) -> Floats:
    """Return each span's start and stop in seconds from the event, and last the whole trial's."""
    length = design.n_times + order
    firsts, span = _spans(length)
    edges = np.vstack([np.column_stack([firsts, firsts + span]), [0, length]])
    return (edges + design.first_offset - order) / design.sampling_rate


def _spans(length: int) -> tuple[Indices, int]:
    """Return the first sample of each span in a trial of this length, and the spans' length."""
    span = 2 * length // (N_SPANS + 1)
    return np.linspace(0, length - span, N_SPANS).astype(np.int64), span


def _sums_by_run(panel: Panel, order: int) -> Floats:
    """Sum tapered products about each label's mean: (run, span, lag, channel, earlier channel).

    The taper is the same in every trial, so it can weight the covariances across trials, and no
    tapered copy of the trials is made. Each channel is in units of its own size.
    """
    firsts, span = _spans(panel.design.n_times + order)
    tapers = np.zeros((N_SPANS, panel.design.n_times + order))
    for taper, first in zip(tapers, firsts, strict=True):
        taper[first : first + span] = np.sin(np.pi * (np.arange(span) + 0.5) / span)
    earlier = sliding_window_view(np.pad(tapers, [(0, 0), (order, 0)]), order + 1, axis=1)
    weights = np.ascontiguousarray((tapers[..., None] * earlier[..., ::-1]).transpose(2, 0, 1))

    runs, d = runs_of_events(panel.design.event_ids, N_RUNS), len(panel.channel_names)
    sums = np.zeros((runs.max() + 1, N_SPANS, order + 1, d, d))
    for members in trials_by_label(panel):
        own_runs, counts = np.unique(runs[members], return_counts=True)
        means = np.empty((len(counts), tapers.shape[1], d))
        own = np.empty((len(counts), *sums.shape[1:]))
        for n, run in enumerate(own_runs):
            part = panel.moments_of(members[runs[members] == run], order)
            by_lag = weights @ part.band.swapaxes(0, 1).reshape(order + 1, -1, d * d)
            means[n], own[n] = part.mean, by_lag.swapaxes(0, 1).reshape(sums.shape[1:])

        # So far each run is about its own mean.
        offsets = (means - np.average(means, axis=0, weights=counts))[:, None] * tapers[..., None]
        for lag in range(order + 1):
            own[:, :, lag] += offsets[:, :, lag:].swapaxes(2, 3) @ offsets[:, :, : -lag or None]
        sums[own_runs] += own * counts.reshape(-1, 1, 1, 1, 1)
    scale = np.sqrt(np.einsum("rsii->i", sums[:, :, 0]))
    return sums / (scale[:, None] * scale)


def lag_covariance(sums: Floats) -> Floats:
    """Arrange (…, lag, channel, earlier channel) as the block Toeplitz covariance of the lags."""
    *leading, n_lags, d, _ = sums.shape
    order = n_lags - 1
    row, column = np.indices((order, order))
    both_ways = np.concatenate([sums[..., :0:-1, :, :].mT, sums], axis=-3)
    blocks = both_ways[..., order + column - row, :, :]
    return blocks.swapaxes(-2, -3).reshape(*leading, order * d, order * d)


def _both_ways_of_time(sums: Floats) -> Floats:
    """Return the net influence as (way of time, span, source, target), from one of the `jackknife_sums`."""
    precision, d = np.asarray(np.linalg.inv(lag_covariance(sums)), float), sums.shape[2]
    # Reversed in time, the same stretch of samples predicts the one before it, not the one after.
    return np.array(
        [
            _net_influence(precision, with_target.reshape(N_SPANS, -1, d), sums[:, 0])
            for with_target in (sums[:, 1:].swapaxes(2, 3), sums[:, :0:-1])
        ]
    )


def _net_influence(precision: Floats, with_target: Floats, present: Floats) -> Floats:
    """Return the transfer entropy that way less the other way, as (span, source, target).

    ``precision`` is the lags' inverse covariance, ``with_target`` (span, lag × channel, target) their
    covariance with what they predict, and ``present`` (span, channel, channel) that of the latter.
    """
    d = present.shape[1]
    coefficients = precision @ with_target
    noise = np.einsum("sii->si", present) - (coefficients * with_target).sum(axis=1)
    by_source = coefficients.reshape(N_SPANS, -1, d, d).swapaxes(1, 2)
    order = by_source.shape[2]
    blocks = np.einsum("skili->sikl", precision.reshape(N_SPANS, order, d, order, d))
    added = (by_source * np.linalg.solve(blocks, by_source)).sum(axis=2)
    entropy = np.log1p(added / noise[:, None]) / 2
    return entropy - entropy.swapaxes(1, 2)
