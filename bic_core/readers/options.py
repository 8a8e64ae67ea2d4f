"""What a user can tell a reader that the file does not."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..base import validation
from ..base.choices import (
    BAD_SPANS,
    DROP_OR_KEEP,
    MAINS_CHOICES,
)
from ..base.errors import InputError
from ..base.validation import check_fields
from ..base.wording import TIME_UNITS, listing, quoted

AXIS_NAMES = ("trials", "channels", "samples")
MOST_CYCLES = 12
ALL_MEMBERS = "*"  # every recording of a folder or zip, joined
AS_SUBJECTS = "**"  # the page's answer that they are the subjects of a study
SEPARATORS = {"tab": "\t", ";": ";", "|": "|", ",": ",", "space": " "}
_LITTLE_ENDIAN = (
    "int8",
    "uint8",
    "int16",
    "uint16",
    "int32",
    "uint32",
    "int64",
    "float32",
    "float64",
)
SAMPLE_TYPES = {
    name + ending: order + np.dtype(name).str[1:]
    for ending, order in (("", "<"), ("be", ">"))
    for name in _LITTLE_ENDIAN[2 if ending else 0 :]
}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The keyword arguments of `read_recording`, validated."""

    sampling_rate: float | None = None
    variable: str | None = None
    axes: str | None = None
    unit: str | None = None
    time_unit: str | None = None
    downsample: int | None = None
    member: str | None = None
    sheet: str | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    dtype: str | None = None
    n_channels: int | None = None
    header_bytes: int | None = None
    gain: float | None = None
    remove_hum: int | str | None = None
    bad_spans: str | None = None
    highpass: float | None = None
    reference: str | None = None
    held_samples: str | None = None
    glitches: str | None = None
    labelled_spans: Sequence[tuple[str, float, float]] | None = None
    loud_stretches: str | None = None
    deskew: bool | None = None
    remove_cycles: Sequence[float] | None = None
    own_rate: str | None = None
    bridged_gaps: str | None = None
    remove_gain: bool | None = None
    centre_by: str | None = None
    subject: str | None = None
    grouping: Mapping[str, str] | None = None

    def __post_init__(self) -> None:
        check_fields(self, _CHECKS)

    def to_dict(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}

    def rate(self, in_file: float | None, hint: str = "") -> float:
        """The user's rate, else the file's. A rate is never made up."""
        if self.sampling_rate is not None:
            return self.sampling_rate
        if in_file is None:
            message = f"The file does not state its sampling rate{hint}; give the rate in Hz."
            raise InputError(message, "sampling_rate")
        return in_file

    def choose_variable(
        self, offered: Sequence[str], aliases: Mapping[str, str] | None = None
    ) -> str:
        """The variable asked for, else the first."""
        wanted = offered[0] if self.variable is None else self.variable
        wanted = wanted if wanted in offered else (aliases or {}).get(wanted, wanted)
        if wanted not in offered:
            message = f"There is no variable {quoted(wanted)}; choose {listing(offered, 20, 'or')}."
            raise InputError(message, "variable", offered)
        return wanted

    def choose_variables(self, offered: Sequence[str]) -> list[str]:
        """As `choose_variable`, with commas between several."""
        if self.variable is None or self.variable in offered:
            return [self.choose_variable(offered)]
        return [
            ReadOptions(variable=name.strip()).choose_variable(offered)
            for name in self.variable.split(",")
        ]


def choice_note(chosen: str, offered: Sequence[str], options: ReadOptions) -> tuple[str, ...]:
    """Tell a user who did not choose that there was a choice."""
    others = [name for name in offered if name != chosen]
    if options.variable is not None or not others:
        return ()
    return (f"{chosen} is read. There is also {listing(others)}; choose it as the variable.",)


def axis_orders(axes: str) -> list[str]:
    """Every way to read an array with as many dimensions as ``axes`` names."""
    n_axes = len(axes.split(",")) if axes else 0
    orders = itertools.permutations(AXIS_NAMES, n_axes) if n_axes > 1 else ()
    return [",".join(order) for order in orders if "samples" in order]


def _encoding(value: Any, field: str) -> str:
    try:
        b"text".decode(validation.text(value, field), "replace")
    except (LookupError, ValueError):
        raise InputError(
            f"{quoted(value)} is no text encoding; try utf-8 or cp1252.", field
        ) from None
    return str(value)


def _axes(value: Any, field: str) -> str:
    names = [name.strip() for name in validation.text(value, field).split(",")]
    if "samples" not in names or len(set(names) & set(AXIS_NAMES)) != len(names):
        raise InputError(
            "The axes name the array's dimensions in order, such as 'samples,channels' or "
            f"'trials,channels,samples', not {quoted(value)}.",
            field,
        )
    return ",".join(names)


def _mains(value: Any, field: str) -> int | str:
    text = f"{value:g}" if isinstance(value, float) else str(value)
    return "auto" if validation.choice(text, field, MAINS_CHOICES) == "auto" else int(text)


def _channel(value: Any, field: str) -> str:
    return validation.text(str(value) if type(value) is int else value, field)


def _switch(value: Any, field: str) -> bool:
    """The import step gives words."""
    return value == "yes" if value in ("yes", "no") else validation.flag(value, field)


def _periods(values: Any, field: str) -> list[float]:
    """One or several; the import step gives them as text, with spaces or commas between."""
    try:
        if isinstance(values, str):
            values = [float(word) for word in values.replace(",", " ").split()]
        periods = sorted({validation.positive(each, field) for each in np.ravel(values).tolist()})
    except ValueError:
        raise InputError(
            "The cycles to remove must be periods in seconds, such as 86400 for a day, "
            f"not {quoted(values)}.",
            field,
        ) from None
    if len(periods) > MOST_CYCLES:
        raise InputError(f"At most {MOST_CYCLES} cycles can be removed; give fewer.", field)
    return periods


def _grouping(value: Any, field: str) -> dict[str, str]:
    if not isinstance(value, Mapping) or not all(
        isinstance(each, str) for pair in value.items() for each in pair
    ):
        raise InputError("The grouping must give the name of a subject for each file.", field)
    return {file: subject.strip() for file, subject in value.items()}


def _spans(values: Any, field: str) -> list[tuple[str, float, float]]:
    try:
        return [
            (
                validation.text(label, field),
                validation.number(start, field),
                validation.number(length, field, 0),
            )
            for label, start, length in values
        ]
    except (TypeError, ValueError):
        message = "The labelled spans must be rows of a label, a start and a duration in seconds."
        raise InputError(message, field) from None


_CHECKS: dict[str, Any] = {
    "sampling_rate": partial(validation.positive, high=1e12),
    "variable": validation.text,
    "axes": _axes,
    "unit": validation.text,
    "time_unit": partial(validation.choice, allowed=(*TIME_UNITS, "us")),
    "downsample": partial(validation.whole, low=1, high=1000),
    "member": validation.text,
    "sheet": validation.text,
    "separator": partial(validation.choice, allowed=SEPARATORS),
    "decimal": partial(validation.choice, allowed=(".", ",")),
    "encoding": _encoding,
    "dtype": partial(validation.choice, allowed=SAMPLE_TYPES),
    "n_channels": partial(validation.whole, low=1),
    "header_bytes": validation.whole,
    "gain": validation.positive,
    "remove_hum": _mains,
    "bad_spans": partial(validation.choice, allowed=BAD_SPANS),
    "highpass": validation.positive,
    "reference": _channel,
    "held_samples": partial(validation.choice, allowed=DROP_OR_KEEP),
    "glitches": partial(validation.choice, allowed=DROP_OR_KEEP),
    "loud_stretches": partial(validation.choice, allowed=DROP_OR_KEEP),
    "labelled_spans": _spans,
    "deskew": _switch,
    "remove_cycles": _periods,
    "own_rate": _channel,
    "bridged_gaps": partial(validation.choice, allowed=DROP_OR_KEEP),
    "remove_gain": _switch,
    "centre_by": validation.text,
    "subject": _channel,
    "grouping": _grouping,
}
