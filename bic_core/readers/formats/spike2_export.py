"""Read Spike2's MATLAB export, which has a struct for each waveform, event or marker channel."""

from collections.abc import Mapping
from itertools import chain
from typing import Any

import numpy as np

from ...base import wording
from ...base.arrays import Floats, Indices
from ...base.errors import file_error
from ...recording.file_clock import clock_of, samples_at
from ...recording.recording import TRIGGER, Recording
from ...recording.samples import blocks
from ..arrays.finding import from_variables, load
from ..arrays.mat_variables import Run, as_list, assembled, choose_rate, same_rate, vector
from ..arrays.metadata import texts
from ..markers import by_label
from ..options import ReadOptions
from ..time_stamps import pause_note

Struct = dict[str, Any]
MAX_EVENTS_PER_BIN = 20  # events


def is_export(variables: Mapping[str, Any]) -> bool:
    structs = _structs(variables).values()
    has_events = any({"times", "resolution"} <= struct.keys() for struct in structs)
    is_all_structs = all("." in name for name in variables)
    return any(map(_is_waveform, structs)) or (has_events and is_all_structs)


def from_export(variables: Mapping[str, Any], options: ReadOptions) -> Recording:
    structs = _structs(variables)
    waves = {name: struct for name, struct in structs.items() if _is_waveform(struct)}
    if options.variable and options.variable.split(",")[0].strip() in variables:
        return from_variables(_as_plain_arrays(variables, waves), options, "MATLAB")
    if not waves:
        message = "The Spike2 export holds events but no waveform; export a waveform with them."
        raise file_error(message)
    bins = {name: at for name, each in structs.items() if (at := _event_bins(each)) is not None}
    signals = [struct for name, struct in waves.items() if name not in bins]
    # Bins have no say in which rate is read, but their rate can be asked for.
    rate_setters = signals if signals and options.variable is None else waves.values()
    stated = [(struct["title"], 1 / struct["interval"]) for struct in rate_setters]
    rate, origin = choose_rate(stated, options, "Spike2")
    rate = float(f"{rate:.12g}")
    names = [name for name, struct in waves.items() if same_rate(1 / struct["interval"], rate)]
    chosen = [waves[name] for name in names]
    # With nothing else at this rate, the counts of events are what there is to model.
    triggers = bins.keys() if set(names) - bins.keys() else set()

    pieces = [_unbroken_pieces(struct, rate) for struct in chosen]
    intervals = _covered_intervals(list(chain.from_iterable(pieces)), rate)
    edges = np.cumsum([0, *(length for _, length in intervals)])
    starts = np.array([start for start, _ in intervals])
    runs = []
    for struct, channel_pieces in zip(chosen, pieces, strict=True):
        stored, row = vector(struct["values"]), []
        for first, length, seconds in channel_pieces:
            n = np.searchsorted(starts, seconds, "right") - 1
            at = edges[n] + _whole_samples(seconds - starts[n], rate)
            row.append(Run(stored, first, length, at, *_calibration(struct)))
        runs.append(row)
    # Channels are sampled in turn, so some end a sample before the others.
    ends = [row[-1].at + row[-1].length for row in runs]
    n_samples = min(ends) if max(ends) - min(ends) <= 1 else max(ends)
    notes = pause_note(len(intervals) - 1)
    if any(sum(run.length for run in row) < n_samples for row in runs):
        notes += ("The channels cover different times; what one lacks counts as missing.",)
    if scaled := [struct["title"] for struct in chosen if _calibration(struct) != (1, 0)]:
        notes += (f"The stated scale and offset are applied to {wording.listing(scaled)}.",)
    recording = Recording(
        assembled(runs, n_samples),
        rate,
        [struct["title"] for struct in chosen],
        [TRIGGER if name in triggers else _unit(waves[name]) for name in names],
        breaks=edges,
        clock=clock_of(edges[:-1], starts),
        origin=origin,
    )
    markers: dict[str, Indices] = {}
    for name, struct in structs.items():
        if name in bins:
            times = _bin_times(struct, bins[name])
        elif name not in waves and "times" in struct:
            times = np.ravel(load(struct["times"])).astype(float)
        else:
            continue
        markers |= by_label(_event_labels(struct, len(times)), samples_at(recording, times))
    if options.rate(rate) != rate:
        recording = recording.replace(sampling_rate=options.rate(rate), clock=clock_of(0, 0))
    return recording.replace(markers=markers).noting(*notes)


def _structs(variables: Mapping[str, Any]) -> dict[str, Struct]:
    grouped: dict[str, Struct] = {}
    for name, value in variables.items():
        owner, _, part = name.rpartition(".")
        grouped.setdefault(owner, {})[part] = value
    return {
        name: struct | {"title": "".join(texts(struct["title"])).strip() or name}
        for name, struct in grouped.items()
        if name and "title" in struct
    }


def _is_waveform(struct: Struct) -> bool:
    """Return whether this is a waveform. Spike shapes are sampled too, but also have codes."""
    return _is_sampled(struct) and "codes" not in struct


def _is_sampled(struct: Struct) -> bool:
    interval, shape = struct.get("interval"), getattr(struct.get("values"), "shape", ())
    is_vector = sum(n > 1 for n in shape) == 1 and 0 not in shape
    is_timed = isinstance(interval, float | int) and interval > 0
    return is_vector and is_timed and bool({"start", "length"} & {*struct})


def _unit(struct: Struct) -> str:
    return "".join(texts(struct.get("units"))).strip()


def _event_bins(struct: Struct) -> Indices | None:
    """Return the bin of each event, if the channel was exported as counts of events in bins.

    Such a channel has no unit. If it has a scale, as a waveform does, it must hold only 0 and 1.
    """
    if not _is_sampled(struct) or _unit(struct):
        return None
    stored, max_count = vector(struct["values"]), 1 if "scale" in struct else MAX_EVENTS_PER_BIN
    filled, counted = [], []
    for start, stop in blocks(0, stored.n_samples):
        values = stored.read([0], start, stop)[0]
        if not ((values >= 0) & (values <= max_count) & (values == np.round(values))).all():
            return None
        filled.append(start + np.flatnonzero(values))
        counted.append(values[values > 0].astype(np.int64))
    at, counts = np.concatenate(filled), np.concatenate(counted)
    follows = np.diff(at, prepend=-2) == 1
    if counts.max(initial=0) > 1:
        # Counts in most bins are a signal in their own right.
        return np.repeat(at, counts) if 2 * len(at) < stored.n_samples else None
    # A level stays at 1 for many bins, and each pulse is one event.
    return at[~follows & (at > 0)] if 2 * follows.sum() > len(at) else at


def _bin_times(struct: Struct, bins: Indices) -> Floats:
    if max(getattr(struct.get("times"), "shape", ()), default=0) == max(struct["values"].shape):
        return np.ravel(load(struct["times"]))[bins]
    return float(struct.get("start", 0)) + bins * float(struct["interval"])


def _calibration(struct: Struct) -> tuple[float, float]:
    """Return the gain and the offset. Real numbers are scaled already, whatever is stated."""
    if struct["values"].dtype.kind == "f":
        return 1.0, 0.0
    return float(struct.get("scale", 1)), float(struct.get("offset", 0))


def _as_plain_arrays(variables: Mapping[str, Any], waves: dict[str, Struct]) -> dict[str, Any]:
    """Add rates and scales for a user who names the arrays, such as ``rat_Ch1.values``."""
    plain = dict(variables)
    for name, struct in waves.items():
        plain[f"{name}.scale"], plain[f"{name}.offset"] = _calibration(struct)
        plain[f"{name}.rate"] = 1 / struct["interval"]
    return plain


def _unbroken_pieces(struct: Struct, rate: float) -> list[tuple[int, int, float]]:
    """Return the first value, the length and the time in seconds of each unbroken part."""
    length = max(struct["values"].shape)
    if max(getattr(struct.get("times"), "shape", ()), default=0) != length:
        return [(0, length, float(struct.get("start", 0)))]
    times: Floats = np.ravel(load(struct["times"]))
    firsts = [0, *(np.flatnonzero(np.diff(times) > 1.5 / rate) + 1).tolist()]
    return [(a, b - a, float(times[a])) for a, b in zip(firsts, [*firsts[1:], length], strict=True)]


def _covered_intervals(
    pieces: list[tuple[int, int, float]], rate: float
) -> list[tuple[float, int]]:
    """Return the start in seconds and the length of each interval in which a channel runs."""
    covered: list[tuple[float, int]] = []
    for _, length, seconds in sorted(pieces, key=lambda piece: piece[2]):
        if covered and (shift := _whole_samples(seconds - covered[-1][0], rate)) <= covered[-1][1]:
            covered[-1] = covered[-1][0], max(covered[-1][1], shift + length)
        else:
            covered.append((seconds, length))
    return covered


def _whole_samples(seconds: float, rate: float) -> int:
    """Round down, since channels that start within a sample share a sweep of the converter."""
    return int(seconds * rate + 0.01)


def _event_labels(struct: Struct, n_events: int) -> list[str]:
    title = struct["title"]
    text = [t.strip(" \x00") if isinstance(t, str) else "" for t in as_list(struct.get("text"))]
    if len(text) == n_events and any(text):
        return [each or title for each in text]
    for part in ("codes", "level"):
        if n_events and np.size(struct.get(part, ())):
            stored = np.asarray(struct[part])
            turned = stored.ndim == 2 and len(stored) != n_events
            if stored.size % n_events or (stored.ndim == 2 and n_events not in stored.shape):
                break  # of binned markers, some of which lie outside the bins
            codes = (stored.T if turned else stored).reshape(n_events, -1)[:, 0].astype(int)
            if part == "level":
                return [f"{title} {'high' if code else 'low'}" for code in codes]
            if codes.any():
                keys = title.lower() == "keyboard"
                return [f"{title} {chr(c) if keys and 32 < c < 127 else c}" for c in codes]
    return [title] * n_events
