"""First settings for a recording that nothing is known about yet."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ..base import wording
from ..base.errors import InputError
from ..recording.groups import suggest_groups
from ..recording.quality import ChannelFlags
from .settings import Settings
from .stages import Pipeline

ENOUGH_EVENTS = 60


def round_number(value: float) -> float:
    """The nearest of 1, 2 and 5 times a power of ten."""
    mantissa, exponent = f"{value:e}".split("e")
    nearest = min((1, 2, 5, 10), key=lambda n: max(n / float(mantissa), float(mantissa) / n))
    return float(f"{nearest}e{exponent}")


def suggest_band(sampling_rate: float) -> tuple[float, float]:
    return round_number(sampling_rate / 20), round_number(sampling_rate / 5)


def suggest_settings(pipeline: Pipeline, flags: Sequence[ChannelFlags]) -> Settings:
    """Two sound channels, no filter, and a window and threshold that give enough events."""
    recording = pipeline.recording
    ranked = sorted(range(recording.n_channels), key=lambda c: not flags[c].usable)
    sound = [c for c in ranked[:2] if flags[c].usable] or ranked[:1]
    channels = tuple(recording.channel_names[c] for c in sound)
    length = recording.n_samples
    usable = [
        name for name, flag in zip(recording.channel_names, flags, strict=True) if flag.usable
    ]
    group_a, group_b = suggest_groups(recording, usable)
    settings = Settings(
        channels=channels,
        align_on=channels[0],
        max_order=max(1, min(20, length // 10)),
        group_a=group_a or None,
        group_b=group_b or None,
    )
    if recording.n_trials:
        return settings.replace(alignment="trials")

    half = max(1, min(100, max(5, length / 300), length / 10))
    # Far from its events, a sparse signal such as rain is zero in nearly every trial.
    candidates = (_with_events(pipeline, settings, max(1, half / n)) for n in (1, 2, 5))
    first = next(candidates)
    if _scores_most_orders(pipeline, first):
        return first
    return next((each for each in candidates if _scores_most_orders(pipeline, each)), first)


def _with_events(pipeline: Pipeline, settings: Settings, half_window: float) -> Settings:
    """``half_window`` is in samples."""
    half = half_window / pipeline.recording.sampling_rate
    unit = wording.TIME_UNITS[wording.time_unit(half)]
    half = float(f"{round_number(half / unit) * unit:.12g}")
    for threshold in (3.0, 2.5, 2.0, 1.5, 1.0):
        settings = settings.replace(window=(-half, half), threshold=threshold)
        with suppress(InputError):
            if len(pipeline.events(settings) or ()) >= ENOUGH_EVENTS:
                break
    return settings


def _scores_most_orders(pipeline: Pipeline, settings: Settings) -> bool:
    try:
        return bool(np.isfinite(pipeline.analyse(settings).selection.log_likelihood).mean() > 0.8)
    except InputError:
        return False
