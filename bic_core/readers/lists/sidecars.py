"""Tell lists of events and spans from signals, and read the sidecar files that list them for a recording."""

import csv
import itertools
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np

from ...base.errors import InputError
from ...recording.file_clock import elapsed
from ...recording.recording import Recording
from ..files.companions import beside, natural_order
from ..files.edf_annotations import TABLE_EXTENSIONS, lists_spans, lists_spans_of
from ..markers import MAX_LABELS, bad_spans, by_label, spans_by_label
from .spans import place_spans, with_spans

_BIDS = re.compile(r"(sub-.*)_[a-z]+", re.IGNORECASE)
ListKind = Literal["events", "spans"]
MAX_LIST_BYTES = 16 << 20
MAX_LINES_CHECKED = 300  # that are looked at
MAX_SLEEP_STAGES = 12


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
    labelled = spans_by_label(kinds, starts, stops) | recording.spans
    recording = recording.replace(markers=markers, spans=labelled)
    return recording.with_origin(bad_spans=tuple(spans)).noting(
        f"Markers are read from {path.name}."
    )


def _with_bad_channels(recording: Recording, path: Path) -> Recording:
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    bad = [
        row.get("name", "") for row in rows if (row.get("status") or "").strip().lower() == "bad"
    ]
    return recording.replace(bad_channels=(*recording.bad_channels, *bad))


def kind_of_list(path: Path) -> ListKind | None:
    """Return what a file lists, or ``None`` if it holds a signal.

    A list's only numbers are times that ascend, durations and codes; a signal has others.
    """
    from ..tables.text.decoding import TextFile  # late, as these bring pandas
    from .event_times import count_time_columns, is_neuroscope, parse_spans

    if lists_spans(path):
        return "spans"
    if is_neuroscope(path.name):
        return "events"
    if path.suffix.lower() not in TABLE_EXTENSIONS or path.stat().st_size > MAX_LIST_BYTES:
        return None
    try:
        with TextFile(path, None).open() as file:
            text = "".join(itertools.islice(file, MAX_LINES_CHECKED))
        lines = text.split()
        is_worded = all(line[0].isalpha() or line == "?" for line in lines)
        if is_worded and 0 < 2 * len(set(lines)) <= min(len(lines), 2 * MAX_SLEEP_STAGES):
            return "spans"
        if not (n_times := count_time_columns(text)):
            return None
        return "spans" if n_times == 2 and parse_spans(text) else "events"
    except InputError:
        return None
