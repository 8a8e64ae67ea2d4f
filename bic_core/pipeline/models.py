"""The settings' model, plain or corrected, and the checks on it. Each is cached by its inputs."""

from contextlib import suppress
from functools import partial

import numpy as np

from ..base.arrays import Floats, Indices
from ..base.cache import Cache
from ..base.errors import InputError
from ..model import factor_checks
from ..model.checks import Check, run_checks
from ..model.correction import Correction, Corrector, correction_size, fittable_order, model_of_fit
from ..model.fit import VarModel, fit_from_moments, fit_var, require_order, shared_from_moments
from ..model.held_out import held_out_of, held_out_when_shared
from ..model.links.result import Links
from ..model.links.search import LinkSearch
from ..model.stability import radii
from ..model.unselection import unselected
from ..model.whiteness import EXTRA_LAGS, Dependence, whiteness
from ..order.criteria import best_order, weigh
from ..recording.recording import Recording
from .settings import Settings
from .stages import ONE_ANALYSIS, Pipeline


def model_of(recording: Recording, settings: Settings) -> VarModel:
    """Fit the model that the Model view shows for these settings.

    Args:
        recording: The signal.
        settings: With an ``order``, or none for the best; and perhaps a ``correction`` or ``bins``.

    Returns:
        A `VarModel`.

    Example:
        >>> import bic_core as bic
        >>> recording = bic.simulate_perturbation(n_events=200)
        >>> settings = bic.Settings(band=(50, 70), window=(-0.1, 0.1))
        >>> bic.model_of(recording, settings).order
        4
    """
    return fit_model(Pipeline(recording, Cache(ONE_ANALYSIS)), settings)


def _key(pipeline: Pipeline, settings: Settings) -> tuple[object, ...]:
    return pipeline.panel_key(pipeline.named(settings))


def corrector(pipeline: Pipeline, settings: Settings) -> Corrector:
    def begin() -> Corrector:
        selection = pipeline.analyse(settings).selection
        correction_size(selection)
        return Corrector(pipeline.kept_panel(settings), selection)

    return pipeline.cache.get(("corrector", _key(pipeline, settings)), begin)


def correction(pipeline: Pipeline, settings: Settings, work: Corrector | None = None) -> Correction:
    """``work`` is what a caller has begun, and the cache may have let go."""
    key = ("correction", _key(pipeline, settings))
    return pipeline.cache.get(key, lambda: (work or corrector(pipeline, settings)).result())


def cached_correction(pipeline: Pipeline, settings: Settings) -> Correction | None:
    return pipeline.cache.peek(("correction", _key(pipeline, settings)))


def links(pipeline: Pipeline, settings: Settings, work: LinkSearch | None = None) -> Links:
    """``work`` is what a caller has begun."""
    key = ("links", _key(pipeline, settings))
    return pipeline.cache.get(
        key, lambda: (work or LinkSearch(pipeline.kept_panel(settings))).result()
    )


def cached_links(pipeline: Pipeline, settings: Settings) -> Links | None:
    return pipeline.cache.peek(("links", _key(pipeline, settings)))


def fit_model(pipeline: Pipeline, settings: Settings) -> VarModel:
    analysis, kind = pipeline.analyse(settings), settings.correction
    order = settings.order or (None if kind else analysis.selection.best["ensemble"])

    if kind and settings.bins:
        raise InputError("A corrected model has no bins; choose one of the two.", "bins")

    def fit() -> VarModel:
        if settings.bins:
            return fit_var(pipeline.kept_panel(settings), order or 0, settings.bins)
        if kind == "factors":
            return _with_factors(pipeline, settings)
        if kind == "selection":
            panel = pipeline.kept_panel(settings)
            moments = unselected(
                panel, pipeline.trace(settings), np.arange(panel.n_trials), analysis.moments
            )
            # Each event counts once, since restoring D's variance magnifies the sampling error.
            scores = weigh(moments, settings.scoring).criteria(max(3, panel.n_events))["ensemble"]
            return fit_from_moments(analysis.design, moments, order or best_order(scores))
        return fit_from_moments(analysis.design, analysis.moments, order or 0)

    selected_on = kind == "selection" and (pipeline.trace_key(settings), settings.scoring)
    key = ("model", _key(pipeline, settings), order, kind, settings.bins, selected_on)
    return pipeline.cache.get(key, fit)


def _with_factors(pipeline: Pipeline, settings: Settings) -> VarModel:
    analysis, order = pipeline.analyse(settings), settings.order
    if order is None:
        return correction(pipeline, settings).model
    require_order(analysis.design, analysis.moments, order)
    if order > (most := fittable_order(analysis.selection)):
        raise InputError(f"With event factors, the events support orders up to {most}.", "order")
    search = corrector(pipeline, settings).search
    return model_of_fit(search.problem, search.settled(order), analysis.design)


def refitted(pipeline: Pipeline, settings: Settings, trials: Indices) -> VarModel:
    """`fitted`, at the same order, on a resample."""
    panel, model = pipeline.kept_panel(settings), fit_model(pipeline, settings)
    if model.n_factors:
        return factor_checks.refitted_with_factors(panel, model.order, trials)
    moments = panel.moments_of(trials, model.order)
    if model.bins:
        return shared_from_moments(panel.design, moments, model.order, model.bins)
    if settings.correction == "selection":
        moments = unselected(panel, pipeline.trace(settings), trials, moments)
    return fit_from_moments(panel.design, moments, model.order)


def run_model_checks(pipeline: Pipeline, settings: Settings) -> dict[str, Check]:
    model, full, kind = fit_model(pipeline, settings), settings.full_covariance, settings.correction
    panel = partial(pipeline.kept_panel, settings)

    def white() -> Dependence:
        if kind == "factors":
            search = corrector(pipeline, settings).search
            return factor_checks.whiteness_with_factors(search, model.order, model.design)
        return whiteness(panel(), model.order)

    def held_out() -> Floats:
        if kind == "selection":
            raise InputError("Held-out events were selected too, so they cannot judge this model.")
        if kind == "factors":
            most = fittable_order(pipeline.analyse(settings).selection)
            return factor_checks.held_out_with_factors(panel(), min(most, model.order + EXTRA_LAGS))
        return _held_out(pipeline, settings, model.bins)

    return pipeline.cache.get(
        ("checks", _key(pipeline, settings), full, kind, model.bins, model.order),
        lambda: run_checks(model, full, white, held_out, lambda: radii(panel(), model, bool(kind))),
    )


def _held_out(pipeline: Pipeline, settings: Settings, n_bins: int | None) -> Floats:
    full = settings.full_covariance
    return pipeline.cache.get(
        ("held out", _key(pipeline, settings), full, n_bins),
        lambda: held_out_of(pipeline.kept_panel(settings), n_bins, full),
    )


def held_out_gains(pipeline: Pipeline, settings: Settings) -> tuple[float, float | None]:
    """What the lags add to the prediction of held-out events, in nats for each sample of all channels.

    For the shared fit that the settings describe, and for the paper's at the same order, which is
    ``None`` if too few events are left for it.
    """
    model, panel = fit_model(pipeline, settings), pipeline.kept_panel(settings)
    without_lags, shared = held_out_when_shared(
        panel, [0, model.order], model.bins or 1, settings.full_covariance
    )
    n_samples, papers = panel.n_trials * panel.design.n_times, None
    with suppress(InputError, IndexError):
        papers = (
            float(_held_out(pipeline, settings, None)[model.order - 1] - without_lags) / n_samples
        )
    return float(shared - without_lags) / n_samples, papers
