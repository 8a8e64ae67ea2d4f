"""Fit and check the settings' model. Each estimator, in one table, also describes and exports itself."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from ..base import wording
from ..base.arrays import Floats, Indices
from ..base.errors import InputError
from ..base.notices import on_model
from ..connectivity.links.result import Links
from ..connectivity.links.search import LinkSearch
from ..events.detection import beats_chance
from ..model import correction
from ..model.binned_var import bic
from ..model.checks import Check, run_checks
from ..model.correction import ASSUMPTION, fittable_order, model_of_fit, undo_selection
from ..model.fit import (
    VarModel,
    fit_from_moments,
    fit_var,
    require_order,
    shared_from_moments,
    with_notice,
)
from ..model.held_out import cross_validate, cross_validate_binned
from ..model.whiteness import EXTRA_LAGS, Dependence, whiteness
from ..order.criteria import best_order, fit_orders
from ..order.selection import select_order
from ..panel.panel import Panel
from ..recording.recording import Recording
from . import searches
from .resolve_settings import resolve_inputs
from .searches import papers_order
from .settings import ESTIMATOR_SETTINGS, Settings
from .stages import Pipeline

OUR_EXTENSION = "(an extension by BIC Explorer, not part of the cited paper)"
TRIALS_PER_PARAMETER = 2  # with fewer, the paper's fit scores well by fitting the noise


class Estimator:
    """The paper's fit. The other estimators say only where they differ from it."""

    key = "paper"
    title = "The paper's"
    is_corrected = False  # for the bias that aligning on detected events brings
    needs_links = False
    needs_factors = False
    _chosen_by = ("model", "paper")  # a setting, and its value

    @property
    def changes(self) -> dict[str, Any]:
        """The settings that choose this kind in place of any other."""
        setting, value = self._chosen_by
        return dict.fromkeys(ESTIMATOR_SETTINGS) | {setting: value}

    def fit(self, pipeline: Pipeline, settings: Settings) -> VarModel:
        analysis = pipeline.analyse(settings)
        order = settings.order or papers_order(pipeline, settings)
        return fit_from_moments(analysis.design, analysis.moments, order)

    def refit(
        self, pipeline: Pipeline, settings: Settings, model: VarModel, trials: Indices
    ) -> VarModel:
        """Fit the same model to a resample of the trials."""
        panel = pipeline.cached_panel(settings)
        moments = panel.moments_of(trials, model.order)
        if model.bins:
            return shared_from_moments(panel.design, moments, model.order, model.bins)
        return fit_from_moments(panel.design, moments, model.order)

    def whiteness(self, pipeline: Pipeline, settings: Settings, model: VarModel) -> Dependence:
        return whiteness(pipeline.cached_panel(settings), model.order)

    def held_out(self, pipeline: Pipeline, settings: Settings, model: VarModel) -> Floats:
        """Return the log-likelihood of held-out events, for orders from 1."""
        return held_out_by_order(pipeline, settings, model.bins)

    def name(self, model: VarModel, settings: Settings) -> str:
        """Name the model within a sentence."""
        if model.bins:
            bins = wording.count(model.bins, "bin")
            return f"the shared fit, of {wording.count(model.order, 'lag')} in {bins}"
        return f"the paper's fit, of order {model.order}"

    def assumption(self, pipeline: Pipeline, settings: Settings) -> str:
        """Say what the model assumes, if that goes beyond the checks."""
        return ""

    def methods(self, model: VarModel, settings: Settings) -> str:
        """Write the model's sentences for the methods paragraph."""
        return f"{_drawn(model)}, with {_coefficients(model, settings)}."

    def script(self, settings: Settings) -> str:
        """Write Python that makes ``model`` from ``recording``, ``settings`` and ``selection``."""
        if self.key != "paper":
            return "model = bic.model_of(recording, settings)"
        order = "settings.order" if settings.order else 'selection.best["ensemble"]'
        return f"model = bic.fit_var(bic.panel_of(recording, settings), order={order})"


class _Recommended(Estimator):
    """The model of `recommend_model`. Given an order, it only chooses how the coefficients are shared."""

    key = "recommended"
    title = "Recommended"
    needs_links = True
    _chosen_by = ("model", "recommended")

    def fit(self, pipeline: Pipeline, settings: Settings) -> VarModel:
        panel = pipeline.cached_panel(settings)
        if settings.order:
            return best_fit(panel, settings.order)
        return recommended_for(
            panel,
            lambda: searches.links(pipeline, settings),
            lambda: papers_order(pipeline, settings),
        )

    def name(self, model: VarModel, settings: Settings) -> str:
        if settings.order or why_no_links(model):
            return super().name(model, settings)
        return f"the recommended model, of {wording.count(model.order, 'lag')}"

    def methods(self, model: VarModel, settings: Settings) -> str:
        if settings.order or why_no_links(model):
            return super().methods(model, settings)
        return (
            f"{_drawn(model)}, the larger of the ensemble BIC's order and the longest link "
            f"{OUR_EXTENSION}, with {_coefficients(model, settings, is_marked=False)}."
        )

    def script(self, settings: Settings) -> str:
        if settings.order:
            return super().script(settings)
        covariance = ", full_covariance=True" if settings.full_covariance else ""
        return f"model = bic.recommend_model(bic.panel_of(recording, settings){covariance})"


class _Shared(Estimator):
    key = "shared"
    title = "Shared over time"
    _chosen_by = ("bins", "auto")

    def fit(self, pipeline: Pipeline, settings: Settings) -> VarModel:
        order = settings.order or papers_order(pipeline, settings)
        return fit_var(pipeline.cached_panel(settings), order, settings.bins)


class _WithFactors(Estimator):
    key = "factors"
    title = "With event factors"
    is_corrected = True
    needs_factors = True
    _chosen_by = ("correction", "factors")

    def fit(self, pipeline: Pipeline, settings: Settings) -> VarModel:
        analysis, order = pipeline.analyse(settings), settings.order
        if order is None:
            return searches.correction(pipeline, settings).model
        require_order(analysis.design, analysis.moments, order)
        if order > (most := fittable_order(analysis.selection)):
            message = f"With event factors, the events support orders up to {most}."
            raise InputError(message, "order")
        search = searches.corrector(pipeline, settings).search
        return model_of_fit(search.problem, search.settled(order), analysis.design)

    def refit(
        self, pipeline: Pipeline, settings: Settings, model: VarModel, trials: Indices
    ) -> VarModel:
        if not model.n_factors:
            return super().refit(pipeline, settings, model, trials)
        panel = pipeline.cached_panel(settings)
        return correction.refitted_with_factors(panel, model.order, trials)

    def whiteness(self, pipeline: Pipeline, settings: Settings, model: VarModel) -> Dependence:
        search = searches.corrector(pipeline, settings).search
        return correction.whiteness_with_factors(search, model.order, model.design)

    def held_out(self, pipeline: Pipeline, settings: Settings, model: VarModel) -> Floats:
        most = fittable_order(pipeline.analyse(settings).selection)
        largest = min(most, model.order + EXTRA_LAGS)
        return correction.held_out_with_factors(pipeline.cached_panel(settings), largest)

    def name(self, model: VarModel, settings: Settings) -> str:
        if not model.n_factors:
            return f"the model of order {model.order}, which needs no event factor"
        factors = wording.count(model.n_factors, "event factor")
        return f"the model of order {model.order} with {factors}"

    def methods(self, model: VarModel, settings: Settings) -> str:
        return f"{_drawn(model)} and includes those factors."

    def script(self, settings: Settings) -> str:
        return f"print(bic.correct_order(bic.panel_of(recording, settings)))\n{super().script(settings)}"


class _SelectionUndone(Estimator):
    key = "selection"
    title = "Selection undone"
    is_corrected = True
    _chosen_by = ("correction", "selection")

    def fit(self, pipeline: Pipeline, settings: Settings) -> VarModel:
        analysis, panel = pipeline.analyse(settings), pipeline.cached_panel(settings)
        trials = np.arange(panel.n_trials)
        moments = undo_selection(panel, pipeline.trace(settings), trials, analysis.moments)
        # Each event counts once, since restoring D's variance magnifies the sampling error.
        scores = fit_orders(moments, settings.scoring).criteria(max(3, panel.n_events))["ensemble"]
        return fit_from_moments(analysis.design, moments, settings.order or best_order(scores))

    def refit(
        self, pipeline: Pipeline, settings: Settings, model: VarModel, trials: Indices
    ) -> VarModel:
        panel = pipeline.cached_panel(settings)
        selected = panel.moments_of(trials, model.order)
        moments = undo_selection(panel, pipeline.trace(settings), trials, selected)
        return fit_from_moments(panel.design, moments, model.order)

    def held_out(self, pipeline: Pipeline, settings: Settings, model: VarModel) -> Floats:
        raise InputError("Held-out events were selected too, so they cannot judge this model.")

    def name(self, model: VarModel, settings: Settings) -> str:
        return f"the model of order {model.order} with selection undone"

    def assumption(self, pipeline: Pipeline, settings: Settings) -> str:
        if is_gaussian_tail(pipeline, settings):
            return ASSUMPTION
        return f"{ASSUMPTION} These events beat chance, so it probably does not hold here."

    def methods(self, model: VarModel, settings: Settings) -> str:
        return (
            f"{_drawn(model)}, and was fitted to moments corrected for the selection (Pearson and "
            "Aitken), which assumes that the events are the tail of a Gaussian signal."
        )


ESTIMATORS: dict[str, Estimator] = {
    kind.key: kind
    for kind in (_Recommended(), Estimator(), _Shared(), _WithFactors(), _SelectionUndone())
}


def estimator_for(settings: Settings) -> Estimator:
    """Return the settings' estimator. A correction or bins come before ``model``; the default is the paper's."""
    return ESTIMATORS[
        settings.correction or ("shared" if settings.bins else settings.model or "paper")
    ]


def why_no_links(model: VarModel) -> str:
    """Return the reason why the paper's fit stands in for the recommended model, if it does."""
    return next((notice.brief for notice in model.notices if notice.cause == "no_links"), "")


def with_default_model(settings: Settings) -> Settings:
    """Choose the recommended model, unless the settings choose a model or an order."""
    if settings.model or settings.correction or settings.bins or settings.order:
        return settings
    return settings.replace(model="recommended")


def is_gaussian_tail(pipeline: Pipeline, settings: Settings) -> bool:
    """Return whether a Gaussian signal would cross the threshold about as often."""
    expected, design = pipeline.expected_by_chance(settings), pipeline.analyse(settings).design
    return expected is not None and not beats_chance(design.events.n_events, expected)


def held_out_by_order(pipeline: Pipeline, settings: Settings, n_bins: int | None) -> Floats:
    return pipeline.cache.get(
        ("held out", pipeline.scores_key(settings), n_bins),
        lambda: cross_validate(pipeline.cached_panel(settings), n_bins, settings.full_covariance),
    )


def _drawn(model: VarModel) -> str:
    return f"The model that is checked and drawn has order {model.order}"


def _coefficients(model: VarModel, settings: Settings, is_marked: bool = True) -> str:
    if not model.bins:
        return "coefficients fitted at each time point"
    chosen = "" if isinstance(settings.bins, int) else ", a number chosen by a BIC"
    mark = f" {OUR_EXTENSION}" if is_marked else ""
    bins = wording.count(model.bins, "bin")
    return (
        f"coefficients fitted by weighted least squares within {bins} of the window{chosen}{mark}"
    )


def model_of(recording: Recording | Any, settings: Settings) -> VarModel:
    """Fit the model that the settings choose, as the Model view does.

    Args:
        recording: A `Recording`, or what `read_recording` takes.
        settings: With an ``order``, or none for the best; and perhaps a ``model``, a ``correction``
            or ``bins``. With none of these three, it is the paper's fit.

    Returns:
        A `VarModel`.

    Example:
        >>> import bic_core as bic
        >>> recording = bic.simulate_perturbation(n_events=200)
        >>> settings = bic.Settings(band=(50, 70), window=(-0.1, 0.1))
        >>> bic.model_of(recording, settings).order
        4
    """
    recording, settings = resolve_inputs(recording, settings)
    return fit_model(Pipeline(recording), settings)


def _model_key(pipeline: Pipeline, settings: Settings) -> tuple[object, ...]:
    """Return a key that is equal for settings that give the same model."""
    model = estimator_for(settings).key, settings.order, settings.bins
    trace = settings.is_detected and pipeline.trace_key(settings)  # for undoing the selection
    return pipeline.scores_key(settings), model, trace


def fit_model(pipeline: Pipeline, settings: Settings) -> VarModel:
    if settings.correction and settings.bins:
        raise InputError("A corrected model has no bins; choose one of the two.", "bins")
    key = ("model", _model_key(pipeline, settings))
    return pipeline.cache.get(key, lambda: estimator_for(settings).fit(pipeline, settings))


def refit_model(pipeline: Pipeline, settings: Settings, trials: Indices) -> VarModel:
    """Fit the settings' model, at the same order, to a resample of the trials."""
    return estimator_for(settings).refit(pipeline, settings, fit_model(pipeline, settings), trials)


def run_model_checks(pipeline: Pipeline, settings: Settings) -> dict[str, Check]:
    model, kind = fit_model(pipeline, settings), estimator_for(settings)
    return pipeline.cache.get(
        ("checks", _model_key(pipeline, settings)),
        lambda: run_checks(
            pipeline.cached_panel(settings),
            model,
            settings.full_covariance,
            lambda: kind.whiteness(pipeline, settings, model),
            lambda: kind.held_out(pipeline, settings, model),
            kind.is_corrected,
        ),
    )


def held_out_gains(pipeline: Pipeline, settings: Settings) -> tuple[float, float | None]:
    """Measure what the lags add to the prediction of held-out events, in nats a sample of all channels.

    The first is for the settings' shared fit. The second is for the paper's at the same order, and is
    ``None`` if too few events are left for it.
    """
    model, panel = fit_model(pipeline, settings), pipeline.cached_panel(settings)
    without_lags, shared = cross_validate_binned(
        panel, [0, model.order], model.bins or 1, settings.full_covariance
    )
    n_samples, papers = panel.n_trials * panel.design.n_times, None
    with suppress(InputError, IndexError):
        with_lags = held_out_by_order(pipeline, settings, None)[model.order - 1]
        papers = float(with_lags - without_lags) / n_samples
    return float(shared - without_lags) / n_samples, papers


def recommend_model(panel: Panel, *, full_covariance: bool = False) -> VarModel:
    """Fit the model that the page and the report draw by default.

    The paper's order cannot afford late lags at 50 to 500 events, so its influence can miss a link
    or run the wrong way. This model has the larger of that order and the longest link, with
    coefficients shared within the bins that score best, or the paper's if they score better still.
    It is our extension, not part of the paper.

    Args:
        panel: From `extract_panel` or `panel_of`.
        full_covariance: As in `select_order`, for the paper's order.

    Returns:
        A `VarModel`. Where links cannot be had, it is the paper's fit and its ``warnings`` say why.

    Example:
        >>> import bic_core as bic
        >>> settings = bic.Settings(align_on="cause", band=(50, 70), window=(-0.1, 0.1))
        >>> bic.recommend_model(bic.panel_of(bic.simulate("late"), settings))
        <VarModel: order 12 on effect and cause, 200 time points in 1 bin>
    """
    return recommended_for(
        panel,
        lambda: LinkSearch(panel, full_covariance).result(),
        lambda: select_order(panel, full_covariance=full_covariance).best["ensemble"],
    )


def recommended_for(
    panel: Panel, links: Callable[[], Links], papers_order: Callable[[], int]
) -> VarModel:
    """Fit the model of `recommend_model`, from links and an order that the caller may have already."""
    try:
        order = links().net_order
    except InputError as error:
        return with_notice(fit_var(panel, papers_order()), on_model.no_links(str(error)))
    return best_fit(panel, order)


def best_fit(panel: Panel, order: int) -> VarModel:
    """Fit the binned VAR and the paper's at this order, and return the one with the lower BIC."""
    try:
        shared = fit_var(panel, order, "auto")
    except InputError:
        if order > panel.design.usable_order:
            raise
        return fit_var(panel, order)
    if panel.n_trials >= TRIALS_PER_PARAMETER * (order * len(panel.channel_names) + 1):
        with suppress(InputError):  # singular at some time point, so it is no candidate
            return min(shared, fit_var(panel, order), key=_bic)
    return shared


def _bic(model: VarModel) -> float:
    n_bins = model.bins or model.design.n_times  # the paper's fit has a bin for each time
    return bic(model.coefficients, model.innovation_covariance, n_bins, model.design.n_events)
