"""Read LabChart's MATLAB exports: one vector of all channels and blocks, or a matrix a block."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...base import wording
from ...base.arrays import Floats, Indices
from ...base.errors import file_error
from ...recording.matching import VOLTS
from ...recording.recording import Origin, Recording
from ..arrays.finding import from_variables, load
from ..arrays.mat_variables import Run, as_list, assembled, choose_rate, same_rate, vector
from ..markers import by_label
from ..options import ReadOptions
from ..time_stamps import pause_note, timing_of_long

MISSING_CHANNEL_NOTE = "Where a block lacks a channel at this rate, its samples count as missing."


@dataclass(frozen=True)
class Trace:
    """One channel of one block."""

    block: int
    title: str
    unit: str
    rate: float
    run: Run


def is_export(variables: Mapping[str, Any]) -> bool:
    return {"data", "datastart", "dataend", "samplerate", "titles"} <= variables.keys()


def from_export(variables: Mapping[str, Any], options: ReadOptions) -> Recording:
    titles = _text_rows(variables["titles"])

    def table(name: str, default: float = 0.0) -> Floats:
        """Return a variable as (channel, block)."""
        if not np.size(variables.get(name, ())):
            return np.full(table("datastart").shape, default)
        return np.asarray(variables[name], float).reshape(len(titles), -1)

    # Positions count from 1 and include the end; an empty channel has -1.
    firsts, ends = table("datastart").astype(int) - 1, table("dataend").astype(int)
    rates, data = table("samplerate"), vector(variables["data"])
    filled = (firsts >= 0) & (ends > firsts) & (rates > 0)
    if not filled.any() or ends.max() > data.n_samples:
        raise file_error("The LabChart export is empty or cut short; export it again.")
    if options.variable == "data":
        options = replace(options, variable=None)
    stated = [(t, float(r)) for c, t in enumerate(titles) for r in np.unique(rates[c, filled[c]])]
    rate, origin = choose_rate(stated, options, "LabChart")
    used = filled & np.vectorize(same_rate)(np.where(filled, rates, rate), rate)
    channels, blocks = np.flatnonzero(used.any(axis=1)), np.flatnonzero(used.any(axis=0))
    lengths = np.where(used, ends - firsts, 0)
    edges = np.concatenate([[0], np.cumsum(lengths.max(axis=0))])

    notes = pause_note(len(blocks) - 1)
    if empty := [title for title, row in zip(titles, filled, strict=True) if not row.any()]:
        notes += (f"Empty, and left out: {wording.listing(empty)}.",)
    if not used[np.ix_(channels, blocks)].all():
        notes += (MISSING_CHANNEL_NOTE,)
    gains = table("scaleunits", 1.0)
    offsets = table("scaleoffset") * gains
    if "scaleunits" in variables:
        notes += ("The values are scaled by scaleoffset and scaleunits.",)
    unit_names = dict(enumerate(_text_rows(variables.get("unittext")), 1))
    codes = table("unittextmap")

    def trace(c: int, b: int) -> Trace:
        run = Run(data, firsts[c, b], lengths[c, b], edges[b], gains[c, b], offsets[c, b])
        return Trace(b, titles[c], unit_names.get(int(codes[c, b]), ""), rate, run)

    traces = [[trace(c, b) for b in np.flatnonzero(used[c]).tolist()] for c in channels.tolist()]
    recording = _join_traces(traces, edges, options.rate(rate), origin, notes)
    return recording.replace(markers=_comment_markers(variables, edges, rate))


def block_numbers(variables: Mapping[str, Any]) -> list[int]:
    """Return the blocks that have titles. Other programs borrow only the other names."""
    matches = (re.fullmatch(r"data_block([1-9]\d*)", name) for name in variables)
    numbers = sorted(int(match[1]) for match in matches if match)
    return [n for n in numbers if {f"ticktimes_block{n}", f"titles_block{n}"} <= variables.keys()]


def from_blocks(variables: Mapping[str, Any], options: ReadOptions) -> Recording:
    numbers = block_numbers(variables)
    named = {f"data_block{n}": n for n in numbers}
    if options.variable in named:
        numbers, options = [named[options.variable]], replace(options, variable=None)
    elif options.variable and options.variable.split(",")[0].strip() in variables:
        return from_variables(variables, options, "MATLAB")
    all_traces = [trace for n in numbers for trace in _traces(variables, n)]
    if not all_traces:
        raise file_error("The LabChart export is empty or cut short; export it again.")
    stated = list(dict.fromkeys((trace.title, trace.rate) for trace in all_traces))
    rate, origin = choose_rate(stated, options, "LabChart")
    traces = [trace for trace in all_traces if same_rate(trace.rate, rate)]
    blocks = sorted({trace.block for trace in traces})
    lengths = [max(t.run.length for t in traces if t.block == n) for n in blocks]
    edges = np.cumsum([0, *lengths])
    titles = list(dict.fromkeys(trace.title for trace in traces))

    notes = pause_note(len(blocks) - 1)
    if len(traces) < len(titles) * len(blocks):
        notes += (MISSING_CHANNEL_NOTE,)
    if any((trace.run.gain, trace.run.offset) != (1, 0) for trace in traces):
        notes += ("The values are scaled as each block states.",)
    placed = [replace(t, run=replace(t.run, at=edges[blocks.index(t.block)])) for t in traces]
    channels = [[trace for trace in placed if trace.title == title] for title in titles]
    recording = _join_traces(channels, edges, options.rate(rate), origin, notes)
    labels, places = [], []
    for n, first, length in zip(blocks, edges[:-1], lengths, strict=True):
        # Ticks count from 1, at the rate of the block's fastest channel.
        ticks = np.ravel(variables.get(f"comtick_block{n}", ())).astype(float)
        tick_rate = max(trace.rate for trace in all_traces if trace.block == n)
        texts = dict(enumerate(_text_rows(variables.get(f"comtext_block{n}"))))
        for row, at in enumerate(np.round((ticks - 1) * rate / tick_rate)):
            if 0 <= at < length:
                labels.append(texts.get(row, ""))
                places.append(first + at)
    return recording.replace(markers=by_label(labels, places)).with_origin(by_position=True)


def _traces(variables: Mapping[str, Any], block: int) -> list[Trace]:
    """Return a block's channels, as if it came first. If rates differ, each has a row of times, padded with NaN."""
    titles = _text_rows(variables[f"titles_block{block}"])
    units = dict(enumerate(_text_rows(variables.get(f"units_block{block}"))))
    if 0 in getattr(variables[f"data_block{block}"], "shape", (0,)):
        return []
    data = vector(variables[f"data_block{block}"])
    times = np.atleast_2d(np.squeeze(load(variables[f"ticktimes_block{block}"])))
    if data.n_samples < 2:
        return []
    if times.shape[1] != data.n_samples or len(times) not in (1, data.n_channels):
        message = f"Block {block} of the LabChart export has times that do not fit its data"
        raise file_error(f"{message}; export it again.")
    # (channel, 2): 16-bit values are gain × (value + offset).
    scales = np.reshape(variables.get(f"scale_block{block}", ()), (-1, 2)).astype(float)
    clocks = [_rate_and_length(row) for row in times]
    traces: list[Trace] = []
    for c in range(data.n_channels):
        rate, length = clocks[c % len(clocks)]
        if not length:
            continue
        title = titles[c] if c < len(titles) and titles[c] else f"ch{c}"
        if any(trace.title == title for trace in traces):
            title = f"{title} ({c + 1})"
        gain, offset = scales[c] if len(scales) == data.n_channels else (1.0, 0.0)
        run = Run(data, 0, length, 0, gain, gain * offset, row=c)
        traces.append(Trace(block, title, units.get(c, ""), rate, run))
    return traces


def _rate_and_length(times: np.ndarray) -> tuple[float, int]:
    known = times[np.isfinite(times)].astype(float)
    if len(known) < 2:
        return 0.0, 0
    return timing_of_long(lambda start, stop: known[start:stop], len(known)).rate, len(known)


def _join_traces(
    channels: list[list[Trace]], edges: Indices, rate: float, origin: Origin, notes: tuple[str, ...]
) -> Recording:
    """Join each channel's blocks in the first one's unit, or note that they cannot be converted."""
    titles, units = [each[0].title for each in channels], [each[0].unit for each in channels]
    runs = [[trace.run for trace in traces] for traces in channels]
    for row, traces, title, unit in zip(runs, channels, titles, units, strict=True):
        if all(trace.unit in VOLTS for trace in traces):
            for n, trace in enumerate(traces):
                k = VOLTS[trace.unit] / VOLTS[unit]
                row[n] = replace(trace.run, gain=trace.run.gain * k, offset=trace.run.offset * k)
        elif any(trace.unit != unit for trace in traces):
            notes += (f"The unit of {title} changes between blocks, and is not converted.",)
    samples = assembled(runs, edges[-1])
    return Recording(samples, rate, titles, units, breaks=edges, origin=origin).noting(*notes)


def _text_rows(text: Any) -> list[str]:
    """Return the rows of a character matrix without their padding."""
    return [row.strip(" \x00") if isinstance(row, str) else "" for row in as_list(text)]


def _comment_markers(
    variables: Mapping[str, Any], edges: Indices, rate: float
) -> dict[str, Indices]:
    """Mark the comments. A row of ``com`` is channel, block, tick, type, row of ``comtext``."""
    if not np.size(variables.get("com", ())) or "tickrate" not in variables:
        return {}
    com = np.asarray(variables["com"], float).reshape(-1, 5)
    com = com[(com[:, 1] >= 1) & (com[:, 1] < len(edges))]
    block = com[:, 1].astype(int) - 1
    texts = dict(enumerate(_text_rows(variables.get("comtext")), 1))
    tick_rates = np.resize(np.asarray(variables["tickrate"], float), len(edges) - 1)
    at = edges[block] + np.round(com[:, 2] * rate / tick_rates[block])
    inside = (at >= edges[block]) & (at < edges[block + 1])
    return by_label((texts.get(int(row), "") for row in com[inside, 4]), at[inside])
