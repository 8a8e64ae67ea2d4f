"""What a user can tell a reader that the file does not."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from .. import validation
from ..errors import InputError
from ..settings import check_fields
from ..wording import TIME_UNITS, quoted

AXIS_NAMES = ("trials", "channels", "samples")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The keyword arguments of `read_recording`, validated."""

    sampling_rate: float | None = None
    variable: str | None = None
    axes: str | None = None
    unit: str | None = None
    time_unit: str | None = None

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


def _axes(value: Any, field: str) -> str:
    names = [name.strip() for name in validation.text(value, field).split(",")]
    if "samples" not in names or len(set(names) & set(AXIS_NAMES)) != len(names):
        raise InputError(
            "The axes name the array's dimensions in order, such as 'samples,channels' or "
            f"'trials,channels,samples', not {quoted(value)}.",
            field,
        )
    return ",".join(names)


_CHECKS: dict[str, Any] = {
    "sampling_rate": partial(validation.positive, high=1e12),
    "variable": validation.text,
    "axes": _axes,
    "unit": validation.text,
    "time_unit": partial(validation.choice, allowed=(*TIME_UNITS, "us")),
}
