"""Test a difference in transfer entropy (Granger causality) by shuffling events between two sets.

The difference at equal source is tested by the jackknife. docs/method.md gives the method.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from ...base import limits
from ...base.arrays import Floats, Indices, Singles
from ...base.jobs import reporter, stage
from ...base.parallel import thread_map
from ...model.binned_var import bin_slices, solving, sum_in_bins
from ...model.held_out import runs_of_events
from ...panel.evoked import without_label_means
from ...panel.panel import Panel
from ...recording.samples import CACHED_VALUES, blocks
from .result import Difference

VALUES_AT_ONCE = 2_000_000
SUMS_AT_ONCE = 4_000_000  # values; for more, the shuffles are summed in several passes
MANY_TRIALS = 4  # of an event, from which whitening its sums is quicker than whitening its samples
N_SHUFFLES, N_RUNS = 999, 20


@dataclass(frozen=True, eq=False)
class LaggedProducts:
    """The lagged products of sets of trials, to be summed within bins for any choice of events.

    The variables are the lags of every channel but the source, the source's lags, and the target.
    Within each bin they are whitened in that order, which leaves the transfer entropy as it is. So
    single precision will do for the sums, however nearly the lags follow from each other.

    Attributes:
        factor: (bin, variable, variable): the Cholesky factor of all trials' sums before whitening.
        variables: Each one's place among (present, lag 1, …) × channel.
    """

    panels: tuple[Panel, ...]
    order: int
    means: tuple[Floats, ...]  # of each set, (time, channel), from its earliest lag
    variables: Indices
    factor: Floats

    @classmethod
    def of(
        cls, panels: tuple[Panel, ...], pair: tuple[int, int], order: int, n_bins: int
    ) -> "LaggedProducts":
        source, target = pair
        d = len(panels[0].channel_names)
        lags = np.arange(d, (order + 1) * d).reshape(order, d)
        variables = np.concatenate([np.delete(lags, source, 1).ravel(), lags[:, source], [target]])
        moments = [panel.moments_of(slice(None), order) for panel in panels]
        band = sum(
            each.band * each.n_trials * _bessel_factor(p)
            for each, p in zip(moments, panels, strict=True)
        )
        total = sum_in_bins(np.asarray(band), n_bins)[:, variables[:, None], variables]
        means = tuple(each.mean - p.centre for each, p in zip(moments, panels, strict=True))
        return cls(panels, order, means, variables, np.linalg.cholesky(total).astype(float))

    @property
    def source_lags(self) -> slice:
        return slice(-1 - self.order, -1)

    def summed(self, k: int, chosen: Singles, report: Callable[[], object]) -> Iterator[Floats]:
        """Yield bin k's sums as (variable, variable), for each row of a mask (choice, event), the last first."""
        size = len(self.variables)
        row, column = np.tril_indices(size)
        place = np.empty((size, size), np.int64)
        place[row, column] = place[column, row] = np.arange(len(row))
        passes = list(blocks(0, len(chosen), max(1, SUMS_AT_ONCE // len(row))))
        for start, stop in reversed(passes):
            sums, first_event = np.zeros((stop - start, len(row))), 0
            for panel, mean in zip(self.panels, self.means, strict=True):
                for events, squares in self._by_event(panel, mean, k):
                    report()
                    products = squares.reshape(len(events), -1).take(row * size + column, axis=1)
                    weights = chosen[start:stop, first_event + events]
                    sums += _bessel_factor(panel) * (weights @ products)
                first_event += panel.n_events
            yield from (triangle.take(place) for triangle in sums[::-1])

    def _by_event(self, panel: Panel, mean: Floats, k: int) -> Iterator[tuple[Indices, Singles]]:
        """Yield some events at a time: their ranks, and their sums in bin k as (event, variable, variable)."""
        (n_bins, size, _), d = self.factor.shape, mean.shape[1]
        times = bin_slices(panel.design.n_times, n_bins)[k]
        length = times.stop - times.start + self.order
        lag, channel = np.divmod(self.variables, d)
        whitener = scipy.linalg.solve_triangular(self.factor[k], np.eye(size), lower=True)
        taps = np.zeros(((self.order + 1) * d, size))  # the same, on samples as they lie in memory
        taps[(self.order - lag) * d + channel] = whitener.T
        stretches = sliding_window_view(panel.signal.reshape(-1), length * d)
        firsts = (panel.starts + panel.design.max_order - self.order + times.start) * d
        ranks = np.unique(panel.design.event_ids, return_inverse=True)[1]
        for trials in _trials_by_event(ranks, max(1, VALUES_AT_ONCE // (size * max(size, length)))):
            values = stretches[firsts[trials.T.ravel()]] - mean[times.start :][:length].ravel()
            by_time = sliding_window_view(values, len(taps), axis=1)[:, ::d].swapaxes(0, 1)
            yield ranks[trials[:, 0]], _whitened_sums(by_time, taps, len(trials))


def _whitened_sums(values: Floats, taps: Floats, n_events: int) -> Singles:
    """Sum each event's products of ``values @ taps`` in single precision, from (time, trial × event, sample)."""
    if values.shape[1] >= MANY_TRIALS * n_events:
        rows = values.reshape(-1, n_events, len(taps)).swapaxes(0, 1)
        return (taps.T @ (rows.mT @ rows) @ taps).astype(np.float32)
    white = (values @ taps).astype(np.float32).reshape(-1, n_events, taps.shape[1]).swapaxes(0, 1)
    return white.mT @ white


def _trials_by_event(ranks: Indices, at_once: int) -> Iterator[Indices]:
    """Yield up to so many trials as (event, trial), for events with equally many. A larger event is split."""
    by_event = np.argsort(ranks, kind="stable")
    place = np.arange(len(ranks)) - np.searchsorted(ranks[by_event], ranks[by_event])
    heads = np.flatnonzero(place % at_once == 0)
    counts = np.diff(heads, append=len(ranks))
    for n_trials in np.unique(counts):
        alike = heads[counts == n_trials]
        for start, stop in blocks(0, len(alike), at_once // n_trials):
            yield by_event[alike[start:stop, None] + np.arange(n_trials)]


def _bessel_factor(panel: Panel) -> float:
    """Return Bessel's correction, which makes up for what its own mean takes from a set."""
    return panel.n_events / (panel.n_events - 1)


def transfer_entropy(target: Floats, source_lags: slice) -> Floats:
    """Return the transfer entropy in nats, from a Cholesky factor's target row (…, variable)."""
    return np.log1p((target[..., source_lags] ** 2).sum(axis=-1) / target[..., -1] ** 2) / 2


@dataclass(frozen=True, eq=False)
class SetStatistics:
    """A comparison's statistics. Each array's last axis has the bins, and then the whole window.

    Attributes:
        influence: (set, bin): transfer entropy, with the bias of each set's count replaced by that of both.
            For a band or regions it is the net influence without its bias, and the bins are its spans.
        p_values: Of the first set's influence less the second's. The bins' allow for their number.
        at_equal_source: The same difference over the whole window if both sets had one source.
            Net influences have none.
        contrasts: The difference in the time-reversal statistic, which only net influences have.
    """

    influence: Floats
    p_values: Floats
    at_equal_source: Difference | None
    contrasts: Floats | None = None

    @property
    def differences(self) -> Floats:
        return self.influence[0] - self.influence[1]

    @property
    def tested(self) -> Floats:
        """The differences that must all pass a test, with one sign: (statistic, bin)."""
        return np.array([each for each in (self.differences, self.contrasts) if each is not None])


def permutation_test(
    panels: tuple[Panel, Panel],
    pair: tuple[int, int],
    order: int,
    n_bins: int,
    seed: int,
    n_shuffles: int = N_SHUFFLES,
) -> SetStatistics:
    """Estimate both sets' transfer entropy for one direction, and test the difference."""
    enforce_compared_lags(order, len(panels[0].channel_names))
    counts = [panel.n_events for panel in panels]
    is_first = np.arange(sum(counts)) < counts[0]
    shuffled = np.random.default_rng(seed).permuted(np.tile(is_first, (n_shuffles, 1)), axis=1)
    halves, n_runs = _halves_of_runs(counts)
    chosen = np.vstack([is_first, shuffled, halves]).astype(np.float32)
    report = reporter(0, 1)
    done: list[int] = []
    with solving(), stage(0, 0):
        products = LaggedProducts.of(panels, pair, order, n_bins)

    def measure_bin(k: int) -> tuple[Floats, Floats, Floats]:
        """Return the entropies as (set, choice), that of both sets, and the differences at equal source."""
        sums = products.summed(k, chosen, lambda: report(len(done) / n_bins))
        with solving():
            parts = np.array(list(islice(sums, len(halves)))[::-1])
            total, lags = parts.sum(axis=0), products.source_lags
            # Whitening left only the target's residual. These weights put back what the lags predict.
            weights = products.factor[k, -1] / products.factor[k, -1, -1]
            entropies = _entropies(sums, total, weights, lags)[:, ::-1]
            by_run = parts.reshape(-1, 2, *total.shape)
            _restore_target(by_run, weights)
            strengths = _strength_differences(by_run, n_runs[0], lags)
        done.append(k)
        return entropies, transfer_entropy(weights, lags), strengths

    entropies, together, strengths = zip(*thread_map(measure_bin, range(n_bins)), strict=True)
    by_set = _with_whole_window(np.transpose(entropies, (1, 2, 0)))  # (set, choice, bin)
    excess = by_set - by_set.mean(axis=1, keepdims=True)
    differences = excess[0] - excess[1]
    return SetStatistics(
        excess[:, 0] + _with_whole_window(np.array(together)),
        permutation_p_values(differences / differences.std(axis=0)),
        _jackknife_test(np.mean(strengths, axis=0), n_runs),
    )


def enforce_compared_lags(order: int, n_channels: int) -> None:
    """Refuse a test whose fits are too large, since every shuffle needs its own."""
    what = f"Comparing two sets at order {order} takes {{}} lags of {n_channels} channels"
    remedy = f"lower the maximum order to {limits.limit('MAX_COMPARED_LAGS') // n_channels} or less"
    limits.enforce("MAX_COMPARED_LAGS", order * n_channels, what, remedy, "max_order")


def _entropies(
    sums: Iterator[Floats], total: Floats, weights: Floats, source_lags: slice
) -> Floats:
    """Return the transfer entropy as (set, choice), from one bin's sums of each choice of a first set."""
    rows = []
    while len(first := np.array(list(islice(sums, 1 + CACHED_VALUES // total.size)))):
        rows.append([weights @ np.linalg.cholesky(each) for each in (first, total - first)])
    return transfer_entropy(np.concatenate(rows, axis=1), source_lags)


def binned_influence(panel: Panel, pair: tuple[int, int], order: int, n_bins: int) -> Floats:
    """Return one set's transfer entropy in each bin, and then their mean."""
    with solving():
        products = LaggedProducts.of((without_label_means(panel),), pair, order, n_bins)
    return _with_whole_window(transfer_entropy(products.factor[:, -1], products.source_lags))


def _with_whole_window(values: Floats) -> Floats:
    """Append the mean over the bins, which stands for the whole window."""
    return np.concatenate([values, values.mean(axis=-1, keepdims=True)], axis=-1)


def permutation_p_values(statistics: Floats) -> Floats:
    """Return the permutation p-values of the first choice, from statistics of (choice, bin).

    Each bin is held against the largest of all bins.
    """
    sizes = np.abs(np.nan_to_num(statistics))
    rivals = sizes.copy()
    rivals[:, :-1] = sizes[:, :-1].max(axis=1, keepdims=True, initial=0)
    return (rivals >= sizes[0] * (1 - 1e-6)).mean(axis=0)


def _restore_target(sums: Floats, weights: Floats) -> None:
    """Replace the last variable of the sums by this mix of all."""
    with_target = sums @ weights
    sums[..., -1, :] = sums[..., :, -1] = with_target
    sums[..., -1, -1] = with_target @ weights


def _halves_of_runs(counts: list[int]) -> tuple[Floats, list[int]]:
    """Split each run of either set into its odd and its even events.

    Return a mask of (run × half, event), and each set's number of runs.
    """
    runs = [runs_of_events(np.arange(n), min(N_RUNS, n // 2)) for n in counts]
    n_runs = [int(each.max()) + 1 for each in runs]
    run = np.concatenate([runs[0], runs[1] + n_runs[0]])
    half = np.concatenate([np.arange(n) % 2 for n in counts])
    return 2 * run + half == np.arange(2 * sum(n_runs))[:, None], n_runs


def _strength_differences(by_run: Floats, n_first: int, source_lags: slice) -> Floats:
    """Return the difference at equal source for all runs, and then without each.

    ``by_run`` is one bin's sums, as (run, half, variable, variable).
    """
    is_first = np.arange(len(by_run)) < n_first
    sets = []
    for in_set in (is_first, ~is_first):
        sets.append(np.repeat(by_run[in_set].sum(axis=0)[None], 1 + len(by_run), axis=0))
        sets[-1][1:][in_set] -= by_run[in_set]
    factor = np.linalg.cholesky((sets[0] + sets[1]).sum(axis=1))
    source = factor[:, source_lags, source_lags] / factor[:, -1:, -1:]
    strengths = []
    for sums in sets:
        coefficients = np.linalg.solve(sums[..., :-1, :-1], sums[..., :-1, -1:])[..., 0]
        acting = coefficients[..., source_lags.start + 1 :] @ source
        # A product of two independent fits, so that their noise adds no bias.
        strengths.append(acting.prod(axis=1).sum(axis=1) / 2)
    return strengths[0] - strengths[1]


def _jackknife_test(values: Floats, n_runs: list[int]) -> Difference:
    """Test a difference, from its value for all runs and then without each."""
    left_out = np.split(values[1:], n_runs[:1])
    variance = sum((len(each) - 1) * each.var() for each in left_out)
    size = abs(values[0]) / np.sqrt(variance) if variance else 0.0
    return Difference(float(values[0]), float(2 * scipy.special.stdtr(min(n_runs) - 1, -size)))
