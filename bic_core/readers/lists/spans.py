"""Read labelled spans from a file of their own: a hypnogram, or a table of start, stop and label."""

import re
import unicodedata
from pathlib import Path

import numpy as np

from ...base import wording
from ...base.arrays import Floats
from ...base.errors import InputError
from ...recording.file_clock import elapsed, has_own_clock, samples_at
from ...recording.recording import Recording
from ..files.edf_annotations import annotations_in, holds_only_annotations, read_edf_start
from ..markers import bad_spans, by_label, spans_by_label

EPOCH_SECONDS = (30, 20, 10, 5, 4, 2, 1)  # seconds, for a hypnogram with a label on each line
MAX_TABLE_BYTES = 20_000_000
# Colour codes, tags, emphasis, spaces and a closing stop, none of which changes a label's meaning.
MARKUP = re.compile(r"\x1b\[[\d;]*m|</?\w{1,10}>|[*_`\s]|\.$")

Rows = list[tuple[str, float, float]]  # label, start and duration in seconds


def with_spans(recording: Recording, path: Path, recording_path: Path | None = None) -> Recording:
    rows = read_spans(recording, path, recording_path)
    return with_rows(recording, rows, path.name, holds_only_annotations(path))


def read_spans(recording: Recording, path: Path, recording_path: Path | None = None) -> Rows:
    """Read a file's spans. An EDF hypnogram's times count from the start of ``recording_path``."""
    if not path.is_file():
        raise InputError(f"There is no file {path}.", "spans")
    if holds_only_annotations(path):
        return _read_edf_spans(path, recording_path)
    return _read_span_table(path, (recording.duration, elapsed(recording)))


def with_rows(recording: Recording, rows: Rows, name: str, as_markers: bool = False) -> Recording:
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


def _read_edf_spans(path: Path, recording_path: Path | None) -> Rows:
    start, zero = read_edf_start(path), recording_path and read_edf_start(recording_path)
    shift = (start - zero).total_seconds() if start and zero else 0
    shift = shift if abs(shift) < 86400 else 0  # a scoring program may write the day of the scoring
    return [(label, onset + shift, length) for label, onset, length in annotations_in(path)]


def _read_span_table(path: Path, durations: tuple[float, float]) -> Rows:
    """Read spans from text. ``durations`` are the recording's, without its pauses and with them."""
    from ..tables.text.decoding import TextFile
    from .event_times import parse_spans  # late, as it brings pandas

    if path.stat().st_size > MAX_TABLE_BYTES:
        raise InputError(f"{path.name} is too large for a table of spans.", "spans")
    with TextFile(path, None).open() as file:
        text = file.read()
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
