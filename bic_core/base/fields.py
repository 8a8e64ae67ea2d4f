"""Validate the fields of a dataclass that users fill in."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

from .errors import InputError
from .wording import listing, quoted

Check = Callable[[Any, str], Any]  # takes a value and its field's name, and gives the plain value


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
