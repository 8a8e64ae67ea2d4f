"""From a recording as its file holds it to the one that the read options ask for."""

from ..base.wording import count, listing
from ..preprocessing.artefacts.masking import ARTEFACTS, without_artefacts
from ..preprocessing.confounds.cycles import without_cycles
from ..preprocessing.confounds.interpolated_gaps import without_bridges
from ..preprocessing.confounds.repeated_values import at_rate_of, noting_repeats
from ..preprocessing.confounds.skew import deskewed
from ..preprocessing.confounds.trial_gain import without_gain
from ..preprocessing.demean import centred
from ..preprocessing.downsampling import downsample
from ..preprocessing.highpass import high_passed
from ..preprocessing.line_noise import remove_hum
from ..preprocessing.reference import referenced
from ..recording.file_clock import clock_notes, clock_of
from ..recording.markers import labels_note, overlap_note
from ..recording.recording import Recording
from ..recording.spans import masked
from .lists.spans import with_rows
from .options import ReadOptions

# After these, a repeated value no longer equals the one before.
SMEARING = ("deskew", "reference", "downsample", "remove_cycles", "highpass", "remove_hum")


def with_listed_spans(recording: Recording, checked: ReadOptions) -> Recording:
    if not checked.labelled_spans:
        return recording
    n_bad = len(recording.origin.bad_spans)
    recording = with_rows(recording, list(checked.labelled_spans), "a list that was added")
    is_kept = checked.bad_spans == "keep"
    return recording if is_kept else masked(recording, recording.origin.bad_spans[n_bad:])


def prepared(recording: Recording, checked: ReadOptions) -> Recording:
    return cleaned(_as_the_file_says(recording, checked), checked)


def at_rate(recording: Recording, rate: float | None) -> Recording:
    if rate in (None, recording.sampling_rate):
        return recording
    return recording.replace(sampling_rate=rate, clock=clock_of(0, 0))


def cleaned(recording: Recording, checked: ReadOptions) -> Recording:
    if checked.unit is not None:
        recording = recording.replace(units=checked.unit)
    # Faults of single samples go first, since every later step would smear them.
    dropped = [option for option in ARTEFACTS if getattr(checked, option) == "drop"]
    recording = without_artefacts(recording, dropped)
    if checked.bridged_gaps == "drop":
        recording = without_bridges(recording)
    factor, rate = checked.downsample or 1, recording.sampling_rate
    if checked.own_rate is not None:
        recording = at_rate_of(recording, checked.own_rate)
        factor = max(
            1, round(factor * recording.sampling_rate / rate)
        )  # it counts from the file's rate
    if any(getattr(checked, option) for option in SMEARING):
        recording = noting_repeats(recording)
    if checked.deskew:  # before a reference mixes the sites
        recording = deskewed(recording)
    if checked.remove_gain:
        recording = without_gain(recording)
    if checked.reference is not None:
        recording = referenced(recording, checked.reference)
    recording = downsample(recording, factor)
    if checked.centre_by is not None:
        recording = centred(recording, checked.centre_by)
    if checked.remove_cycles:
        recording = without_cycles(recording, checked.remove_cycles)
    if checked.highpass is not None:
        recording = high_passed(recording, checked.highpass)
    return recording if checked.remove_hum is None else remove_hum(recording, checked.remove_hum)


def _as_the_file_says(recording: Recording, options: ReadOptions) -> Recording:
    notes = clock_notes(recording) + labels_note(recording) + overlap_note(recording)
    spans = recording.origin.bad_spans
    if recording.bad_channels:
        bad = listing(recording.bad_channels)
        notes += (f"Marked as bad in the file, and left out unless named: {bad}.",)
    if spans and options.bad_spans == "keep":
        notes += (f"{count(len(spans), 'span')} that the file marks as bad were kept.",)
    recording = recording.noting(*notes)
    return recording if options.bad_spans == "keep" else masked(recording, spans)
