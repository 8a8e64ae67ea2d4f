"""Give a simulation's ground truth: its event times, model and links, and how far estimates lie from it."""

import numpy as np

from ..base.arrays import Indices
from ..model.fit import VarModel
from ..panel.design import Design
from ..recording.recording import TRUE_TIMES, Recording, Truth
from ..simulation.perturbation import BRIEF_LAG
from .settings import Settings
from .stages import Pipeline
from .state import State


def compared_settings(pipeline: Pipeline, settings: Settings) -> list[Settings]:
    """Return the columns of the paper's Figure 1: the true times if known, then two aligning channels."""
    settings = pipeline.resolve_channels(settings)
    if not settings.is_detected:
        return [settings]
    channels = list(settings.channels or ())[:2]
    if settings.align_on not in channels:
        channels = [settings.align_on or "", channels[0]]
    columns = [settings.replace(align_on=channel) for channel in channels]
    if has_true_times(pipeline.recording):
        columns.insert(0, on_true_times(settings))
    return columns


def has_true_times(recording: Recording) -> bool:
    return recording.origin.simulated and TRUE_TIMES in recording.markers


def on_true_times(settings: Settings) -> Settings:
    return settings.replace(alignment="given", marker=TRUE_TIMES, event_times=None)


def true_model(recording: Recording, settings: Settings) -> Truth | None:
    """Return a simulation's model, which holds only if all of its channels are modelled."""
    picks, truth, d = recording.indices(settings.channels), recording.truth, recording.n_channels
    if truth is None or len(picks) < d:
        return None
    lagged = truth.coefficients.reshape(d, -1, d)[picks][:, :, picks]
    return Truth(lagged.reshape(d, -1), truth.waveform[:, picks])


def true_order(recording: Recording, settings: Settings) -> int | None:
    return recording.true_order if true_model(recording, settings) else None


def order_at_events(recording: Recording, state: State) -> int | None:
    """Return the `true_order`, also of a simulation whose coupling acts only during its events."""
    is_whole = len(recording.indices(state.settings.channels)) == recording.n_channels
    if is_whole and state.source.parameters.get("brief_coupling"):
        return BRIEF_LAG
    return true_order(recording, state.settings)


def true_links(recording: Recording, settings: Settings) -> dict[tuple[str, str], int] | None:
    """Return the last lag at which each source enters each target's equation, or 0."""
    truth, picks = true_model(recording, settings), recording.indices(settings.channels)
    if truth is None:
        return None
    names, d = [recording.channel_names[c] for c in picks], len(picks)
    enters = truth.coefficients.reshape(d, -1, d) != 0  # (target, lag, source)
    last = (enters * np.arange(1, truth.order + 1)[:, None]).max(axis=1)
    return {(a, b): int(last[j, i]) for i, a in enumerate(names) for j, b in enumerate(names)}


def offsets_from_truth(recording: Recording, design: Design) -> Indices:
    """Return the number of samples from the nearest true event to each reference point."""
    true, points = recording.markers[TRUE_TIMES], design.events.samples
    return points - true[np.searchsorted((true[1:] + true[:-1]) / 2, points)]


def shift_from_truth(recording: Recording, design: Design) -> int:
    """Return the median of `offsets_from_truth`."""
    return int(np.median(offsets_from_truth(recording, design)))


def coefficient_errors(model: VarModel, truth: Truth) -> tuple[float, float]:
    """Return the RMS errors up to the true order: of all coefficients, and of those between channels."""
    d, size = len(model.channel_names), truth.coefficients.shape[1]
    own = np.pad(model.coefficients, [(0, 0), (0, 0), (0, size)])[..., :size]
    squares = ((own - truth.coefficients) ** 2).reshape(-1, d, truth.order, d).mean(axis=(0, 2))
    return float(np.sqrt(squares.mean())), float(np.sqrt(squares[~np.eye(d, dtype=bool)].mean()))
