"""The read options: what a user can tell a reader, and how a recording is to be prepared.

Each is declared once, as a field of `ReadOptions`. The checks, the command's flags, the import
step's controls, the order of preparation and the migration of settings all follow from that table.
The command's help shows it, so this module does not import NumPy.
"""

import dataclasses
import itertools
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Any, Literal

from ..base import validation
from ..base.errors import InputError
from ..base.wording import TIME_UNITS, listing, quoted

AXIS_NAMES = ("trials", "channels", "samples")
MAX_CYCLES = 12
ALL_MEMBERS = "*"  # every recording of a folder or zip, joined
AS_SUBJECTS = "**"  # the page's answer that they are the subjects of a study
DROP_OR_KEEP = ("drop", "keep")
MAINS_CHOICES = ("50", "60", "auto")
SEPARATORS = {"tab": "\t", ";": ";", "|": "|", ",": ",", "space": " "}
_TYPE_CODES = {
    "int8": "i1", "uint8": "u1", "int16": "i2", "uint16": "u2", "int32": "i4", "uint32": "u4",
    "int64": "i8", "float32": "f4", "float64": "f8",
}  # fmt: skip
SAMPLE_TYPES = {
    **{name: f"<{code}" for name, code in _TYPE_CODES.items()},
    **{f"{name}be": f">{code}" for name, code in _TYPE_CODES.items() if code[1] != "1"},
}


@dataclass(frozen=True)
class ReadOption:
    """One row of the table of read options.

    Attributes:
        label: Its name on the page. Without one, it has no control.
        help: What the command's help says of it. Without it, it has no flag.
        check: Validates a value, and returns its plain form. By default it must be in ``choices``.
        kind: The kind of value.
        choices: The values to offer, if they are the same for every file.
        default: What leaving it out means, in a word or two.
        flag: The command's flag, if that is not the option's name.
        metavar: What stands for the value in the command's help, in place of the choices.
        offered: Whether it is offered ``"always"``, even before a file can be read; for every
            ``"recording"``; only for ``"trials"`` or a ``"continuous"`` one; or ``"if needed"``.
        step: The function that applies it to a recording. It is also given the value, unless that
            only turns it on.
        smears: Whether a repeated value no longer equals the one before, after that step.
        parses: Whether the reading of a table depends on it. The others apply to each subject's part.
        selects_data: Whether another value gives other data, in which a time means another moment.
    """

    label: str = ""
    help: str = ""
    check: validation.Check | None = None
    _: KW_ONLY
    kind: Literal["text", "number", "whole number", "numbers", "switch"] = "text"
    choices: Sequence[str] = ()
    default: str = ""
    flag: str = ""
    metavar: str | None = None
    offered: Literal["always", "recording", "trials", "continuous", "if needed"] = "if needed"
    step: str = ""
    smears: bool = False
    parses: bool = False
    selects_data: bool = False

    def step_arguments(self, value: Any) -> tuple[Any, ...] | None:
        """Return what the step takes after the recording, or ``None`` if it is not to run."""
        if not self.step or value in (None, []):
            return None
        if self.kind == "switch" or self.choices == DROP_OR_KEEP:
            return () if value in (True, "drop") else None
        return (value,)


def _option(*args: Any, **kwargs: Any) -> Any:
    return dataclasses.field(default=None, metadata={"option": ReadOption(*args, **kwargs)})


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


def _name(value: Any, field: str) -> str:
    """Check the name of a channel or a subject, which may be given as a number."""
    return validation.text(str(value) if type(value) is int else value, field)


def _switch(value: Any, field: str) -> bool:
    """Check a switch, which the import step gives as "yes" or "no"."""
    return value == "yes" if value in ("yes", "no") else validation.flag(value, field)


def _periods(values: Any, field: str) -> list[float]:
    """Check one period or several. The import step gives text, with spaces or commas between."""
    import numpy as np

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
    if len(periods) > MAX_CYCLES:
        raise InputError(f"At most {MAX_CYCLES} cycles can be removed; give fewer.", field)
    return periods


def _grouping(value: Any, field: str) -> dict[str, Any]:
    """Check the user's table of a study: for a file its subject, or for a file or a subject some columns."""
    refusal = InputError("The grouping must give the name of a subject for each file.", field)

    def text(cell: Any) -> str:
        if not isinstance(cell, str):
            raise refusal
        return cell.strip()

    def row(cells: Any) -> str | dict[str, str]:
        is_row = isinstance(cells, Mapping)
        return {text(name): text(cell) for name, cell in cells.items()} if is_row else text(cells)

    if not isinstance(value, Mapping) or not all(isinstance(key, str) for key in value):
        raise refusal
    return {key: row(cells) for key, cells in value.items()}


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


_artefact = partial(_option, choices=DROP_OR_KEEP, default="keep", offered="recording")
_on_or_off = partial(_option, check=_switch, kind="switch", choices=("yes",), default="no")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The keyword arguments of `read_recording`, validated. Steps run in the order of the fields."""

    # fmt: off
    member: str | None = _option(
        "File", "the file to read in a zip or folder; '*' joins them all", validation.text,
        metavar="NAME", parses=True, selects_data=True,
    )
    subject: str | None = _option(
        help="the subject to read in a study's folder, zip or table", check=_name,
        metavar="NAME", selects_data=True,
    )
    grouping: Mapping[str, Any] | None = _option(check=_grouping, selects_data=True)
    sheet: str | None = _option(
        "Sheet", "the sheet to read in a workbook", validation.text,
        metavar="NAME", parses=True, selects_data=True,
    )
    variable: str | None = _option(
        "Variable", "array, series or column to read; several, with commas, are one channel each",
        validation.text, parses=True,
    )
    axes: str | None = _option(
        "Axes", "the array's dimensions, such as samples,channels", _axes,
        parses=True, selects_data=True,
    )
    dtype: str | None = _option(
        "Sample type", "raw binary: int16, float32, int16be and so on",
        choices=tuple(SAMPLE_TYPES), metavar="TYPE",
    )
    n_channels: int | None = _option(
        "Channel count", "raw binary: channel count", partial(validation.whole, low=1),
        kind="whole number", metavar="N",
    )
    sampling_rate: float | None = _option(
        "Sampling rate (Hz)", "supplies or overrides the rate", partial(validation.positive, high=1e12),
        kind="number", flag="--rate", metavar="HZ", offered="always", parses=True,
    )
    time_unit: str | None = _option(
        "Time unit", "unit of the file's time stamps: us, ms, s, min, h or days",
        partial(validation.choice, allowed=(*TIME_UNITS, "us")),
        choices=tuple(TIME_UNITS), metavar="UNIT", parses=True,
    )
    unit: str | None = _option(
        "Signal unit", "unit of the signal, as a label", validation.text, offered="always"
    )
    header_bytes: int | None = _option(
        "Bytes to skip", "raw binary: bytes to skip", validation.whole, kind="whole number", metavar="N"
    )
    gain: float | None = _option(
        "Size of one count", "raw binary: the size of one count", validation.positive, kind="number"
    )
    separator: str | None = _option(
        "Separator", "in text: tab, space, or one of , ; |",
        choices=tuple(SEPARATORS), metavar="MARK", parses=True,
    )
    decimal: str | None = _option(
        "Decimal mark", "in text: . or ,", choices=(".", ","), metavar="MARK", parses=True
    )
    encoding: str | None = _option("Text encoding", "of text, such as cp1251", _encoding, parses=True)
    bad_spans: str | None = _option(
        "Spans marked bad", "spans that the file marks as bad (default: skip)",
        choices=("skip", "keep"), default="skip",
    )
    labelled_spans: Sequence[tuple[str, float, float]] | None = _option(check=_spans)

    # Faults of single samples go first, since every later step would smear them.
    held_samples: str | None = _artefact(
        "Saturation, dropouts, codes", "saturation, dropouts and codes like -99 (default: keep)",
        step="bic_core.preprocessing.artefacts.mask_flat_segments",
    )
    glitches: str | None = _artefact(
        "Glitches", "jumps of one or two samples (default: keep)",
        step="bic_core.preprocessing.artefacts.mask_glitches",
    )
    loud_stretches: str | None = _artefact(
        "Loud stretches", "far louder than the rest (default: keep)",
        step="bic_core.preprocessing.artefacts.mask_high_amplitude",
    )
    bridged_gaps: str | None = _artefact(
        "Bridged gaps", "samples on straight lines (default: keep)",
        step="bic_core.preprocessing.artefacts.mask_interpolated_gaps",
    )
    own_rate: str | None = _option(
        "Read at the rate of", "read at the rate of this channel, whose values are repeated", _name,
        default="the file", metavar="NAME",
        step="bic_core.preprocessing.confounds.repeated_values.at_rate_of",
    )
    deskew: bool | None = _on_or_off(  # before a reference mixes the sites
        "Remove sampling skew", "put channels sampled in turn on one time base",
        step="bic_core.preprocessing.confounds.skew.deskewed", smears=True,
    )
    remove_gain: bool | None = _on_or_off(
        "Remove trial gain", "of counts, if it varies from trial to trial", offered="trials",
        step="bic_core.preprocessing.demean.without_gain", smears=True,
    )
    reference: str | None = _option(
        "Re-reference to", "re-reference to a channel, or 'average' or 'bipolar'", _name,
        default="as recorded", metavar="NAME", offered="recording",
        step="bic_core.preprocessing.reference.rereference", smears=True,
    )
    downsample: int | None = _option(
        "Downsample by", "keep every N-th sample, after an anti-aliasing filter",
        partial(validation.whole, low=1, high=1000),
        kind="whole number", default="1", metavar="N", offered="always",
        step="bic_core.preprocessing.downsampling.downsample", smears=True,
    )
    centre_by: str | None = _option(
        "Remove the mean of each", "remove the mean of each subject, session or other group",
        validation.text, default="none", metavar="COLUMN",
        step="bic_core.preprocessing.demean.demean_by",
    )
    remove_cycles: Sequence[float] | None = _option(
        "Remove cycles (s)", "periods; 86400 is a day", _periods,
        kind="numbers", default="none", metavar="SECONDS", offered="continuous",
        step="bic_core.preprocessing.confounds.cycles.without_cycles", smears=True,
    )
    highpass: float | None = _option(
        "High-pass (Hz)", "remove drift below this frequency", validation.positive,
        kind="number", default="none", metavar="HZ", offered="recording",
        step="bic_core.preprocessing.highpass.remove_drift", smears=True,
    )
    remove_hum: int | str | None = _option(
        "Remove hum (Hz)", "regress out mains hum and its harmonics", _mains,
        choices=MAINS_CHOICES, default="no", offered="always",
        step="bic_core.preprocessing.line_noise.remove_hum", smears=True,
    )
    # fmt: on

    def __post_init__(self) -> None:
        validation.check_fields(self, _CHECKS)

    def to_dict(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}

    def rate(self, in_file: float | None, hint: str = "") -> float:
        """Return the user's sampling rate, or else the file's. A rate is never made up."""
        if self.sampling_rate is not None:
            return self.sampling_rate
        if in_file is None:
            message = f"The file does not state its sampling rate{hint}; give the rate in Hz."
            raise InputError(message, "sampling_rate")
        return in_file

    def choose_variable(
        self, offered: Sequence[str], aliases: Mapping[str, str] | None = None
    ) -> str:
        """Return the variable that was asked for, or else the first."""
        wanted = offered[0] if self.variable is None else self.variable
        wanted = wanted if wanted in offered else (aliases or {}).get(wanted, wanted)
        if wanted not in offered:
            message = f"There is no variable {quoted(wanted)}; choose {listing(offered, 20, 'or')}."
            raise InputError(message, "variable", offered)
        return wanted

    def choose_variables(self, offered: Sequence[str]) -> list[str]:
        """Return the variables that were asked for, with commas between, or else the first."""
        if self.variable is None or self.variable in offered:
            return [self.choose_variable(offered)]
        return [
            ReadOptions(variable=name.strip()).choose_variable(offered)
            for name in self.variable.split(",")
        ]


READ_OPTIONS: dict[str, ReadOption] = {
    field.name: field.metadata["option"] for field in dataclasses.fields(ReadOptions)
}
_CHECKS = {
    name: option.check or partial(validation.choice, allowed=option.choices)
    for name, option in READ_OPTIONS.items()
}


def choice_note(chosen: str, offered: Sequence[str], options: ReadOptions) -> tuple[str, ...]:
    """Tell a user who did not choose that there was a choice."""
    others = [name for name in offered if name != chosen]
    if options.variable is not None or not others:
        return ()
    return (f"{chosen} is read. There is also {listing(others)}; choose it as the variable.",)


def axis_orders(axes: str) -> list[str]:
    """List every way to read an array with as many dimensions as ``axes`` names."""
    n_axes = len(axes.split(",")) if axes else 0
    orders = itertools.permutations(AXIS_NAMES, n_axes) if n_axes > 1 else ()
    return [",".join(order) for order in orders if "samples" in order]
