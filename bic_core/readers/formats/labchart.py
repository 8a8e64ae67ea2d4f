"""LabChart's MATLAB export: one vector holds each channel of each block in turn."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...base import wording
from ...base.arrays import Floats, Indices
from ...base.errors import InputError
from ...recording.recording import Recording
from ..arrays.mat_variables import as_list
from ..arrays.mixed_rates import Run, assembled, choose_rate, same_rate, vector
from ..events.markers import by_label
from ..options import ReadOptions
from ..time_stamps import pause_note

VOLTS = {"V": 1.0, "mV": 1e-3, "µV": 1e-6, "μV": 1e-6, "uV": 1e-6, "nV": 1e-9}


def is_export(variables: Mapping[str, Any]) -> bool:
    return {"data", "datastart", "dataend", "samplerate", "titles"} <= variables.keys()


def from_export(variables: Mapping[str, Any], options: ReadOptions) -> Recording:
    titles = _rows(variables["titles"])

    def table(name: str, default: float = 0.0) -> Floats:
        """(channel, block)"""
        if not np.size(variables.get(name, ())):
            return np.full(table("datastart").shape, default)
        return np.asarray(variables[name], float).reshape(len(titles), -1)

    # Positions count from 1 and include the end; an empty channel has -1.
    firsts, ends = table("datastart").astype(int) - 1, table("dataend").astype(int)
    rates, data = table("samplerate"), vector(variables["data"])
    filled = (firsts >= 0) & (ends > firsts) & (rates > 0)
    if not filled.any() or ends.max() > data.n_samples:
        raise InputError("The LabChart export is empty or cut short; export it again.", "file")
    if options.variable == "data":
        options = dataclasses.replace(options, variable=None)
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
        notes += ("Where a block lacks a channel at this rate, its samples count as missing.",)
    gains, offsets = table("scaleunits", 1.0), table("scaleoffset")
    if "scaleunits" in variables:
        notes += ("The values are scaled by scaleoffset and scaleunits.",)
    known, codes = dict(enumerate(_rows(variables.get("unittext")), 1)), table("unittextmap")
    runs, units = [], []
    for c in channels:
        own = {b: known.get(int(codes[c, b]), "") for b in np.flatnonzero(used[c])}
        units.append(next(iter(own.values())))
        convertible = set(own.values()) <= VOLTS.keys()
        if not convertible and len(set(own.values())) > 1:
            notes += (f"The unit of {titles[c]} changes between blocks, and is not converted.",)
        gain = {
            b: gains[c, b] * (VOLTS[u] / VOLTS[units[-1]] if convertible else 1)
            for b, u in own.items()
        }
        runs.append(
            [
                Run(data, firsts[c, b], lengths[c, b], edges[b], g, offsets[c, b] * g)
                for b, g in gain.items()
            ]
        )
    return Recording(
        assembled(runs, edges[-1]),
        options.rate(rate),
        [titles[c] for c in channels],
        units,
        markers=_comments(variables, edges, rate),
        breaks=edges,
        origin=origin,
    ).noting(*notes)


def _rows(text: Any) -> list[str]:
    """Of a character matrix, which pads them."""
    return [row.strip(" \x00") if isinstance(row, str) else "" for row in as_list(text)]


def _comments(variables: Mapping[str, Any], edges: Indices, rate: float) -> dict[str, Indices]:
    """A row of ``com`` is: channel, block, tick in the block, type, row of ``comtext``."""
    if not np.size(variables.get("com", ())) or "tickrate" not in variables:
        return {}
    com = np.asarray(variables["com"], float).reshape(-1, 5)
    com = com[(com[:, 1] >= 1) & (com[:, 1] < len(edges))]
    block, texts = com[:, 1].astype(int) - 1, dict(enumerate(_rows(variables.get("comtext")), 1))
    tick_rates = np.resize(np.asarray(variables["tickrate"], float), len(edges) - 1)
    at = edges[block] + np.round(com[:, 2] * rate / tick_rates[block])
    inside = (at >= edges[block]) & (at < edges[block + 1])
    return by_label((texts.get(int(row), "") for row in com[inside, 4]), at[inside])
