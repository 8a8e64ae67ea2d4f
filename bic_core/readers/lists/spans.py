"""Labelled spans from a file of their own: a hypnogram, or a table of start, stop and label."""

import re
import unicodedata
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...base import wording
from ...base.errors import InputError
from ...recording.recording import Recording
from ..events.markers import bad_spans, by_label, spans_by_label
from ..files.edf_annotations import annotations_in, holds_only_annotations, start_of

EPOCHS = (30, 20, 10, 5, 4, 2, 1)  # seconds, for a hypnogram with a label on each line
LARGEST_TABLE = 20_000_000  # bytes
# Colour codes, tags, emphasis, spaces and a closing stop, none of which changes a label's meaning.
MARKUP = re.compile(r"\x1b\[[\d;]*m|</?\w{1,10}>|[*_`\s]|\.$")

Rows = list[tuple[str, float, float]]  # label, start and duration in seconds


def with_spans(recording: Recording, path: Path, own: Path | None = None) -> Recording:
    rows = read_spans(recording, path, own)
    return with_rows(recording, rows, path.name, holds_only_annotations(path))


def read_spans(recording: Recording, path: Path, own: Path | None = None) -> Rows:
    """``own`` is the recording's file, whose start an EDF hypnogram's is held against."""
    if not path.is_file():
        raise InputError(f"There is no file {path}.", "spans")
    if holds_only_annotations(path):
        return _annotations(path, own)
    return _table(path, recording.duration)


def with_rows(recording: Recording, rows: Rows, name: str, as_markers: bool = False) -> Recording:
    """``name`` says where the spans come from."""
    labels = [label for label, _, _ in rows]
    starts, lengths = np.reshape([row[1:] for row in rows], (-1, 2)).T * recording.sampling_rate
    stops = starts + lengths
    if rows and starts.min() >= recording.samples.n_samples:
        raise InputError(
            f"Its times lie beyond the recording's {wording.duration(recording.duration)}.", "spans"
        )
    notes = [f"Labelled spans are read from {name}.", *_spelling_notes(labels)]
    origin = replace(
        recording.origin, bad_spans=recording.origin.bad_spans + bad_spans(labels, starts, stops)
    )
    return recording.replace(
        spans=recording.spans | spans_by_label(labels, starts, stops),
        markers=by_label(labels, starts) | recording.markers if as_markers else recording.markers,
        origin=origin,
    ).noting(*(note for note in notes if note not in recording.origin.notes))


def _spelling_notes(labels: list[str]) -> list[str]:
    """Labels such as "rest" and "Rest." stay apart, since "R" and "r" may be meant to."""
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


def _annotations(path: Path, own: Path | None) -> Rows:
    start, zero = start_of(path), own and start_of(own)
    late = (start - zero).total_seconds() if start and zero else 0
    late = late if abs(late) < 86400 else 0  # a scoring program may write the day of the scoring
    return [(label, onset + late, length) for label, onset, length in annotations_in(path)]


def _table(path: Path, duration: float) -> Rows:
    from ..tables.text.decoding import TextFile
    from .event_times import spans_in  # late, as it brings pandas

    if path.stat().st_size > LARGEST_TABLE:
        raise InputError(f"{path.name} is too large for a table of spans.", "spans")
    with TextFile(path, None).open() as file:
        text = file.read()
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    if any(re.search(r"[,;\t]|\d\s+\d", line) for line in lines) or not lines:
        return spans_in(text)
    if re.fullmatch(r"(sleep.?)?stages?|hypno.*|labels?", lines[0], re.IGNORECASE):
        del lines[0]
    epoch = next((each for each in EPOCHS if abs(len(lines) * each - duration) <= 2 * each), None)
    if epoch is None:
        lengths = wording.listing(EPOCHS, last="or")
        message = f"{len(lines):,} labels do not fill the recording in epochs of {lengths} s."
        raise InputError(message, "spans")
    return [(label, n * epoch, epoch) for n, label in enumerate(lines)]
