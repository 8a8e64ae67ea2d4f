"""Validation of arguments and of dataclass fields. Each check returns the value as a plain type."""

import dataclasses
import math
from collections.abc import Callable, Collection, Mapping
from numbers import Real
from typing import Any

from .errors import InputError
from .wording import listing, quoted

_LABELS = {
    "max_order": "maximum order",
    "min_gap": "minimum gap",
    "n_events": "event count",
    "n_channels": "channel count",
    "remove_hum": "hum to remove",
    "dtype": "sample type",
    "between": "time range",
    "during": "labels of the spans to keep",
    "min_duration": "least duration",
    "merge_within": "time to merge within",
    "highpass": "high-pass edge",
    "bins": "number of bins",
    "downsample": "downsampling factor",
}

Check = Callable[[Any, str], Any]  # takes a value and its field's name, and gives the plain value


def _label(field: str) -> str:
    return _LABELS.get(field, field.replace("_", " "))


def number(value: Any, field: str, low: float = -1e18, high: float = 1e18) -> float:
    if value is None:
        raise InputError(f"Enter a number for the {_label(field)}.", field)
    is_real = isinstance(value, Real) and not isinstance(value, bool)
    if not is_real or not -math.inf < value < math.inf:
        raise InputError(f"The {_label(field)} must be a number, not {quoted(value)}.", field)
    if not low <= value <= high:
        bound = f"at least {low:,.12g}" if value < low else f"at most {high:,.12g}"
        raise InputError(f"The {_label(field)} must be {bound}, not {str(value)[:30]}.", field)
    return float(value)


def positive(value: Any, field: str, high: float = 1e18) -> float:
    checked = number(value, field, high=high)
    if checked <= 0:
        raise InputError(f"The {_label(field)} must be above zero, not {checked:g}.", field)
    return checked


def whole(value: Any, field: str, low: int = 0, high: int = 2**53) -> int:
    checked = number(value, field, low, high)
    if not checked.is_integer():
        raise InputError(f"The {_label(field)} must be a whole number, not {checked:g}.", field)
    return int(checked)


def interval(value: Any, field: str, low: float = -1e12) -> tuple[float, float]:
    try:
        first, second = value
    except (TypeError, ValueError):
        message = f"The {_label(field)} must be a pair of numbers, not {quoted(value)}."
        raise InputError(message, field) from None
    start, stop = number(first, field, low, 1e12), number(second, field, low, 1e12)
    if start >= stop:
        message = (
            f"The {_label(field)} must run from low to high, and its end is not above its start."
        )
        raise InputError(message, field)
    return start, stop


def choice(value: Any, field: str, allowed: Collection[str]) -> str:
    if not isinstance(value, str) or value not in allowed:
        options = listing(allowed, 20, "or")
        message = f"The {_label(field)} must be {options}, not {quoted(value)}."
        raise InputError(message, field, list(allowed))
    return str(value)


def flag(value: Any, field: str) -> bool:
    if value not in (True, False):
        raise InputError(f"The {_label(field)} must be true or false, not {quoted(value)}.", field)
    return bool(value)


def text(value: Any, field: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"The {_label(field)} must be text, not {quoted(value)}.", field)
    return str(value)


def check_fields(instance: Any, checks: Mapping[str, Check]) -> None:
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
