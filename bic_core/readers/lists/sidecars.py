"""Read the files that go with a recording, and list its events, its labelled spans or its bad channels.

Spans come as a hypnogram, or as a table of start, stop and label.
"""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np

from ...base import wording
from ...base.arrays import Floats, Indices, Mask
from ...base.errors import InputError, Note
from ...recording.file_clock import elapsed, has_own_clock, samples_at
from ...recording.labels import in_natural_order
from ...recording.markers import CODE_COLUMN
from ...recording.recording import Recording
from ..files.companions import natural_order
from ..files.signatures import (
    TABLE_EXTENSIONS,
    annotations_in,
    holds_only_annotations,
    lists_spans,
    lists_spans_of,
    read_edf_start,
)
from ..markers import BAD_MOMENT, MAX_LABELS, PAUSE_LABELS, bad_spans, by_label, spans_by_label
from ..segments import hide_markers
from ..tables.dialect import TextFile
from ..time_stamps import pause_note
from .bids import find_sidecar, with_channels_table
from .event_times import (
    Reading,
    Span,
    count_time_columns,
    is_neuroscope,
    parse_spans,
    read_event_list,
)

EPOCH_SECONDS = (30, 20, 10, 5, 4, 2, 1)  # seconds, for a hypnogram with a label on each line
MAX_TABLE_BYTES = 20_000_000
# Colour codes, tags, emphasis, spaces and a closing stop, none of which changes a label's meaning.
MARKUP = re.compile(r"\x1b\[[\d;]*m|</?\w{1,10}>|[*_`\s]|\.$")

ALL_EVENTS = "events"  # the label of a list's events if it names no kinds, or very many
CHANNEL_COLUMNS = ("channel", "channels", "ch_names")  # name the channels that an event concerns
NO_LABEL_COLUMNS = ("onset", "duration", "sample", "response_time", "hed", *CHANNEL_COLUMNS)
MIN_VALUES_KEPT = 20  # a column with more values, most of which come once, sorts nothing into kinds
ListKind = Literal["events", "spans"]
MAX_LIST_BYTES = 16 << 20
MAX_LINES_CHECKED = 300
MAX_SLEEP_STAGES = 12


def with_spans(recording: Recording, path: Path, recording_path: Path | None = None) -> Recording:
    rows = read_spans(recording, path, recording_path)
    return add_spans(recording, rows, path.name, holds_only_annotations(path))


def read_spans(recording: Recording, path: Path, recording_path: Path | None = None) -> list[Span]:
    """Read a file's spans. An EDF hypnogram's times count from the start of ``recording_path``."""
    if not path.is_file():
        raise InputError(f"There is no file {path}.", "spans")
    if holds_only_annotations(path):
        return _read_edf_spans(path, recording_path)
    return _read_span_table(path, (recording.duration, elapsed(recording)))


def add_spans(
    recording: Recording, rows: list[Span], name: str, as_markers: bool = False
) -> Recording:
    """Add labelled spans to a recording. ``name`` says where they come from."""
    labels = [label for label, _, _ in rows]
    onsets, lengths = np.reshape([row[1:] for row in rows], (-1, 2)).T
    points, starts, stops, note_on_times = place_spans(recording, onsets, lengths)
    if rows and starts.min() >= recording.samples.n_samples:
        raise InputError(
            f"Its times lie beyond the recording's {wording.duration(recording.duration)}.", "spans"
        )
    notes = [f"Labelled spans are read from {name}.{note_on_times}", *_spelling_notes(labels)]
    bad = recording.origin.bad_spans + bad_spans(labels, starts, stops)
    spans = recording.spans | spans_by_label(labels, starts, stops)
    markers = by_label(labels, points) | recording.markers if as_markers else recording.markers
    labelled = recording.replace(spans=spans, markers=markers).with_origin(bad_spans=bad)
    return labelled.noting(*(note for note in notes if note not in recording.origin.notes))


def place_spans(
    recording: Recording, onsets: Floats, lengths: Floats, from_first_sample: bool = False
) -> tuple[Floats, Floats, Floats, str]:
    """Convert seconds to samples, with the file's pauses allowed for.

    Returns each onset (NaN if nothing was recorded then), the start and the stop of what was recorded
    of each span, and a sentence on how the times were taken, if there was a choice.
    """
    rate, zero = recording.sampling_rate, recording.clock[0, 1]
    ends = onsets + lengths
    if not has_own_clock(recording):
        return onsets * rate, onsets * rate, ends * rate, ""
    if _are_recorded_epochs(recording, onsets, lengths):
        note = " Its epochs fill the recorded samples, so they are counted without the pauses."
        return onsets * rate, onsets * rate, ends * rate, note
    n_on_clock, n_from_first = (
        np.isfinite(samples_at(recording, onsets + shift)).sum() for shift in (0, zero)
    )
    # As for a list of events, the clock's zero is taken only if more of the times fit it.
    shift = zero if from_first_sample or n_from_first >= n_on_clock else 0
    starts, stops = (samples_at(recording, each + shift, nearest=True) for each in (onsets, ends))
    counted = "from the first sample, pauses included" if shift else "on the file's own clock"
    note = f" Its times count {counted}."
    if n_lost := int(((stops == starts) & (lengths * rate > 1.5)).sum()):
        note += f" Nothing was recorded during {wording.count(n_lost, 'span')}."
    return samples_at(recording, onsets + shift), starts, stops, note


def _are_recorded_epochs(recording: Recording, onsets: Floats, lengths: Floats) -> bool:
    """Return whether the spans are a hypnogram that scores the samples end to end."""
    if len(onsets) < 2 or not np.allclose(onsets, np.arange(len(onsets)) * lengths[0]):
        return False
    end = onsets[-1] + lengths[-1]
    apart = abs(end - recording.duration)
    return bool(apart <= 2 * lengths[0] and apart < abs(end - elapsed(recording)) - 1e-6)


def _spelling_notes(labels: list[str]) -> list[str]:
    """Note labels that differ only in spelling, such as "rest" and "Rest.".

    They stay apart, since "R" and "r" may be meant to.
    """
    alike: dict[str, list[str]] = {}
    for label in dict.fromkeys(label.strip() for label in labels):
        plain = MARKUP.sub("", unicodedata.normalize("NFKC", label).casefold())
        alike.setdefault(plain, []).append(label)
    return [
        f"The labels {wording.listing(map(wording.quoted, spellings))} count as different; "
        "spell them alike if they mean the same."
        for spellings in alike.values()
        if len(spellings) > 1
    ][:3]


def _read_edf_spans(path: Path, recording_path: Path | None) -> list[Span]:
    start, zero = read_edf_start(path), recording_path and read_edf_start(recording_path)
    shift = (start - zero).total_seconds() if start and zero else 0
    shift = shift if abs(shift) < 86400 else 0  # a scoring program may write the day of the scoring
    return [(label, onset + shift, length) for label, onset, length in annotations_in(path)]


def _read_span_table(path: Path, durations: tuple[float, float]) -> list[Span]:
    """Read spans from text. ``durations`` are the recording's, without its pauses and with them."""
    if path.stat().st_size > MAX_TABLE_BYTES:
        raise InputError(f"{path.name} is too large for a table of spans.", "spans")
    text = TextFile(path).read()
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    if any(re.search(r"[,;\t]|\d\s+\d", line) for line in lines) or not lines:
        return parse_spans(text)
    if re.fullmatch(r"(sleep.?)?stages?|hypno.*|labels?", lines[0], re.IGNORECASE):
        del lines[0]
    fitting = (
        e for e in EPOCH_SECONDS for whole in durations if abs(len(lines) * e - whole) <= 2 * e
    )
    epoch = next(fitting, None)
    if epoch is None:
        lengths = wording.listing(EPOCH_SECONDS, last="or")
        message = f"{len(lines):,} labels do not fill the recording in epochs of {lengths} s."
        raise InputError(message, "spans")
    return [(label, n * epoch, epoch) for n, label in enumerate(lines)]


def with_sidecars(recording: Recording, path: Path) -> Recording:
    """Add what the sidecars list. One that cannot be read gets a note, and stops nothing."""
    stem = f"{path.stem.casefold()}."
    lists = [f for f in path.parent.iterdir() if f.name.casefold().startswith(stem)]
    steps: list[tuple[Callable[[Recording, Path], Recording], Path]] = [
        (_with_events, file)
        for file in sorted(lists, key=natural_order, reverse=True)  # the first has the last word
        if ".evt" in file.name.lower()
    ]
    for reader, suffix in ((_with_events, "events"), (with_channels_table, "channels")):
        if file := find_sidecar(path, suffix):
            steps.append((reader, file))
    for file in sorted(path.parent.iterdir()) if not recording.n_trials else ():
        if lists_spans_of(file, path):
            steps.append((partial(with_spans, recording_path=path), file))
    for step, file in steps:
        try:
            recording = step(recording, file)
        except (InputError, OSError, csv.Error) as error:
            recording = recording.noting(f"{file.name} was not read. {error}")
    return recording.with_origin(sidecars=tuple(file.name for _, file in steps))


def _with_events(recording: Recording, path: Path) -> Recording:
    """Add a list's markers, spans and pauses. Its labels take the place of the file's own."""
    if recording.n_trials:
        return recording
    events = read_event_list(path, Reading(recording.sampling_rate, elapsed(recording)))
    onsets = np.array(events.times)
    kinds = events.kinds or [ALL_EVENTS] * len(onsets)
    lengths = np.nan_to_num(events.durations or np.zeros(len(onsets)))
    at, starts, stops, _ = place_spans(recording, onsets, lengths, from_first_sample=True)
    bad = bad_spans(kinds, starts, stops, _channels_concerned(recording, events.columns))
    codes = zip(kinds, events.columns.get(CODE_COLUMN, kinds), strict=True)
    are_pauses = np.array([any(map(PAUSE_LABELS.fullmatch, labels)) for labels in codes])
    breaks = np.ceil(starts[are_pauses] - 1e-3)
    markers = by_label(kinds, at)
    if len(markers) > MAX_LABELS:  # such as the words of a text, which are analysed together
        are_events = [not BAD_MOMENT.fullmatch(kind) for kind in kinds] & ~are_pauses
        markers = by_label([ALL_EVENTS] * are_events.sum(), at[are_events]) | markers
    notes = [Note(f"Markers are read from {path.name}.", "event list"), *events.notes]
    notes += _describe_replaced(recording, markers)
    notes += _spelling_notes(kinds) if len(markers) <= MIN_VALUES_KEPT else []
    changed = recording.replace(
        markers=markers | {k: own for k, own in recording.markers.items() if k not in markers},
        spans=recording.spans | spans_by_label(kinds, starts, np.where(are_pauses, starts, stops)),
        breaks=np.append(recording.breaks, breaks[_are_new_pauses(recording, breaks)]),
    )
    changed = changed.with_origin(
        bad_spans=tuple(dict.fromkeys(recording.origin.bad_spans + bad)),
        kind_column=events.kind_column,
    ).noting(*notes, *pause_note(len(changed.breaks) - len(recording.breaks)))
    return _with_event_columns(changed, events.columns, at)


def _are_new_pauses(recording: Recording, breaks: Floats) -> Mask:
    """Mark the pauses that the file does not have already, to within a rounding of their times."""
    return np.isin(breaks, recording.breaks[:, None] + [-1, 0, 1], invert=True)


def _describe_replaced(recording: Recording, markers: dict[str, Indices]) -> list[str]:
    """Note the labels of which the file itself has another number of events."""
    differing = [
        f"{wording.quoted(label)} ({len(markers[label]):,} in place of {len(own):,})"
        for label, own in recording.markers.items()
        if len(markers.get(label, own)) != len(own)
    ]
    if not differing:
        return []
    return [f"They replace the markers of the same name: {wording.listing(differing, 4)}."]


def _channels_concerned(recording: Recording, columns: dict[str, list[str]]) -> Iterator[list[int]]:
    """Yield the channels that each event names, or −1 for all unless the recording has each of them."""
    cells = next((columns[name] for name in columns if name.lower() in CHANNEL_COLUMNS), [])
    positions = {name: c for c, name in enumerate(recording.channel_names)}
    for cell in cells:
        parts = [part.strip(" []'\"") for part in re.split("[,;|]", cell)]
        readings = (names for names in ([cell], parts, cell.split()) if names)
        known = next((names for names in readings if {*names} <= positions.keys()), None)
        yield [positions[name] for name in known] if known else [-1]


def _with_event_columns(
    recording: Recording, columns: dict[str, list[str]], at: Floats
) -> Recording:
    """Add a marker such as ``value 11`` for each value of the columns that sort events into kinds."""
    markers: dict[str, Indices] = {}
    used = []
    for column, cells in columns.items():
        if column.lower() in NO_LABEL_COLUMNS or column == recording.origin.kind_column:
            continue
        # A column of whole numbers with a gap is saved by pandas as 11.0.
        labels = [re.sub(r"^(-?\d+)\.0+$", r"\1", cell) for cell in cells]
        values, n_filled = set(labels) - {""}, sum(map(bool, labels))
        most = MAX_LABELS if column == CODE_COLUMN else max(MIN_VALUES_KEPT, n_filled / 2)
        if 0 < len(values) <= min(most, MAX_LABELS):
            used.append(column)
            by_value = by_label(labels, np.where(np.array(labels) == "", np.nan, at))
            for value in sorted(by_value, key=in_natural_order):
                markers[f"{column} {value}"] = by_value[value]
    new = {label: points for label, points in markers.items() if label not in recording.markers}
    if not new:
        return recording
    changed = recording.replace(markers=recording.markers | new)
    headings = f"column{'s' * (len(used) > 1)} {wording.listing(map(wording.quoted, used), 6)}"
    return hide_markers(changed.with_origin(event_columns=tuple(used)), new).noting(
        f"Each value in the {headings} is a marker too, such as {wording.quoted(next(iter(new)))}."
    )


def kind_of_list(path: Path) -> ListKind | None:
    """Return what a file lists, or ``None`` if it holds a signal.

    A list's only numbers are times that ascend, durations and codes; a signal has others.
    """
    if lists_spans(path):
        return "spans"
    if is_neuroscope(path.name):
        return "events"
    if path.suffix.lower() not in TABLE_EXTENSIONS or path.stat().st_size > MAX_LIST_BYTES:
        return None
    try:
        text = TextFile(path).read(MAX_LINES_CHECKED)
        lines = text.split()
        is_worded = all(line[0].isalpha() or line == "?" for line in lines)
        if is_worded and 0 < 2 * len(set(lines)) <= min(len(lines), 2 * MAX_SLEEP_STAGES):
            return "spans"
        if not (n_times := count_time_columns(text)):
            return None
        return "spans" if n_times == 2 and parse_spans(text) else "events"
    except InputError:
        return None
