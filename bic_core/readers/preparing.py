"""Turn a recording as its file holds it into the one that the read options ask for."""

from pkgutil import resolve_name

from ..base.wording import count, listing
from ..preprocessing.confounds.repeated_values import remember_repeats
from ..recording.file_clock import clock_notes, clock_of
from ..recording.markers import labels_note, overlap_note
from ..recording.recording import Recording
from ..recording.spans import mask_bad_spans
from .lists.spans import with_rows
from .options import READ_OPTIONS, ReadOptions


def add_listed_spans(recording: Recording, options: ReadOptions) -> Recording:
    """Add the option's labelled spans, and count the bad ones among them as missing."""
    if not options.labelled_spans:
        return recording
    n_bad = len(recording.origin.bad_spans)
    recording = with_rows(recording, list(options.labelled_spans), "a list that was added")
    is_kept = options.bad_spans == "keep"
    return recording if is_kept else mask_bad_spans(recording, recording.origin.bad_spans[n_bad:])


def prepare(recording: Recording, options: ReadOptions) -> Recording:
    """Apply what the file says of itself, and then the steps of the read options."""
    return preprocess(_apply_annotations(recording, options), options)


def override_rate(recording: Recording, rate: float | None) -> Recording:
    """Override the sampling rate. The file's clock no longer holds then."""
    if rate in (None, recording.sampling_rate):
        return recording
    return recording.replace(sampling_rate=rate, clock=clock_of(0, 0))


def preprocess(recording: Recording, options: ReadOptions) -> Recording:
    """Run the step of each option that is given, in the order of their table."""
    if options.unit is not None:
        recording = recording.replace(units=options.unit)
    stored_rate = recording.sampling_rate
    for name, option in READ_OPTIONS.items():
        value = getattr(options, name)
        if name == "downsample" and value:  # it counts from the file's rate, whatever came before
            value = max(1, round(value * recording.sampling_rate / stored_rate))
        if (arguments := option.step_arguments(value)) is not None:
            if option.smears:
                recording = remember_repeats(recording)
            recording = resolve_name(option.step)(recording, *arguments)
    return recording


def _apply_annotations(recording: Recording, options: ReadOptions) -> Recording:
    """Note the file's clock, labels and bad channels, and count its bad spans as missing."""
    notes = clock_notes(recording) + labels_note(recording) + overlap_note(recording)
    spans = recording.origin.bad_spans
    if recording.bad_channels:
        bad = listing(recording.bad_channels)
        notes += (f"Marked as bad in the file, and left out unless named: {bad}.",)
    if spans and options.bad_spans == "keep":
        notes += (f"{count(len(spans), 'span')} that the file marks as bad were kept.",)
    recording = recording.noting(*notes)
    return recording if options.bad_spans == "keep" else mask_bad_spans(recording, spans)
