"""Read LabChart's MATLAB exports: one vector of all channels and blocks, or a matrix a block."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...base import wording
from ...base.arrays import Floats
from ...base.errors import file_error
from ...recording.matching import VOLTS
from ...recording.recording import Origin, Recording
from ..arrays.finding import from_variables, load
from ..arrays.mat_variables import Run, as_list, assembled, choose_rate, same_rate, vector
from ..markers import by_label
from ..options import ReadOptions
from ..time_stamps import pause_note, timing_of_long

EMPTY = "The LabChart export is empty or cut short; export it again."
Comment = tuple[int, float, str]  # the block, the sample in it, and the text


@dataclass(frozen=True)
class Trace:
    """One channel of one block, as if that block came first."""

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
        raise file_error(EMPTY)
    if options.variable == "data":
        options = replace(options, variable=None)
    stated = [(t, float(r)) for c, t in enumerate(titles) for r in np.unique(rates[c, filled[c]])]
    rate, origin = choose_rate(stated, options, "LabChart")
    used = filled & np.vectorize(same_rate)(np.where(filled, rates, rate), rate)
    notes: tuple[str, ...] = ()
    if empty := [title for title, row in zip(titles, filled, strict=True) if not row.any()]:
        notes += (f"Empty, and left out: {wording.listing(empty)}.",)
    gains = table("scaleunits", 1.0)
    offsets = table("scaleoffset") * gains
    if "scaleunits" in variables:
        notes += ("The values are scaled by scaleoffset and scaleunits.",)
    unit_names = dict(enumerate(_text_rows(variables.get("unittext")), 1))
    codes = table("unittextmap")

    def trace(c: int, b: int) -> Trace:
        run = Run(data, firsts[c, b], ends[c, b] - firsts[c, b], 0, gains[c, b], offsets[c, b])
        return Trace(b, titles[c], unit_names.get(int(codes[c, b]), ""), rate, run)

    channels = [
        [trace(c, b) for b in np.flatnonzero(row).tolist()]
        for c, row in enumerate(used)
        if row.any()
    ]
    comments = _export_comments(variables, used.shape[1], rate)
    return _join_blocks(channels, comments, options.rate(rate), origin).noting(*notes)


def _export_comments(variables: Mapping[str, Any], n_blocks: int, rate: float) -> list[Comment]:
    """Read the comments. A row of ``com`` is channel, block, tick, type, row of ``comtext``."""
    if not np.size(variables.get("com", ())) or "tickrate" not in variables:
        return []
    texts = dict(enumerate(_text_rows(variables.get("comtext")), 1))
    tick_rates = np.resize(np.asarray(variables["tickrate"], float), n_blocks)
    return [
        (int(block) - 1, tick * rate / tick_rates[int(block) - 1], texts.get(int(row), ""))
        for _, block, tick, _, row in np.asarray(variables["com"], float).reshape(-1, 5)
        if 1 <= block <= n_blocks
    ]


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
        raise file_error(EMPTY)
    stated = list(dict.fromkeys((trace.title, trace.rate) for trace in all_traces))
    rate, origin = choose_rate(stated, options, "LabChart")
    traces = [trace for trace in all_traces if same_rate(trace.rate, rate)]
    titles = dict.fromkeys(trace.title for trace in traces)
    channels = [[trace for trace in traces if trace.title == title] for title in titles]
    comments: list[Comment] = []
    for n in sorted({trace.block for trace in traces}):
        # Ticks count from 1, at the rate of the block's fastest channel.
        ticks = np.ravel(variables.get(f"comtick_block{n}", ())).astype(float) - 1
        tick_rate = max(trace.rate for trace in all_traces if trace.block == n)
        texts = dict(enumerate(_text_rows(variables.get(f"comtext_block{n}"))))
        comments += [(n, at, texts.get(row, "")) for row, at in enumerate(ticks * rate / tick_rate)]
    recording = _join_blocks(channels, comments, options.rate(rate), origin)
    if any((trace.run.gain, trace.run.offset) != (1, 0) for trace in traces):
        recording = recording.noting("The values are scaled as each block states.")
    return recording.with_origin(by_position=True)


def _traces(variables: Mapping[str, Any], block: int) -> list[Trace]:
    """Return a block's channels. If rates differ, each has a row of times, padded with NaN."""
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


def _join_blocks(
    channels: list[list[Trace]], comments: list[Comment], rate: float, origin: Origin
) -> Recording:
    """Lay the blocks end to end, each channel in its first block's unit, and mark the comments."""
    traces = [trace for channel in channels for trace in channel]
    blocks = sorted({trace.block for trace in traces})
    lengths = {n: max(trace.run.length for trace in traces if trace.block == n) for n in blocks}
    edges = np.cumsum([0, *lengths.values()])
    firsts = dict(zip(blocks, edges[:-1], strict=True))
    notes = pause_note(len(blocks) - 1)
    if len(traces) < len(channels) * len(blocks):
        notes += ("Where a block lacks a channel at this rate, its samples count as missing.",)
    titles, units = [each[0].title for each in channels], [each[0].unit for each in channels]
    runs = [[replace(trace.run, at=firsts[trace.block]) for trace in each] for each in channels]
    for row, channel, title, unit in zip(runs, channels, titles, units, strict=True):
        if all(trace.unit in VOLTS for trace in channel):
            for n, trace in enumerate(channel):
                k = VOLTS[trace.unit] / VOLTS[unit]
                row[n] = replace(row[n], gain=row[n].gain * k, offset=row[n].offset * k)
        elif any(trace.unit != unit for trace in channel):
            notes += (f"The unit of {title} changes between blocks, and is not converted.",)
    inside = [(n, at, text) for n, at, text in comments if 0 <= np.round(at) < lengths.get(n, 0)]
    places = [firsts[n] + np.round(at) for n, at, _ in inside]
    markers = by_label((text for *_, text in inside), places)
    samples = assembled(runs, edges[-1])
    recording = Recording(
        samples, rate, titles, units, markers=markers, breaks=edges, origin=origin
    )
    return recording.noting(*notes)


def _text_rows(text: Any) -> list[str]:
    """Return the rows of a character matrix without their padding."""
    return [row.strip(" \x00") if isinstance(row, str) else "" for row in as_list(text)]
