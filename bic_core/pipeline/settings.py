"""The one description of an analysis that the page, the command line and scripts share."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from typing import Any

from ..base import limits, validation
from ..base.errors import InputError
from ..base.wording import listing, quoted
from ..events.detection import DETECTED_ALIGNMENTS, POLARITIES
from ..recording.recording import Channel

ALIGNMENTS = (*DETECTED_ALIGNMENTS, "given", "trials")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What to detect, cut and score. Times are in seconds.

    Attributes:
        channels: The modelled channels; ``None`` for all.
        align_on: The channel to detect on; ``None`` for the first modelled one.
        alignment: As in `detect_events`; or ``"given"``, for ``marker`` or ``event_times``; or
            ``"trials"``, for a recording that is already cut.
        band, filter_order, threshold, polarity, seed: As in `detect_events`.
        min_gap: As in `detect_events`; ``None`` for half the window.
        marker: The label of the recording's markers to align on.
        event_times: Times to align on, from the start of the recording.
        window, max_order, reject: As in `extract_panel`.
        full_covariance: As in `select_order`.
        group_a, group_b: For `sweep_pairs`: names, indices, the recording's groups, ranges such
            as ``"0-31"`` and patterns such as ``"CA1*"``.
        order: Of the model to fit; ``None`` for the ensemble BIC's choice.
        baseline: As in `directed_influence`.
    """

    channels: tuple[Channel, ...] | None = None
    align_on: Channel | None = None
    alignment: str = "peak"
    band: tuple[float, float] | None = None
    filter_order: int | None = None
    threshold: float = 3.0
    polarity: str = "positive"
    min_gap: float | None = None
    seed: int = 0
    marker: str | None = None
    event_times: tuple[float, ...] | None = None
    window: tuple[float, float] | None = None
    max_order: int = 20
    reject: float | None = None
    full_covariance: bool = False
    group_a: tuple[Channel, ...] | None = None
    group_b: tuple[Channel, ...] | None = None
    order: int | None = None
    baseline: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        check_fields(self, _CHECKS)

    @property
    def is_detected(self) -> bool:
        return self.alignment in DETECTED_ALIGNMENTS

    @property
    def gap(self) -> float:
        """``min_gap`` with its default filled in."""
        start, stop = self.window or (0, 0)
        return (stop - start) / 2 if self.min_gap is None else self.min_gap

    def replace(self, **changes: Any) -> "Settings":
        return dataclasses.replace(self, **changes)

    def for_pairs(self) -> "Settings":
        """Without what a sweep sets for each pair or has no use for."""
        return self.replace(channels=None, align_on=None, order=None, baseline=None)

    def for_panel(self) -> "Settings":
        """Only what decides one panel's scores."""
        return self.replace(group_a=None, group_b=None, order=None, baseline=None)

    def to_dict(self) -> dict[str, Any]:
        """Plain values, ready for JSON."""
        return {k: list(v) if isinstance(v, tuple) else v for k, v in vars(self).items()}

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "Settings":
        return cls(**known_fields(cls, values, "setting"))


def check_fields(instance: Any, checks: Mapping[str, Callable[[Any, str], Any]]) -> None:
    """Validate a frozen dataclass in place. ``None`` passes only where it is the default."""
    for field in dataclasses.fields(instance):
        value = getattr(instance, field.name)
        if value is not None or field.default is not None:
            object.__setattr__(instance, field.name, checks[field.name](value, field.name))


def known_fields(cls: Any, values: Mapping[str, Any], noun: str) -> Mapping[str, Any]:
    if not isinstance(values, Mapping):
        raise InputError(f"The {noun}s must be names with values, not {quoted(values)}.")
    allowed = [field.name for field in dataclasses.fields(cls)]
    for name in values:
        if name not in allowed:
            raise InputError(
                f"There is no {noun} {quoted(name)}; use {listing(allowed, 30, 'or')}."
            )
    return values


def _channel(value: Any, field: str) -> Channel:
    if isinstance(value, str):
        return str(value)
    if isinstance(value, Integral) and not isinstance(value, bool):
        return int(value)
    raise InputError(f"A channel is a name or an index, not {quoted(value)}.", field)


def _each(check: Callable[[Any, str], Any], values: Any, field: str) -> tuple[Any, ...]:
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"The {field} must be a list, not {quoted(values)}.", field)
    return tuple(check(value, field) for value in values)


_CHECKS: dict[str, Callable[[Any, str], Any]] = {
    "channels": partial(_each, _channel),
    "align_on": _channel,
    "alignment": partial(validation.choice, allowed=ALIGNMENTS),
    "band": partial(validation.interval, low=0),
    "filter_order": partial(validation.whole, low=2),
    "threshold": partial(validation.number, low=0),
    "polarity": partial(validation.choice, allowed=POLARITIES),
    "min_gap": partial(validation.number, low=0),
    "seed": validation.whole,
    "marker": validation.text,
    "event_times": partial(_each, partial(validation.number, low=-1e12, high=1e12)),
    "window": validation.interval,
    "max_order": lambda value, field: validation.whole(value, field, 1, limits.limit("MAX_ORDER")),
    "reject": validation.positive,
    "full_covariance": validation.flag,
    "group_a": partial(_each, _channel),
    "group_b": partial(_each, _channel),
    "order": partial(validation.whole, low=1),
    "baseline": validation.interval,
}
