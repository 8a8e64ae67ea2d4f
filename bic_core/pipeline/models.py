"""The settings' model, plain or corrected, and the checks on it. Each is cached by its inputs."""

from functools import partial

import numpy as np

from ..base.arrays import Floats, Indices
from ..base.cache import Cache
from ..base.errors import InputError
from ..model import factor_checks
from ..model.checks import Check, run_checks
from ..model.correction import Correction, Corrector, correction_size, fittable_order, model_of_fit
from ..model.fit import VarModel, fit_from_moments, require_order
from ..model.held_out import held_out_likelihood
from ..model.unselection import unselected
from ..model.whiteness import EXTRA_LAGS, Whiteness, whiteness
from ..order.criteria import best_order, weigh
from ..recording.recording import Recording
from .settings import Settings
from .stages import ONE_ANALYSIS, Pipeline


def model_of(recording: Recording, settings: Settings) -> VarModel:
    """The Model view's: at the settings' ``order`` or else the best, with their ``correction``."""
    return fitted(Pipeline(recording, Cache(ONE_ANALYSIS)), settings)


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


def correction_in_hand(pipeline: Pipeline, settings: Settings) -> Correction | None:
    return pipeline.cache.peek(("correction", _key(pipeline, settings)))


def fitted(pipeline: Pipeline, settings: Settings) -> VarModel:
    analysis, kind = pipeline.analyse(settings), settings.correction
    order = settings.order or (None if kind else analysis.selection.best["ensemble"])

    def fit() -> VarModel:
        if kind == "factors":
            return _with_factors(pipeline, settings)
        if kind == "selection":
            panel = pipeline.kept_panel(settings)
            moments = unselected(
                panel, pipeline.trace(settings), np.arange(panel.n_trials), analysis.moments
            )
            # Each event counts once, since restoring D's variance magnifies the sampling error.
            scores = weigh(moments, settings.full_covariance).criteria(max(3, panel.n_events))[
                "ensemble"
            ]
            return fit_from_moments(analysis.design, moments, order or best_order(scores))
        return fit_from_moments(analysis.design, analysis.moments, order or 0)

    selected_on = kind == "selection" and (pipeline.trace_key(settings), settings.full_covariance)
    return pipeline.cache.get(("model", _key(pipeline, settings), order, kind, selected_on), fit)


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
    panel, model = pipeline.kept_panel(settings), fitted(pipeline, settings)
    if model.n_factors:
        return factor_checks.refitted_with_factors(panel, model.order, trials)
    moments = panel.moments_of(trials, model.order)
    if settings.correction == "selection":
        moments = unselected(panel, pipeline.trace(settings), trials, moments)
    return fit_from_moments(panel.design, moments, model.order)


def checked(pipeline: Pipeline, settings: Settings) -> dict[str, Check]:
    model, full, kind = fitted(pipeline, settings), settings.full_covariance, settings.correction
    key, panel = (_key(pipeline, settings), full, kind), partial(pipeline.kept_panel, settings)

    def white() -> Whiteness:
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
        return pipeline.cache.get(("held out", key), lambda: held_out_likelihood(panel(), full))

    return pipeline.cache.get(
        ("checks", key, model.order), lambda: run_checks(model, full, white, held_out)
    )
