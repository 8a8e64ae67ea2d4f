"""Small views of a simulation's mechanism, for the lessons."""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats
from ..events.trace_summaries import snippets
from ..panel.design import KEPT
from ..pipeline.estimators import fit_model
from ..pipeline.settings import Settings
from ..pipeline.stages import Pipeline
from ..recording.recording import TRUE_TIMES


@dataclass(frozen=True, eq=False)
class Prediction:
    """The end of one trial, and the model's guess at each sample of its first channel."""

    values: Floats  # (channel, sample)
    guesses: Floats


def prediction(pipeline: Pipeline, settings: Settings, length: int) -> Prediction:
    model = fit_model(pipeline, settings)
    design, order = model.design, model.order
    stop = (
        int(design.events.samples[design.status == KEPT][0]) + design.first_offset + design.n_times
    )
    channels = pipeline.recording.indices(settings.channels)
    values = pipeline.recording.samples.read(channels, stop - length - order, stop)
    lags = np.lib.stride_tricks.sliding_window_view(values.T[:-1], (order, len(channels)))[
        :, 0, ::-1
    ]
    guesses = np.einsum("tk,tk->t", model.coefficients[-length:, 0], lags.reshape(length, -1))
    return Prediction(values[:, order:], guesses + model.innovation_mean[-length:, 0])


def residual_sd(pipeline: Pipeline, settings: Settings) -> float:
    return float(np.sqrt(fit_model(pipeline, settings).innovation_covariance[:, 0, 0].mean()))


def misfit_and_penalty(pipeline: Pipeline, settings: Settings) -> tuple[Floats, Floats]:
    """The two parts of the ensemble BIC, the first above its lowest value."""
    selection = pipeline.analyse(settings).selection
    misfit = -selection.log_likelihood
    return misfit - misfit.min(), selection.criteria["ensemble"] - misfit


def first_trials(pipeline: Pipeline, settings: Settings, n_trials: int) -> Floats:
    """(trial, time) of the aligning channel, as recorded."""
    design = pipeline.analyse(settings).design
    points, trace = (
        design.events.samples[design.status == KEPT],
        pipeline.raw_trace(pipeline.align_index(settings)),
    )
    return snippets(
        trace, points[:n_trials], design.first_offset, design.first_offset + design.n_times
    )


def jitter(pipeline: Pipeline, settings: Settings) -> float:
    """Seconds: the mean distance of the reference points from their typical place in the event."""
    true, points = (
        pipeline.recording.markers[TRUE_TIMES],
        pipeline.analyse(settings).design.events.samples,
    )
    offsets = points - true[np.searchsorted((true[1:] + true[:-1]) / 2, points)]
    return float(np.abs(offsets - np.median(offsets)).mean() / pipeline.recording.sampling_rate)
