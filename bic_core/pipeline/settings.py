"""The one description of an analysis that the page, the command line and scripts share."""

import dataclasses
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from typing import Any, TypeVar, cast

from ..base import limits, validation
from ..base.choices import (
    ALIGNMENTS,
    CLOCKS,
    CORRECTIONS,
    DETECTED_ALIGNMENTS,
    MODELS,
    POLARITIES,
)
from ..base.errors import InputError
from ..base.validation import Check, check_fields, known_fields
from ..base.wording import quoted
from ..events.detection import Detection
from ..events.events import Spans, checked_spans
from ..model.binned_var import checked_bins
from ..order.criteria import Scoring
from ..panel.coverage import Cutting
from ..recording.markers import Marker
from ..recording.recording import Channel

Options = TypeVar("Options")
ESTIMATOR_SETTINGS = ("model", "correction", "bins")  # which together choose the kind of model


def _channel(value: Any, field: str) -> Channel:
    if isinstance(value, str):
        return str(value)
    if isinstance(value, Integral) and not isinstance(value, bool):
        return int(value)
    raise InputError(f"A channel is a name or an index, not {quoted(value)}.", field)


def _each(check: Check, values: Any, field: str) -> tuple[Any, ...]:
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"The {field} must be a list, not {quoted(values)}.", field)
    return tuple(check(value, field) for value in values)


def _max_order(value: Any, field: str) -> int:
    return validation.whole(value, field, 1, limits.limit("MAX_ORDER"))


def _labels(values: Any, field: str) -> tuple[str, ...]:
    return _each(validation.text, [values] if isinstance(values, str) else values, field)


def _marker(value: Any, field: str) -> Marker:
    """Check one marker or several. They may be numbers, as MNE's event ids and many triggers are."""
    if isinstance(value, str):
        return validation.text(value, field)
    given = value if isinstance(value, Iterable) else [value]
    labels = [str(each) if isinstance(each, Integral) else each for each in given]
    return _labels(labels, field) or None


def _times(values: Any, field: str) -> tuple[float, ...]:
    if getattr(values, "ndim", 1) == 2 and values.shape[1] == 3:
        raise InputError(
            "The event times are in seconds. Give MNE's events to extract_panel as they are, or here "
            "as events[:, 0] / sfreq with event_clock='file'.",
            field,
        )
    return _each(partial(validation.number, low=-1e12, high=1e12), values, field)


def _group_names(values: Any, field: str) -> tuple[str, ...] | None:
    names = _each(lambda name, _: validation.text(name or "", field).strip(), values, field)
    if len(names) != 2:
        raise InputError(f"Give a name for each of the two groups, not {quoted(values)}.", field)
    return names if any(names) else None


_channels = partial(_each, _channel)
_not_negative = partial(validation.number, low=0)


def _setting(default: Any, stage: str, check: Check) -> Any:
    return dataclasses.field(default=default, metadata={"stage": stage, "check": check})


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What to detect, cut and score. It is frozen, and checked when it is made. Times are in seconds.

    Attributes:
        channels: The modelled channels; ``None`` for all but the bad ones and the triggers.
        align_on: The channel to detect on; ``None`` for the first modelled one.
        alignment: As in `detect_events`; or ``"given"``, for ``marker`` or ``event_times``; or
            ``"trials"``, for a recording that is already cut; or ``"segments"``, for consecutive
            trials of a recording with no events.
        band, filter_order, threshold, polarity, seed: As in `detect_events`.
        min_gap: As in `detect_events`; ``None`` for half the window.
        marker: The label of the recording's markers to align on, or several. Of data that is cut
            into trials, it keeps the trials with any of these labels.
        event_times: Times to align on.
        event_clock: Of those times: ``"elapsed"`` from the first sample, or the ``"file"``'s own
            with its start and pauses. ``None`` takes the file's only if more times fit on it.
        during: Use only the recording's spans with these labels, such as a sleep stage.
        between: Use only this (start, stop), in seconds from the first sample.
        min_duration: As in `detect_events`.
        merge_within: A given time that follows another within this many seconds is left out. Of
            trials that overlap, it keeps those that begin at least this far apart.
        window, max_order, reject, excluded: As in `extract_panel`.
        drop_odd: Leave out the trials that are far noisier than the rest.
        kept_odd: Spans in seconds, as for ``excluded``, whose events stay although they are odd.
        full_covariance: As in `select_order`.
        group_a, group_b: For `sweep_pairs`: names, indices, the recording's groups, ranges such
            as ``"0-31"`` and patterns such as ``"CA1*"``.
        group_names: For `sweep_pairs`: what to call the two groups. One that is blank is named
            after the recording's group, or after what its channels' names share.
        equal_counts: For `sweep_pairs`: score both sides of a pair on the same number of trials.
        corrected_pairs: For `sweep_pairs`: also give each panel's order by `correct_order`.
        directed_pairs: For `sweep_pairs`: also give each panel's `Links.direction`.
        model: For `model_of`: ``"recommended"`` as in `recommend_model`, or the ``"paper"``'s fit.
            ``None`` is the paper's in Python, and the recommended one on the page and in a report.
            A ``correction`` or ``bins`` come before it.
        order: Of the model to fit; ``None`` for the best.
        correction: For `model_of`: ``"factors"`` as in `correct_order`, or ``"selection"`` to undo
            the selection of pooled events that are only the tail of a Gaussian signal.
        bins: For `model_of`, as in `fit_var`. It does not combine with a ``correction``.
        baseline: As in `directed_influence`.
        influence_band: (low, high) in Hz: the band of a direction, in `direction_of`, a sweep, a
            comparison and a study. ``None`` is all frequencies.

    Example:
        >>> import bic_core as bic
        >>> settings = bic.Settings(band=(50, 70), window=(-0.1, 0.1))
        >>> settings.replace(threshold=4).threshold
        4.0
    """

    channels: tuple[Channel, ...] | None = _setting(None, "panel", _channels)
    align_on: Channel | None = _setting(None, "events", _channel)
    alignment: str = _setting("peak", "events", partial(validation.choice, allowed=ALIGNMENTS))
    band: tuple[float, float] | None = _setting(None, "events", partial(validation.interval, low=0))
    filter_order: int | None = _setting(None, "events", partial(validation.whole, low=2))
    threshold: float = _setting(3.0, "events", _not_negative)
    polarity: str = _setting("positive", "events", partial(validation.choice, allowed=POLARITIES))
    min_gap: float | None = _setting(None, "events", _not_negative)
    seed: int = _setting(0, "events", validation.whole)
    marker: Marker = _setting(None, "events", _marker)
    event_times: tuple[float, ...] | None = _setting(None, "events", _times)
    event_clock: str | None = _setting(None, "events", partial(validation.choice, allowed=CLOCKS))
    window: tuple[float, float] | None = _setting(None, "panel", validation.interval)
    max_order: int = _setting(20, "panel", _max_order)
    reject: float | None = _setting(None, "panel", validation.positive)
    excluded: Spans | None = _setting(None, "panel", checked_spans)
    full_covariance: bool = _setting(False, "order", validation.flag)
    group_a: tuple[Channel, ...] | None = _setting(None, "sweep", _channels)
    group_b: tuple[Channel, ...] | None = _setting(None, "sweep", _channels)
    equal_counts: bool = _setting(False, "sweep", validation.flag)
    corrected_pairs: bool = _setting(False, "sweep", validation.flag)
    directed_pairs: bool = _setting(False, "sweep", validation.flag)
    order: int | None = _setting(None, "model", partial(validation.whole, low=1))
    correction: str | None = _setting(
        None, "model", partial(validation.choice, allowed=CORRECTIONS)
    )
    baseline: tuple[float, float] | None = _setting(None, "model", validation.interval)
    bins: int | str | None = _setting(None, "model", checked_bins)
    during: tuple[str, ...] | None = _setting(None, "stretch", _labels)
    between: tuple[float, float] | None = _setting(None, "stretch", validation.interval)
    min_duration: float | None = _setting(None, "events", _not_negative)
    merge_within: float | None = _setting(None, "events", _not_negative)
    model: str | None = _setting(None, "model", partial(validation.choice, allowed=MODELS))
    drop_odd: bool = _setting(False, "panel", validation.flag)
    kept_odd: Spans | None = _setting(None, "panel", checked_spans)
    group_names: tuple[str, str] | None = _setting(None, "sweep", _group_names)
    influence_band: tuple[float, float] | None = _setting(
        None, "direction", partial(validation.interval, low=0)
    )

    def __post_init__(self) -> None:
        check_fields(self, {f.name: f.metadata["check"] for f in dataclasses.fields(self)})

    @property
    def is_detected(self) -> bool:
        return self.alignment in DETECTED_ALIGNMENTS

    @property
    def gap(self) -> float:
        """The ``min_gap``, with its default filled in."""
        start, stop = self.window or (0, 0)
        return (stop - start) / 2 if self.min_gap is None else self.min_gap

    @property
    def detection(self) -> Detection:
        return _options(Detection, self, min_gap=self.gap)

    @property
    def cutting(self) -> Cutting:
        return _options(Cutting, self)

    @property
    def scoring(self) -> Scoring:
        return _options(Scoring, self)

    def replace(self, **changes: Any) -> "Settings":
        return dataclasses.replace(self, **changes)

    def for_pairs(self) -> "Settings":
        """Reset what a sweep sets for each pair or has no use for."""
        return self.replace(channels=None, align_on=None, **_defaults("model"))

    def for_panel(self) -> "Settings":
        """Keep only what decides one panel's scores."""
        return self.replace(**_defaults("sweep"), **_defaults("model"), **_defaults("direction"))

    def to_dict(self) -> dict[str, Any]:
        """Return plain values, ready for JSON."""
        return {name: _plain(value) for name, value in vars(self).items()}

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "Settings":
        return cls(**known_fields(cls, values, "setting"))


def _plain(value: Any) -> Any:
    return [_plain(part) for part in value] if isinstance(value, tuple) else value


def _defaults(stage: str) -> dict[str, Any]:
    return {f.name: f.default for f in dataclasses.fields(Settings) if f.metadata["stage"] == stage}


def _options(kind: type[Options], settings: Settings, **changes: Any) -> Options:
    """Build a stage's options from the settings of the same names."""
    names = [field.name for field in dataclasses.fields(cast(Any, kind))]
    return kind(**{name: getattr(settings, name) for name in names} | changes)
