"""Find the signal, its rate and its channel names among a container's named arrays."""

import itertools
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base import limits, wording
from ..base.errors import InputError
from ..recording.recording import Origin, Recording
from ..recording.samples import Samples
from .options import ReadOptions
from .timing import Timing, seconds_per_unit, timing_of

RATE_NAMES = re.compile(r"fs|sf|sr|sfreq|srate|rate|fsample|sampl(e|ing)(rate|freq(uency)?)?(hz)?")
TIME_NAMES = re.compile(r"(t|ts|tvec|times?|timestamps?|timevec(tor)?|timeaxis)(?P<unit>s|ms|us)?")
LABEL_NAMES = re.compile(r"ch.*|.*labels?|.*names?|electrodes?")
MIN_SAMPLES = 8


class LazyArray:
    """An array on disk, which is read only if it is chosen."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]

    def load(self) -> np.ndarray:
        raise NotImplementedError

    def samples(self, channels_first: bool) -> Samples:
        """A vector or a matrix, without reading it."""
        raise NotImplementedError


@dataclass(frozen=True)
class _Clues:
    """What the small variables say about the signal."""

    rate: float | None
    labels: list[list[str]]
    times: dict[str, Any]


def flatten(tree: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The leaves of nested structs, with dotted names."""
    if isinstance(tree, Mapping):
        for name, branch in tree.items():
            if not name.startswith("__"):
                yield from flatten(branch, f"{prefix}.{name}" if prefix else name)
    else:
        yield prefix, tree


def from_variables(variables: Mapping[str, Any], options: ReadOptions, kind: str) -> Recording:
    arrays = {name: value for name, value in variables.items() if _is_signal(value)}
    times = {n: arrays[n] for n in arrays if _is_time(n, arrays[n]) and n != options.variable}
    candidates = {name: value for name, value in arrays.items() if name not in times}
    chosen, offered = _choose(candidates, options.variable)
    first = candidates[chosen[0]]
    clues = _Clues(_rate(variables, chosen[0], options), _labels(variables), times)
    shape = _dimensions(first)
    axes, notes = _axes(shape, clues, len(chosen) > 1, options)
    length = shape[axes.index("samples")]
    timing, start = _timing(clues, length, options)
    rate = options.rate(clues.rate or (timing.rate if timing else None), _interval_hint(variables))

    if len(chosen) > 1:
        data: Any = np.concatenate([_arranged(candidates[name], axes) for name in chosen], axis=-2)
        names: list[str] | None = chosen
        notes += (f"{wording.listing(chosen)} are read as one channel each.",)
    else:
        on_disk = isinstance(first, LazyArray) and "trials" not in axes
        data = first.samples(axes[0] != "samples") if on_disk else _arranged(first, axes)
        n_channels = shape[axes.index("channels")] if "channels" in axes else 1
        names = next((labels for labels in clues.labels if len(labels) == n_channels), None)
    breaks: Any = ()
    if timing is not None and "trials" not in axes:
        breaks, notes = timing.pauses, notes + timing.pause_notes
    unit = next((v for n, v in variables.items() if _key(n) in ("unit", "units")), "")
    origin = Origin("", kind, ",".join(chosen), tuple(offered), ",".join(axes), notes)
    units = str(unit) if np.ndim(unit) == 0 and np.asarray(unit).dtype.kind == "U" else ""
    return Recording(data, rate, names, units, breaks=breaks, trial_start=start, origin=origin)


def load(array: Any) -> np.ndarray:
    if not isinstance(array, LazyArray):
        return array
    enforce_loaded(math.prod(array.shape) * array.dtype.itemsize)
    return array.load()


def enforce_loaded(n_bytes: float) -> None:
    remedy = "save it in a format that is read by channel, such as .npy, NWB or EDF"
    limits.enforce("MAX_LOADED_BYTES", n_bytes, "Reading this file takes {} bytes", remedy, "file")


def _key(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", re.split(r"[./]", name)[-1].lower())


def _dimensions(array: Any) -> tuple[int, ...]:
    return tuple(n for n in array.shape if n != 1)


def _is_signal(value: Any) -> bool:
    if not isinstance(value, np.ndarray | LazyArray) or value.dtype.kind not in "fiu":
        return False
    shape = _dimensions(value)
    return 1 <= len(shape) <= 3 and max(shape) >= MIN_SAMPLES and min(shape) > 0


def _is_time(name: str, array: Any) -> bool:
    return len(_dimensions(array)) == 1 and TIME_NAMES.fullmatch(_key(name)) is not None


def _choose(candidates: dict[str, Any], wanted: str | None) -> tuple[list[str], list[str]]:
    """The variables to read, and the choices to offer."""
    if not candidates:
        raise InputError(
            f"The file holds no array of real numbers with at least {MIN_SAMPLES} samples.", "file"
        )
    sizes = {name: math.prod(array.shape) for name, array in candidates.items()}
    large = [name for name in candidates if 20 * sizes[name] > max(sizes.values())]
    shapes = {_dimensions(candidates[name]) for name in large}
    stackable = len(large) > 1 and len(shapes) == 1 and len(min(shapes)) < 3
    offered = [*([",".join(large)] if stackable else []), *candidates]
    if wanted is not None:
        names = [wanted] if wanted in candidates else [n.strip() for n in wanted.split(",")]
        if any(name not in candidates for name in names):
            choices = wording.listing(candidates, last="or")
            message = f"There is no variable {wording.quoted(wanted)}; choose {choices}."
            raise InputError(message, "variable", offered)
        if len({_dimensions(candidates[name]) for name in names}) > 1:
            message = f"{wording.listing(names)} differ in shape, so they cannot be channels."
            raise InputError(message, "variable", offered)
        return names, offered
    numbered = len({name.rstrip("0123456789") for name in large}) == 1
    if len(large) == 1 or (stackable and (numbered or len(min(shapes)) == 1)):
        return large, offered
    described = (f"{n} ({' × '.join(map(str, _dimensions(candidates[n])))})" for n in large)
    message = f"The file holds several arrays: {wording.listing(described)}; choose the variable."
    raise InputError(message, "variable", offered)


def _rate(variables: Mapping[str, Any], signal: str, options: ReadOptions) -> float | None:
    found = {
        name: float(np.ravel(value)[0])
        for name, value in variables.items()
        if RATE_NAMES.fullmatch(_key(name)) and _key(name) != "sample" and _is_number(value)
    }
    folder = re.sub(r"[^./]*$", "", signal)
    nearest = {n: v for n, v in found.items() if n.startswith(signal + ".")}
    nearest = nearest or {n: v for n, v in found.items() if n.startswith(folder)} or found
    if len(set(nearest.values())) > 1 and options.sampling_rate is None:
        rates = wording.listing(f"{name} = {value:g}" for name, value in nearest.items())
        raise InputError(f"The file states several rates, {rates}; give the rate.", "sampling_rate")
    return next(iter(nearest.values()), None)


def _is_number(value: Any) -> bool:
    if not isinstance(value, np.ndarray | np.number | int | float):
        return False
    array = np.ravel(value)
    return array.size == 1 and array.dtype.kind in "fiu" and 0 < array[0] < np.inf


def _interval_hint(variables: Mapping[str, Any]) -> str:
    for name, value in variables.items():
        if _key(name) in ("si", "dt", "interval") and _is_number(value):
            return f" ({name} = {np.ravel(value)[0]:g} looks like an interval, in an unknown unit)"
    return ""


def _labels(variables: Mapping[str, Any]) -> list[list[str]]:
    found = []
    for name, value in variables.items():
        if LABEL_NAMES.fullmatch(_key(name)) and isinstance(value, list | np.ndarray | str):
            items = value if isinstance(value, list) else np.ravel(value).tolist()
            if items and all(isinstance(item, str | bytes) for item in items):
                found.append(
                    [i.decode(errors="replace") if isinstance(i, bytes) else i for i in items]
                )
    return found


def _axes(
    shape: tuple[int, ...], clues: _Clues, per_channel: bool, options: ReadOptions
) -> tuple[list[str], tuple[str, ...]]:
    """The meaning of each dimension, and a note if it rests on the shape alone."""
    size = " × ".join(f"{n:,}" for n in shape)
    roles = {1: ["samples"], 2: ["trials" if per_channel else "channels", "samples"]}
    orders = [list(o) for o in itertools.permutations(roles.get(len(shape), ["trials", *roles[2]]))]
    offered = [",".join(order) for order in orders]
    if options.axes is not None:
        if len(options.axes.split(",")) != len(shape):
            message = f"The array is {size}, so the axes must name {len(shape)} dimensions."
            raise InputError(message, "axes", offered)
        return options.axes.split(","), ()
    lengths = {
        "samples": {_dimensions(times)[0] for times in clues.times.values()},
        "channels": {len(labels) for labels in clues.labels},
    }
    for role, known in lengths.items():
        orders = [o for o in orders if role in o and shape[o.index(role)] in known] or orders
    if len(orders) == 1:
        return orders[0], ()
    if len(shape) == 2 and max(shape) >= 4 * min(shape):
        likely = [order for order in orders if order.index("samples") == np.argmax(shape)]
    else:
        usual = len(shape) == 3 and shape[1] < min(shape[0], shape[2])
        likely = [order for order in orders if usual and order == ["trials", "channels", "samples"]]
    if not likely:
        message = f"The array is {size}, which can be read in several ways; give its axes, such as"
        raise InputError(f"{message} '{','.join(orders[0])}'.", "axes", offered)
    return likely[0], (f"From its shape, {size} is read as {' × '.join(likely[0])}.",)


def _timing(clues: _Clues, length: int, options: ReadOptions) -> tuple[Timing | None, float]:
    """What a time vector of this length says, and its first time."""
    for name, vector in clues.times.items():
        if _dimensions(vector) != (length,):
            continue
        stamps = np.ravel(load(vector)).astype(float)
        match = TIME_NAMES.fullmatch(_key(name))
        known = options.sampling_rate or clues.rate
        try:
            told = ReadOptions(sampling_rate=known, time_unit=options.time_unit)
            scale, notes = seconds_per_unit(stamps, name, match and match["unit"], told)
            timing = timing_of(stamps * scale)
        except InputError:
            if known is None:
                raise
            continue
        timing = Timing(timing.rate, timing.positions, timing.breaks, notes + timing.notes)
        return timing, float(stamps[0] * scale)
    return None, 0.0


def _arranged(array: Any, axes: list[str]) -> np.ndarray:
    """Channels × samples, or trials × channels × samples."""
    values = np.squeeze(load(array))
    if "channels" not in axes:
        values, axes = values[..., None], [*axes, "channels"]
    return values.transpose([axes.index(a) for a in ("trials", "channels", "samples") if a in axes])
