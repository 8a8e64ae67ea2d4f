"""Read the sidecar files that list a recording's events, its spans or its bad channels."""

import csv
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ...base.errors import InputError
from ...recording.file_clock import elapsed
from ...recording.recording import Recording
from ..events.markers import MAX_LABELS, bad_spans, by_label, spans_by_label
from ..files.edf_annotations import lists_spans_of
from ..files.neighbours import beside, natural_order
from .spans import place_spans, with_spans

_BIDS = re.compile(r"(sub-.*)_[a-z]+", re.IGNORECASE)


def with_sidecars(recording: Recording, path: Path) -> Recording:
    """Add what the sidecars list. One that cannot be read gets a note, and stops nothing."""
    bids, stem = _BIDS.fullmatch(path.stem), f"{path.stem.casefold()}."
    lists = [f for f in path.parent.iterdir() if f.name.casefold().startswith(stem)]
    steps: list[tuple[Callable[[Recording, Path], Recording], Path]] = [
        (_with_events, f) for f in sorted(lists, key=natural_order) if ".evt" in f.name.lower()
    ]
    for reader, ending in ((_with_events, "events"), (_with_bad_channels, "channels")):
        if bids and (file := beside(path, f"{bids[1]}_{ending}.tsv")) and file != path:
            steps.append((reader, file))
    for file in sorted(path.parent.iterdir()) if not recording.n_trials else ():
        if lists_spans_of(file, path):
            steps.append((partial(with_spans, recording_path=path), file))
    for step, file in steps:
        try:
            recording = step(recording, file)
        except (InputError, OSError, csv.Error) as error:
            recording = recording.noting(f"{file.name} was not read. {error}")
    return recording


def _with_events(recording: Recording, path: Path) -> Recording:
    from .event_times import Reading, read_event_list  # late, as it brings pandas

    if recording.n_trials:
        return recording
    rate = recording.sampling_rate
    events = read_event_list(path, Reading(rate, elapsed(recording)))
    onsets, kinds = np.array(events.times), events.kinds
    kinds = kinds if 0 < len(set(kinds)) <= MAX_LABELS else ["events"] * len(onsets)
    lengths = np.nan_to_num(events.durations or np.zeros(len(onsets)))
    at, starts, stops, _ = place_spans(recording, onsets, lengths, from_first_sample=True)
    spans = dict.fromkeys(recording.origin.bad_spans + bad_spans(kinds, starts, stops))
    markers = by_label(kinds, at) | recording.markers
    origin = replace(recording.origin, bad_spans=tuple(spans))
    labelled = spans_by_label(kinds, starts, stops) | recording.spans
    return recording.replace(markers=markers, spans=labelled, origin=origin).noting(
        f"Markers are read from {path.name}."
    )


def _with_bad_channels(recording: Recording, path: Path) -> Recording:
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    bad = [
        row.get("name", "") for row in rows if (row.get("status") or "").strip().lower() == "bad"
    ]
    return recording.replace(bad_channels=(*recording.bad_channels, *bad))
