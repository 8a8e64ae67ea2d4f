"""The settings' model, of whatever kind, and the checks on it. Each is cached by its inputs."""

from contextlib import suppress
from typing import Any

from ..base.arrays import Indices
from ..base.cache import Cache
from ..base.errors import InputError
from ..model.checks import Check, run_checks
from ..model.fit import VarModel
from ..model.held_out import cross_validate_binned
from ..model.stability import spectral_radii
from ..recording.recording import Recording
from .estimators import estimator_for, held_out_by_order
from .resolve_settings import resolve_inputs
from .searches import resolved_panel_key
from .settings import Settings
from .stages import ONE_ANALYSIS, Pipeline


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
    return fit_model(Pipeline(recording, Cache(ONE_ANALYSIS)), settings)


def _model_key(pipeline: Pipeline, settings: Settings) -> tuple[object, ...]:
    return resolved_panel_key(pipeline, settings), estimator_for(settings).inputs(
        pipeline, settings
    )


def fit_model(pipeline: Pipeline, settings: Settings) -> VarModel:
    if settings.correction and settings.bins:
        raise InputError("A corrected model has no bins; choose one of the two.", "bins")
    key = ("model", _model_key(pipeline, settings))
    return pipeline.cache.get(key, lambda: estimator_for(settings).fit(pipeline, settings))


def refit_model(pipeline: Pipeline, settings: Settings, trials: Indices) -> VarModel:
    """The same model, at the same order, on a resample."""
    return estimator_for(settings).refit(pipeline, settings, fit_model(pipeline, settings), trials)


def run_model_checks(pipeline: Pipeline, settings: Settings) -> dict[str, Check]:
    model, kind = fit_model(pipeline, settings), estimator_for(settings)
    return pipeline.cache.get(
        ("checks", _model_key(pipeline, settings)),
        lambda: run_checks(
            model,
            settings.full_covariance,
            lambda: kind.whiteness(pipeline, settings, model),
            lambda: kind.held_out(pipeline, settings, model),
            lambda: spectral_radii(pipeline.cached_panel(settings), model, kind.is_corrected),
        ),
    )


def held_out_gains(pipeline: Pipeline, settings: Settings) -> tuple[float, float | None]:
    """What the lags add to the prediction of held-out events, in nats for each sample of all channels.

    For the shared fit that the settings describe, and for the paper's at the same order, which is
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
