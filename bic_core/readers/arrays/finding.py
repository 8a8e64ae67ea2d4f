"""Find the signal, its rate and its channel names among a container's named arrays."""

import itertools
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...base import limits, wording
from ...base.arrays import Floats
from ...base.errors import InputError, file_error
from ...recording.recording import Origin, Recording
from ...recording.samples import Samples, Scaled
from ..options import ReadOptions
from ..time_stamps import Timing, own_clock, seconds_per_unit, timing_of
from .metadata import FOREIGN, NUMBER_NAMES, Clues, normalise_name, read_packing, texts

TIME_NAMES = re.compile(r"(t|ts|tvec|times?|timestamps?|timevec(tor)?|timeaxis)(?P<unit>s|ms|us)?")
MIN_SAMPLES = 8
# Seconds in each unit that a time vector's attribute may state, with the CF conventions' year.
STATED_UNITS = {
    "ns|nanosec(ond)?s?": 1e-9,
    "[uµμ]s|microsec(ond)?s?": 1e-6,
    "ms|msecs?|millisec(ond)?s?": 1e-3,
    "s|sec(ond)?s?": 1.0,
    "min(ute)?s?": 60.0,
    "h|hrs?|hours?": 3600.0,
    "d|days?": 86400.0,
    "weeks?": 7 * 86400.0,
    "months?": 365.242198781 * 86400 / 12,
    "yrs?|years?": 365.242198781 * 86400,
}


@dataclass(frozen=True)
class Dimensions:
    """What a file states about an array's dimensions. Those of length 1 are not counted."""

    time_axis: int | None = None
    time: str | None = None  # the variable that holds the times
    labels: tuple[tuple[str, ...], ...] = ()  # (dimension, place along it)
    is_helper: bool = False  # such as a coordinate, the bounds of one, or quality flags


class LazyArray:
    """An array on disk, which is read only if it is chosen."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]

    def load(self) -> np.ndarray:
        raise NotImplementedError

    def samples(self, channels_first: bool) -> Samples:
        """Return a vector or a matrix as samples, without reading it."""
        raise NotImplementedError


def from_variables(
    variables: Mapping[str, Any],
    options: ReadOptions,
    kind: str,
    described: Mapping[str, Dimensions] | None = None,
) -> Recording:
    """Build a recording from a container's variables. ``kind`` is the name of its format."""
    described = described or {}
    arrays = {name: value for name, value in variables.items() if _is_signal(value)}
    times = {n: arrays[n] for n in arrays if is_time_vector(n, variables) and n != options.variable}
    candidates = {name: value for name, value in arrays.items() if name not in times}
    if not candidates and (grids := [n for n, v in variables.items() if _is_grid(v)]):
        message = f"{grids[0]} has more than three dimensions; save it as channels × samples."
        raise file_error(message)
    likely = _likely_signals(candidates, described)
    chosen, offered = _choose_variables(candidates, options.variable, likely)
    dimensions = described.get(chosen[0], Dimensions())
    rivals = [n for n, a in candidates.items() if n not in chosen and _is_other_signal(n, a)]
    metadata = Clues(variables, chosen[0], rivals)
    times = {name: times[name] for name in sorted(times, key=metadata.distances.__getitem__)}
    shape = _squeezed_shape(candidates[chosen[0]])
    if dimensions.time in times and dimensions.time_axis is not None:
        # Along a dimension that can grow, a variable ends where it was last written.
        stamps = np.ravel(load(times[dimensions.time]))[: shape[dimensions.time_axis]]
        times = {dimensions.time: stamps}
    axes, notes = _infer_axes(
        shape, times, metadata, len(chosen) > 1, options, dimensions.time_axis
    )
    stated_rate = metadata.rate(options)
    n_samples = shape[axes.index("samples")]
    timing, seconds = _find_timing(times, variables, n_samples, stated_rate, options)
    stated_rate = stated_rate or (timing.rate if timing else None)
    lacks_rate = stated_rate is None and options.sampling_rate is None
    if lacks_rate and (stated_rate := metadata.rate(options, FOREIGN)):
        notes += (f"{chosen[0]} has no rate of its own, and takes that of another array.",)
    rate = options.rate(stated_rate, metadata.interval_hint())

    if len(chosen) > 1:
        parts = [
            _read_signal(candidates[name], axes, Clues(variables, name, rivals + chosen), options)
            for name in chosen
        ]
        data: Any = np.concatenate([part[0] for part in parts], axis=-2)
        units, names = [part[1][0] for part in parts], chosen
        notes += tuple(dict.fromkeys(note for part in parts for note in part[2]))
        notes += (f"{wording.listing(chosen)} are read as one channel each.",)
    else:
        array = candidates[chosen[0]]
        data, units, scale_notes = _read_signal(array, axes, metadata, options, lazily=True)
        names = _channel_names(chosen[0], len(units), axes, metadata, dimensions)
        notes += scale_notes
    layout: dict[str, Any] = {}
    if timing is not None and "trials" in axes:
        layout = {"trial_start": seconds[0]}
    elif timing is not None:
        firsts = np.append(0, timing.pauses)
        layout = {"breaks": firsts, "clock": own_clock(firsts, seconds[firsts], timing, rate)}
        notes += timing.pause_notes
    origin = Origin(
        "", kind, ",".join(chosen), tuple(offered), ",".join(axes), notes, by_position=True
    )
    recording = Recording(data, rate, names, units, origin=origin, **layout)
    bad = metadata.bad_channels(recording.channel_names, first_index=1 if kind == "MATLAB" else 0)
    return recording.replace(bad_channels=bad)


def load(array: Any) -> np.ndarray:
    if not isinstance(array, LazyArray):
        return array
    enforce_loaded(math.prod(array.shape) * array.dtype.itemsize)
    return array.load()


def enforce_loaded(n_bytes: float) -> None:
    """Refuse a file that would take more memory to read than the limit allows."""
    remedy = "save it in a format that is read by channel, such as .npy, NWB or EDF"
    limits.enforce("MAX_LOADED_BYTES", n_bytes, "Reading this file takes {} bytes", remedy, "file")


def _squeezed_shape(array: Any) -> tuple[int, ...]:
    return tuple(n for n in array.shape if n != 1)


def _is_signal(value: Any) -> bool:
    if not isinstance(value, np.ndarray | LazyArray) or value.dtype.kind not in "fiu":
        return False
    shape = _squeezed_shape(value)
    return 1 <= len(shape) <= 3 and max(shape) >= MIN_SAMPLES and min(shape) > 0


def _is_grid(value: Any) -> bool:
    return isinstance(value, np.ndarray | LazyArray) and len(_squeezed_shape(value)) > 3


def _is_other_signal(name: str, array: Any) -> bool:
    """Return whether this is a signal in its own right, and not a header's list by channel."""
    return math.prod(array.shape) > 256 and not NUMBER_NAMES.fullmatch(normalise_name(name))


def is_time_vector(name: str, variables: Mapping[str, Any]) -> bool:
    """Recognise a time vector by its name, or by attributes such as "hours since 2001-01-01"."""
    if len(_squeezed_shape(variables[name])) != 1:
        return False
    is_axis = texts(variables.get(f"{name}.axis")) == ["T"]
    is_named_time = bool(TIME_NAMES.fullmatch(normalise_name(name)))
    return is_axis or is_named_time or _stated_unit(name, variables)[1]


def _stated_unit(name: str, variables: Mapping[str, Any]) -> tuple[float | None, bool]:
    """Return the seconds in a time vector's unit, and whether it counts from a date."""
    text = "".join(texts(variables.get(f"{name}.units", variables.get(f"{name}.unit"))))
    unit, since, _ = text.strip().lower().partition(" since ")
    for pattern, seconds in STATED_UNITS.items():
        if re.fullmatch(pattern, unit.strip()):
            return seconds, bool(since)
    return None, False


def _likely_signals(candidates: dict[str, Any], described: Mapping[str, Dimensions]) -> list[str]:
    """Leave out the arrays that the file shows to be no signals, which are read only if named."""
    primary = [n for n in candidates if n not in described or not described[n].is_helper]
    timed = [n for n in primary if n not in described or described[n].time_axis is not None]
    return timed or primary or list(candidates)


def _channel_names(
    variable: str, n_channels: int, axes: list[str], metadata: Clues, dimensions: Dimensions
) -> list[str]:
    if dimensions.labels and "channels" not in axes:
        return metadata.own_name() or [variable]
    labels = dimensions.labels[axes.index("channels")] if dimensions.labels else ()
    return metadata.names(n_channels) or list(labels) or [""] * n_channels


def _choose_variables(
    candidates: dict[str, Any], wanted: str | None, likely: list[str]
) -> tuple[list[str], list[str]]:
    """Return the variables to read, and the choices to offer."""
    if not candidates:
        raise file_error(
            f"The file holds no array of real numbers with at least {MIN_SAMPLES} samples."
        )
    sizes = {name: math.prod(candidates[name].shape) for name in likely}
    large = [name for name in likely if 20 * sizes[name] > max(sizes.values())]
    shapes = {_squeezed_shape(candidates[name]) for name in large}
    stackable = len(large) > 1 and len(shapes) == 1 and len(min(shapes)) < 3
    offered = [*([",".join(large)] if stackable else []), *candidates]
    if wanted is not None:
        names = [wanted] if wanted in candidates else [n.strip() for n in wanted.split(",")]
        if any(name not in candidates for name in names):
            choices = wording.listing(candidates, last="or")
            message = f"There is no variable {wording.quoted(wanted)}; choose {choices}."
            raise InputError(message, "variable", offered)
        if len({_squeezed_shape(candidates[name]) for name in names}) > 1:
            message = f"{wording.listing(names)} differ in shape, so they cannot be channels."
            raise InputError(message, "variable", offered)
        return names, offered
    numbered = len({name.rstrip("0123456789") for name in large}) == 1
    if len(large) == 1 or (stackable and (numbered or len(min(shapes)) == 1)):
        return large, offered
    described = (f"{n} ({' × '.join(map(str, _squeezed_shape(candidates[n])))})" for n in large)
    message = f"The file holds several arrays: {wording.listing(described)}; choose the variable."
    raise InputError(message, "variable", offered)


def _read_signal(
    array: Any, axes: list[str], metadata: Clues, options: ReadOptions, lazily: bool = False
) -> tuple[Any, list[str], tuple[str, ...]]:
    """Return an array's values as the file scales them, each channel's unit, and notes."""
    n_channels = _squeezed_shape(array)[axes.index("channels")] if "channels" in axes else 1
    on_disk = lazily and isinstance(array, LazyArray) and "trials" not in axes
    data: Any = array.samples(axes[0] != "samples") if on_disk else _load_in_order(array, axes)
    units, scale = metadata.units(n_channels), metadata.scale(n_channels, options)
    if scale is None:
        return data, units, ()
    if scale.notes and on_disk:
        data = Scaled(data, scale.gain, scale.offset)
    elif scale.notes:
        enforce_loaded(8 * data.size)
        data = data * scale.gain[:, None] + scale.offset[:, None]
    return data, [scale.unit or unit for unit in units], scale.notes


def _infer_axes(
    shape: tuple[int, ...],
    times: dict[str, Any],
    metadata: Clues,
    per_channel: bool,
    options: ReadOptions,
    time_axis: int | None,
) -> tuple[list[str], tuple[str, ...]]:
    """Infer the meaning of each dimension, with a note if it rests on the shape alone."""
    size = " × ".join(f"{n:,}" for n in shape)
    roles = {1: ["samples"], 2: ["trials" if per_channel else "channels", "samples"]}
    orders = [list(o) for o in itertools.permutations(roles.get(len(shape), ["trials", *roles[2]]))]
    offered = [",".join(order) for order in orders]
    if options.axes is not None:
        if len(options.axes.split(",")) != len(shape):
            message = f"The array is {size}, so the axes must name {len(shape)} dimensions."
            raise InputError(message, "axes", offered)
        return options.axes.split(","), ()
    if time_axis is not None:
        orders = [order for order in orders if order[time_axis] == "samples"]
    lengths = {
        "samples": {_squeezed_shape(vector)[0] for vector in times.values()},
        "channels": metadata.channel_counts(),
    }
    for role, sizes in lengths.items():
        orders = [o for o in orders if role in o and shape[o.index(role)] in sizes] or orders
    if len(orders) == 1:
        return orders[0], ()
    if len(shape) == 2 and max(shape) >= 4 * min(shape):
        likely = [order for order in orders if order.index("samples") == np.argmax(shape)]
    else:
        has_few_channels = len(shape) == 3 and shape[1] < min(shape[0], shape[2])
        standard = ["trials", "channels", "samples"]
        likely = [standard] if has_few_channels and standard in orders else []
    if not likely:
        message = f"The array is {size}, which can be read in several ways; give its axes, such as"
        raise InputError(f"{message} '{','.join(orders[0])}'.", "axes", offered)
    return likely[0], (f"From its shape, {size} is read as {' × '.join(likely[0])}.",)


def _find_timing(
    times: dict[str, Any],
    variables: Mapping[str, Any],
    length: int,
    stated_rate: float | None,
    options: ReadOptions,
) -> tuple[Timing | None, Floats]:
    """Return the timing of the first time vector of this length, and its times in seconds."""
    for name, vector in times.items():
        if _squeezed_shape(vector) != (length,):
            continue
        stamps = np.ravel(load(vector)).astype(float)
        match = TIME_NAMES.fullmatch(normalise_name(name))
        known_rate = options.sampling_rate or stated_rate
        unit, is_dated = _stated_unit(name, variables)
        if packing := read_packing(name, variables):
            stamps = stamps * packing[0] + packing[1]
        # Dates are no count of seconds that a list of events could share.
        if is_dated and unit != 1:
            stamps -= stamps[0]
        try:
            time_options = ReadOptions(sampling_rate=known_rate, time_unit=options.time_unit)
            notes: tuple[str, ...] = ()
            if unit is not None and options.time_unit is None:
                scale = unit
            else:
                scale, notes = seconds_per_unit(stamps, name, match and match["unit"], time_options)
            timing = timing_of(stamps * scale)
        except InputError:
            if known_rate is None:
                raise
            continue
        return replace(timing, notes=notes + timing.notes), stamps * scale
    return None, np.empty(0)


def _load_in_order(array: Any, axes: list[str]) -> np.ndarray:
    """Load an array as channels × samples, or as trials × channels × samples."""
    values = np.squeeze(load(array))
    if "channels" not in axes:
        values, axes = values[..., None], [*axes, "channels"]
    return values.transpose([axes.index(a) for a in ("trials", "channels", "samples") if a in axes])
