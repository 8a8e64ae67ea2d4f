"""Correct a model for the bias of aligning on detected events, in either of two ways.

Latent factors in the innovations take up how the events vary: our extension, whose model docs/method.md
gives. The checks and the bootstrap of such a model are here too. `undo_selection` instead removes the
selection bias of a Gaussian signal's tail (Pearson 1903, Aitken 1934).
"""

import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ..base import limits, results, wording
from ..base.arrays import Floats, Indices
from ..base.errors import InputError, Notice
from ..base.notices import on_model
from ..base.parallel import single_threaded_blas
from ..base.results import Result
from ..events.filtering import Trace
from ..events.trace_summaries import snippets
from ..order.criteria import Choice
from ..order.factors.fitting import Fit, OrderSearch, Problem
from ..order.factors.regression import trial_vectors
from ..order.lattice import n_regular_orders
from ..order.selection import Selection, select_order
from ..panel.design import Design, supported_order
from ..panel.moments import Moments, lagged_products
from ..panel.panel import Panel, trial_windows
from ..recording.samples import CACHED_VALUES, blocks
from .fit import VarModel, model_in_own_units, with_notice
from .held_out import TOO_FEW, folds_by_event
from .whiteness import Dependence, residual_dependence

SPILL = 0.1  # the factors' variance at an end of the window, as a share of its peak
UNSETTLED = 0.1  # of one order's penalty, that a score may still be expected to fall

ASSUMPTION = (
    "This assumes that the events are only the tail of a Gaussian signal. It is wrong for events "
    "that were added to one."
)


@dataclass(frozen=True, eq=False, repr=False)
class Correction(Result):
    """The orders as `correct_order` scores them: with event factors, and each event counted once.

    It is made from a panel, so its ``notices`` hold only a panel's checks. `analyse` runs them all.

    Attributes:
        scores: Lower is better, and NaN for an order that cannot be fitted. The fit of an order
            that cannot win is stopped early, so its score is an upper bound.
        model: At the best order.
        waveforms: (factor, time, channel): how one SD of each factor changes the signal, the
            largest first. Only the space that they span is determined.
        warnings: The text of each of ``notices``.
        notices: Reasons to doubt the result.

    Example:
        >>> import bic_core as bic
        >>> recording = bic.simulate_perturbation(n_events=200)
        >>> panel = bic.panel_of(recording, bic.Settings(band=(50, 70), window=(-0.1, 0.1)))
        >>> correction = bic.correct_order(panel)
        >>> correction.order, correction.n_factors
        (4, 0)
    """

    scores: Floats
    model: VarModel
    waveforms: Floats
    warnings: list[str] = field()  # or the inherited property would be its default
    notices: tuple[Notice, ...] = ()

    @property
    def order(self) -> int:
        return self.model.order

    @property
    def n_factors(self) -> int:
        return self.model.n_factors

    def summary(self) -> str:
        """Return the corrected order and the number of event factors in words."""
        return (
            f"Order {Choice.of(self.scores)} with {wording.count(self.n_factors, 'event factor')}"
        )

    def to_dataframe(self) -> "results.DataFrame":
        """Return a row for each order, with its corrected score."""
        return results.as_frame(
            {"order": np.arange(1, len(self.scores) + 1), "corrected": self.scores}
        )


def correct_order(panel: Panel) -> Correction:
    """Choose the order with event factors: a few waveforms that take up how the events vary.

    This is our extension, not part of the paper. It suits every alignment, and data cut into trials.
    With hundreds of events, and not thousands, a factor is seldom worth its cost; see docs/validation.md.

    Args:
        panel: From `extract_panel`.

    Returns:
        A `Correction`, with the ``order`` and the model at that order.

    Raises:
        InputError: If the panel cannot be scored, or is too large for the correction.

    Example:
        >>> import bic_core as bic
        >>> recording = bic.simulate_perturbation(n_events=1000)
        >>> settings = bic.Settings(
        ...     band=(50, 70), window=(-0.1, 0.1), alignment="pooled", max_order=8
        ... )
        >>> panel = bic.panel_of(recording, settings)
        >>> bic.select_order(panel).best["ensemble"] > 4, bic.correct_order(panel).order
        (True, 4)
    """
    return Corrector(panel, select_order(panel)).result()


def fittable_order(selection: Selection) -> int:
    """Return the largest regular order that the events support if each counts once."""
    evidence, design = selection.evidence, selection.design
    regular = n_regular_orders(evidence.residual + evidence.lags[:, None])
    order = min(regular, supported_order(design.n_events, evidence.n_channels))
    if order < 1:
        raise InputError(
            f"{wording.count(design.n_events, 'event')} are too few for the correction.",
            "threshold",
        )
    return order


def correction_size(selection: Selection) -> int:
    """Return the number of values that the correction holds, and refuse it if they are too many."""
    design, d = selection.design, len(selection.design.channel_names)
    if design.events.alignment == "segments":
        message = "Event factors describe how events differ, so they do not apply to segments."
        raise InputError(message, "alignment")
    n_times, order = design.n_times, design.usable_order
    length = (n_times + order) * d
    size = length * min(length, 2 * design.n_trials) + n_times * (order * d) ** 2
    remedy = "use fewer channels, a shorter window or a lower maximum order"
    what = "The correction needs {} values"
    limits.enforce("MAX_CORRECTION_VALUES", size, what, remedy, "window")
    return size


def _factor_problem(panel: Panel, trials: Indices | None, max_order: int, n_events: int) -> Problem:
    """Set up the factor model's fit to these trials, or for ``None`` to all of the panel's."""
    moments = panel.moments if trials is None else panel.moments_of(trials, max_order)
    trials = np.arange(panel.n_trials) if trials is None else trials
    try:
        with single_threaded_blas():
            return Problem(panel, trials, moments, max_order, n_events)
    except np.linalg.LinAlgError:
        message = "The covariance is too near singular for the correction; lower the maximum order."
        raise InputError(message, "max_order") from None


class Corrector:
    """The work behind a `Correction`, which may be done a little at a time. It keeps no trials."""

    def __init__(self, panel: Panel, selection: Selection) -> None:
        self.nbytes, self._design = 16 * correction_size(selection), panel.design
        self._n_orders, order = len(selection.orders), fittable_order(selection)
        problem = _factor_problem(panel, None, order, panel.n_events)
        self.search = OrderSearch(problem, order)

    def work(self, seconds: float) -> bool:
        """Work for about this long, and return whether anything is left to do."""
        deadline = time.monotonic() + seconds
        while self.search.advance():
            if time.monotonic() > deadline:
                return True
        return False

    def result(self) -> Correction:
        self.search.finish()
        best, problem = self.search.best, self.search.problem
        scores = np.full(self._n_orders, np.nan)
        scores[: len(self.search.orders)] = self.search.scores
        model, waveforms = model_of_fit(problem, best, self._design), _waveforms(problem, best)
        notices = tuple(self._notices(waveforms))
        return Correction(scores, model, waveforms, list(map(str, notices)), notices)

    def _notices(self, waveforms: Floats) -> Iterator[Notice]:
        best, problem = self.search.best, self.search.problem
        unsettled = [
            fit.order
            for fit in self.search.fits.values()
            if fit.left > UNSETTLED * problem.order_cost and fit.score - fit.left <= best.score
        ]
        if unsettled:
            yield on_model.not_converged(sorted(unsettled))
        if best.n_factors and best.n_factors == problem.max_factors(best.order):
            yield on_model.factors_at_cap(best.n_factors)
        if ends := _ends_with_spill(waveforms):
            yield on_model.factors_spill(ends)
        if Choice.of(self.search.scores).is_capped:
            yield on_model.corrected_at_cap()


def model_of_fit(problem: Problem, fit: Fit, design: Design) -> VarModel:
    """Convert a fit with event factors to a `VarModel` in the channels' own units."""
    taps = fit.dynamics.taps[::-1] * np.sqrt(fit.dynamics.noise[::-1, :, None])
    noise = problem.regression.noise_covariance(fit.order, fit.expectation)[::-1]
    model = model_in_own_units(-taps[..., problem.regression.d :], noise, design, problem.moments)
    model = replace(model, n_factors=fit.n_factors)
    ends = _ends_with_spill(_waveforms(problem, fit))
    return with_notice(model, on_model.absorbed_coupling(ends)) if ends else model


def _waveforms(problem: Problem, fit: Fit) -> Floats:
    """Return `Correction.waveforms`, each with its largest value positive."""
    n_times, d = fit.dynamics.noise.shape
    root = np.linalg.cholesky(fit.expectation.among)
    responses = fit.expectation.with_samples[: n_times * d] @ np.linalg.inv(root).T
    shapes, sizes, _ = np.linalg.svd(responses, full_matrices=False)
    signs = np.sign(shapes[np.abs(shapes).argmax(axis=0), np.arange(fit.n_factors)])
    return (shapes * sizes * signs).T.reshape(-1, n_times, d)[:, ::-1] * problem.moments.scale


def _ends_with_spill(waveforms: Floats) -> list[str]:
    """Name the ends of the window at which the factors have not died away."""
    variance = (waveforms**2).sum(axis=0)
    shares, edge = variance / variance.max(axis=0).clip(1e-300), max(1, len(variance) // 25)
    ends = {"start": shares[:edge], "end": shares[-edge:]}
    return [name for name, at_end in ends.items() if at_end.mean() > SPILL]


def whiteness_with_factors(search: OrderSearch, order: int, design: Design) -> Dependence:
    """Test whether the residuals of a model with event factors are white.

    The factors are held as they were fitted, so the test errs on the side of passing.
    """
    fit, regression = search.settled(order), search.problem.regression
    if order >= len(search.orders):
        raise InputError("Raise the maximum order to test further lags.")
    logs = {
        p: np.linalg.slogdet(regression.noise_covariance(p, fit.expectation))[1][::-1]
        for p in range(order, len(search.orders) + 1)
    }
    return residual_dependence(logs, order, design, fit.n_factors)


def held_out_with_factors(panel: Panel, max_order: int) -> Floats:
    """Return `held_out_likelihood` with event factors, less a constant. Each fold chooses its own."""
    ids, d = panel.design.event_ids, len(panel.channel_names)
    folds = folds_by_event(ids)
    counts = [len(np.unique(ids[folds != fold])) for fold in range(folds.max() + 1)]
    max_order = min(max_order, supported_order(min(counts), d))
    if max_order < 1:
        raise InputError(TOO_FEW)
    total = np.zeros(max_order)
    for fold, n_events in enumerate(counts):
        problem = _factor_problem(panel, np.flatnonzero(folds != fold), max_order, n_events)
        search = OrderSearch(problem, max_order)
        search.finish()
        for vectors in trial_vectors(panel, np.flatnonzero(folds == fold), problem.moments):
            total += [search.fits[order].log_likelihood(vectors) for order in search.orders]
    return total


def refitted_with_factors(panel: Panel, order: int, trials: Indices) -> VarModel:
    """Fit this order with event factors to a resample of the trials."""
    problem = _factor_problem(panel, trials, order, panel.n_events)
    with single_threaded_blas():
        start = problem.start(order, problem.regression.steady(order, problem.background))
        return model_of_fit(problem, problem.settled(start), panel.design)


def undo_selection(panel: Panel, trace: Trace, trials: Indices, moments: Moments) -> Moments:
    """Return ``moments``, which are those of these trials, as they were before the selection.

    Pooling selects on one linear function D of the samples: the detection trace at the reference point.
    Given D, the samples are distributed as before, so only D's own mean and variance need restoring.
    """
    design, (length, d) = panel.design, moments.mean.shape
    if design.events.alignment != "pooled":
        raise InputError(
            "Selection can be undone only for the pooled alignment; choose that.", "correction"
        )
    selected = snippets(trace, design.kept_samples[trials], 0, 1)[:, 0]
    variance = selected.var()
    if not variance > 0:
        raise InputError("The selected samples are all alike; lower the threshold.", "threshold")
    windows, slopes = trial_windows(panel, moments.max_lag), np.zeros((length, d))
    starts, weights = panel.starts[trials], selected - selected.mean()
    for start, stop in blocks(0, len(starts), CACHED_VALUES // length + 1):
        slopes += np.tensordot(weights[start:stop], windows[starts[start:stop]], 1)
    slopes /= len(starts) * variance  # of each sample on D
    band = moments.band + (trace.sd**2 - variance) * lagged_products(slopes, moments.max_lag)
    return replace(moments, mean=moments.mean + slopes * (trace.mean - selected.mean()), band=band)
