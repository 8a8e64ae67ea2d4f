"""Find a signal's rate, names, units and scale in a container's small variables or a JSON sidecar."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ...base import wording
from ...base.arrays import Floats
from ...base.errors import InputError
from ..files.companions import beside
from ..options import SAMPLE_TYPES, ReadOptions

RATE_NAMES = re.compile(
    r"(fs|sf|sr|sfreq|srate|rate|fsample|sampl(e|ing)(rate|freq(uency)?))(hz)?|sampling(hz)?|samplehz"
)
LABEL_NAMES = re.compile(r"(?!bad|.*(units?|types?)$)(ch.*|.*labels?|.*names?|electrodes?)")
NUMBER_NAMES = re.compile(r"(ch|chan|channel|electrode)s?(ids?|numbers?|nums?|list)?")
COUNT_NAMES = re.compile(r"(n|nb|num|numberof)(ch|chans?|channels?)|channel(s|count)")
BAD_NAMES = re.compile(r"bads|bad(ch|chan|channel|electrode)s?(ids?|names?|list)?")
UNIT_NAMES = re.compile(r"(ch|channel|data|signal)?units?")
MICROVOLT_NAMES = re.compile(r"(uv|microvolts?)per(bit|count)|gaintouv")
SCALE_NAMES = re.compile(
    rf"(scale|scaling|gain|conversion)(factor)?|gains|bitvolts|{MICROVOLT_NAMES.pattern}"
)
# How near a variable lies to the signal. Each struct further out adds 1 to AROUND.
ATTRIBUTE, BESIDE, BELOW, AROUND, ELSEWHERE, FOREIGN = 0, 1, 2, 3, 1000, 1001
MAX_SIDECAR_BYTES = 4 << 20
TYPE_NAMES = re.compile(r"dtype|(data|sample)(type|format)|precision")
ORDER_NAMES = re.compile(r"byteorder|endian(ness)?")
HEADER_NAMES = re.compile(r"header(bytes|size)|(byte|file)offset")
_KNOWN = (
    RATE_NAMES,
    COUNT_NAMES,
    NUMBER_NAMES,
    BAD_NAMES,
    UNIT_NAMES,
    SCALE_NAMES,
    re.compile(r"(ch|chan|channel|electrode)?(names|labels)|offset"),
    TYPE_NAMES,
    ORDER_NAMES,
    HEADER_NAMES,
)


def normalise_name(name: str) -> str:
    """Return the last part of a dotted name, without case or punctuation."""
    return re.sub(r"[^a-z0-9]", "", re.split(r"[./]", name)[-1].lower())


def texts(value: Any) -> list[str]:
    """Return the strings of a value that holds nothing else."""
    if not isinstance(value, list | np.ndarray | str | bytes):
        return []
    if isinstance(value, np.ndarray) and value.dtype.kind not in "OSU":
        return []
    items = value if isinstance(value, list) else np.ravel(value).tolist()
    if not all(isinstance(item, str | bytes) for item in items):
        return []
    return [item.decode(errors="replace") if isinstance(item, bytes) else item for item in items]


def numbers(value: Any) -> Floats:
    """Return the values of a number or a short vector, if all are finite."""
    if isinstance(value, list) and all(isinstance(item, int | float | np.number) for item in value):
        value = np.array(value)
    if isinstance(value, np.ndarray | np.number | int | float) and np.size(value) <= 1 << 16:
        array = np.ravel(value)
        if array.dtype.kind in "fiub" and np.isfinite(array).all():
            return array.astype(float)
    return np.empty(0)


def read_packing(name: str, variables: Mapping[str, Any]) -> tuple[float, float] | None:
    """Return an array's ``scale_factor`` and ``add_offset``, if it has either."""
    gain, offset = (numbers(variables.get(f"{name}.{a}")) for a in ("scale_factor", "add_offset"))
    if len(gain) != 1 and len(offset) != 1:
        return None
    return float(gain[0]) if len(gain) else 1.0, float(offset[0]) if len(offset) else 0.0


@dataclass(frozen=True, eq=False)
class Scale:
    """A stored value × ``gain`` + ``offset`` is the signal. Both have one value a channel."""

    gain: Floats
    offset: Floats
    unit: str = ""
    notes: tuple[str, ...] = ()


class Clues:
    """What the variables say about one signal, trusting the nearest most.

    ``rivals`` are the other signals: what lies in their structs is about them.
    """

    def __init__(
        self, variables: Mapping[str, Any], signal: str = "", rivals: Iterable[str] = ()
    ) -> None:
        owned = tuple(
            prefix
            for rival in rivals
            for prefix in (f"{rival}.", _folder(rival))
            if not f"{signal}.".startswith(prefix)
        )
        self.distances = {name: _distance(name, signal, owned) for name in variables}
        nearest_first = sorted(variables, key=self.distances.__getitem__)
        self._variables = {name: variables[name] for name in nearest_first}

    def named(self, pattern: re.Pattern[str], within: int = ELSEWHERE) -> dict[str, Any]:
        """Return the variables whose names match, nearest first."""
        return {
            name: value
            for name, value in self._variables.items()
            if self.distances[name] <= within and pattern.fullmatch(normalise_name(name))
        }

    def texts(self, pattern: re.Pattern[str]) -> list[str]:
        return [text for value in self.named(pattern).values() for text in texts(value)]

    def positive(self, pattern: re.Pattern[str], within: int = ELSEWHERE) -> dict[str, float]:
        """Return the matching variables that hold one positive number."""
        values = {name: numbers(value) for name, value in self.named(pattern, within).items()}
        return {name: float(v[0]) for name, v in values.items() if len(v) == 1 and v[0] > 0}

    def rate(self, options: ReadOptions, within: int = ELSEWHERE) -> float | None:
        stated = self.positive(RATE_NAMES, within)
        least = min((self.distances[name] for name in stated), default=0)
        nearest = {name: value for name, value in stated.items() if self.distances[name] == least}
        if len(set(nearest.values())) > 1 and options.sampling_rate is None:
            rates = wording.listing(f"{name} = {value:g}" for name, value in nearest.items())
            message = f"The file states several rates, {rates}; give the rate."
            raise InputError(message, "sampling_rate")
        return next(iter(nearest.values()), None)

    def interval_hint(self) -> str:
        for name, value in self.positive(re.compile("si|dt|interval"), FOREIGN).items():
            return f" ({name} = {value:g} looks like an interval, in an unknown unit)"
        return ""

    def channel_counts(self) -> set[int]:
        """Return each length that a list of channels or a stated count has."""
        numbered = [each for each in self._channel_numbers() if len(each) > 1]
        lists: list[list[Any]] = [*self._labels(), *numbered]
        return {*map(len, lists), *map(int, self.positive(COUNT_NAMES, BESIDE).values())}

    def names(self, n_channels: int) -> list[str] | None:
        numbered = map(_name_by_number, self._channel_numbers())
        lists = (*self._labels(ELSEWHERE), *numbered, *self._labels())
        return next((names for names in lists if len(names) == n_channels), None)

    def own_name(self) -> list[str] | None:
        """Return the name of a single channel, from the signal's attributes alone."""
        return next((names for names in self._labels(ATTRIBUTE) if len(names) == 1), None)

    def units(self, n_channels: int) -> list[str]:
        for name, value in self.named(UNIT_NAMES).items():
            # The unit of a time vector is an attribute of that vector.
            of_time = re.search(r"(^|[./])(t|times?|timestamps?)\.[^.]*$", name)
            owner = name.rpartition(".")[0]
            of_other = self.distances[name] > ATTRIBUTE and owner in self.distances
            if len(units := texts(value)) in (1, n_channels) and not (of_time or of_other):
                return units * (n_channels // len(units))
        return [""] * n_channels

    def scale(self, n_channels: int, options: ReadOptions) -> Scale | None:
        """Return the scale that the file states; the ``gain`` option takes its place."""
        added = self.named(re.compile("addoffset"), BESIDE)
        for name, value in self.named(SCALE_NAMES, BESIDE).items():
            gain = numbers(value)
            if len(gain) not in (1, n_channels) or not gain.all():
                continue
            ones = np.ones(n_channels)
            if options.gain is not None:
                note = f"The given gain, {options.gain:g}, is used in place of {name}."
                return Scale(options.gain * ones, 0 * ones, notes=(note,))
            # Only with these does an offset mean a value, and not bytes or seconds.
            paired = normalise_name(name) in ("scale", "conversion")
            stated = self.named(re.compile("offset"), BESIDE) if paired else added
            offsets = map(numbers, stated.values())
            offset = next((each for each in offsets if len(each) in (1, n_channels)), np.zeros(1))
            note = f"The values are multiplied by {name} ({_list_values(gain)})"
            note += f", and the offset ({_list_values(offset)}) is added." if offset.any() else "."
            unit = "µV" if MICROVOLT_NAMES.fullmatch(normalise_name(name)) else ""
            changes = (gain != 1).any() or offset.any()
            return Scale(gain * ones, offset * ones, unit, (note,) if changes else ())
        for name, value in added.items():
            offset, ones = numbers(value), np.ones(n_channels)
            if len(offset) in (1, n_channels) and offset.any() and options.gain is None:
                note = f"{name} ({_list_values(offset)}) is added."
                return Scale(ones, offset * ones, notes=(note,))
        return None

    def bad_channels(self, names: Sequence[str], first_index: int) -> list[str]:
        """Return the names of the bad channels.

        The file lists them by name, as a mask, by its channel numbers, or else by position from
        ``first_index``.
        """
        n = len(names)
        positions = range(first_index, first_index + n)
        channel_numbers = next((c for c in self._channel_numbers() if len(c) == n), positions)
        by_number = dict(zip(channel_numbers, names, strict=True))
        for value in self.named(BAD_NAMES).values():
            if labels := texts(value):
                return [label.strip() for label in labels]
            listed = numbers(value)
            if n > 1 and len(listed) == n and np.isin(listed, (0, 1)).all():
                return [name for name, is_bad in zip(names, listed, strict=True) if is_bad]
            return [by_number[number] for number in listed.tolist() if number in by_number]
        return []

    def _labels(self, within: int = FOREIGN) -> list[list[str]]:
        return list(filter(None, map(texts, self.named(LABEL_NAMES, within).values())))

    def _channel_numbers(self) -> list[list[int]]:
        candidates = map(numbers, self.named(NUMBER_NAMES).values())
        return [
            each.astype(int).tolist()
            for each in candidates
            if len(each) == len(set(each.tolist())) > 0
            and (each == np.abs(each).round()).all()
            and each.tolist() != [1]  # which is as likely a count
        ]


def _folder(name: str) -> str:
    return re.sub(r"[^./]*$", "", name)


def _distance(name: str, signal: str, owned: tuple[str, ...]) -> int:
    """Return how near a variable lies to the signal. ``owned`` are the other signals' prefixes."""
    folder, home = _folder(name), _folder(signal)
    if name.startswith(f"{signal}."):
        return ATTRIBUTE
    if folder == home:
        return BESIDE
    if home.startswith(folder):
        return AROUND + len(re.findall(r"[./]", home.removeprefix(folder)))
    if name.startswith(owned):
        return FOREIGN
    return BELOW if folder.startswith(home) else ELSEWHERE


def _list_values(values: Floats) -> str:
    return wording.listing(dict.fromkeys(f"{value:g}" for value in values), 4)


def _name_by_number(numbers: list[int]) -> list[str]:
    """Name channels by their numbers.

    Stored settings may say ``ch1`` for the second channel, so no other may take that name.
    """
    clash = any(0 <= number < len(numbers) and number != at for at, number in enumerate(numbers))
    return [f"{'channel ' if clash else 'ch'}{number}" for number in numbers]


@dataclass(frozen=True)
class Sidecar:
    name: str = ""
    fields: dict[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def sample_type(self) -> str | None:
        """Return the stated sample type, as a key of `SAMPLE_TYPES`."""
        stated = Clues(self.fields)
        is_big_endian = any(t.lower().startswith(("b", ">")) for t in stated.texts(ORDER_NAMES))
        for text in stated.texts(TYPE_NAMES):
            # Outside NumPy, "float" has 32 bits and "int" has no agreed size.
            sizeless = {"float": "f4", "int": "no type"}
            spelt = sizeless.get(text, SAMPLE_TYPES.get(text.lower(), text))
            try:
                dtype = np.dtype(spelt).newbyteorder(">" if is_big_endian else "|")
            except (TypeError, ValueError, SyntaxError):
                dtype = np.dtype(object)
            for name, code in SAMPLE_TYPES.items():
                if np.dtype(code) == dtype:
                    return name
            message = (
                f"{self.name} states the unknown sample type {wording.quoted(text)}; give the type."
            )
            raise InputError(message, "dtype", list(SAMPLE_TYPES))
        return None


def read_sidecar(path: Path) -> Sidecar:
    """Read the sidecar, if there is one. A damaged one gets a note, as options can take its place."""
    file = beside(path, f"{path.stem}.json", f"{path.name}.json")
    if file is None:
        return Sidecar()
    if file.stat().st_size > MAX_SIDECAR_BYTES:
        return Sidecar(notes=(f"{file.name} is too large for a description, and is not read.",))
    try:
        leaves = list(flatten(json.loads(file.read_bytes())))
    except (ValueError, RecursionError) as error:
        where = f" at line {error.lineno:,}" if isinstance(error, json.JSONDecodeError) else ""
        return Sidecar(notes=(f"{file.name} is not valid JSON{where}, and is not read.",))
    fields: dict[str, Any] = {}
    for name, value in sorted(leaves, key=lambda leaf: leaf[0].count(".")):
        for field_name, stated in _split_channel_fields(name.rpartition(".")[2], value).items():
            if any(pattern.fullmatch(normalise_name(field_name)) for pattern in _KNOWN):
                fields.setdefault(field_name, _number_or_text(stated))
    note = f"{file.name} states {wording.listing(fields)}; options that are given come first."
    return Sidecar(file.name, fields, (note,) if fields else ())


def _split_channel_fields(name: str, value: Any) -> dict[str, Any]:
    """Turn a list with an object for each channel into a list for each of their fields."""
    is_list = isinstance(value, list) and value and all(isinstance(each, dict) for each in value)
    if not is_list or not NUMBER_NAMES.fullmatch(normalise_name(name)):
        return {name: value}
    fields = {}
    for part in value[0]:
        is_name = re.fullmatch(r"(channel)?(name|label)", normalise_name(part))
        fields["names" if is_name else part] = [channel.get(part) for channel in value]
    return fields


def _number_or_text(value: Any) -> Any:
    is_number = isinstance(value, str) and re.fullmatch(r"\d+(\.\d*)?([eE][+-]?\d+)?", value)
    return float(value) if is_number else value


def flatten(tree: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield the leaves of nested structs, with dotted names."""
    if isinstance(tree, Mapping):
        for name, branch in tree.items():
            if not name.startswith("__"):
                yield from flatten(branch, f"{prefix}.{name}" if prefix else name)
    else:
        yield prefix, tree
