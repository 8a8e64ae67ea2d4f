"""Hand a file, a folder, a zip or an object to its reader, and prepare the result as the read options ask."""

from contextlib import nullcontext
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from ..base.errors import (
    InputError,
    file_error,
    is_out_of_room,
    temporary_folder_is_full,
    without_frames,
)
from ..base.wording import count, listing, quoted
from ..preprocessing.confounds.repeated_values import remember_repeats
from ..recording.file_clock import clock_notes, clock_of
from ..recording.markers import labels_note, overlap_note
from ..recording.recording import Recording
from ..recording.samples import explained
from ..recording.spans import mask_bad_spans
from .files import folders
from .files.kinds import MFF, TEXT, format_of
from .formats.quiet import quietly
from .lists.sidecars import add_spans, with_sidecars
from .members import chosen_files, folder_of_channels, note_other_sessions
from .options import READ_OPTIONS, ReadOptions


def read_path(path: Path, options: ReadOptions) -> list[Recording]:
    """Read the sessions that a file, a folder or a zip holds."""
    if path.is_dir():
        return _read_folder(path, path.resolve().name, options)
    if not path.is_file():
        raise file_error(f"There is no file {path}.")
    if path.suffix.lower() != ".zip":
        return [note_other_sessions(read_file(path, options), path, options, is_in_folder=False)]
    folder = folders.ScratchFolder()
    folders.unpack(path, folder.path)
    sessions = _read_folder(folder.path, path.name, options)
    for each in sessions:
        each.samples.keeps.append(folder)
    return sessions


def _read_folder(folder: Path, name: str, options: ReadOptions) -> list[Recording]:
    files = chosen_files(folder, options.member)
    sessions = [read_file(file, options) for file in files]
    if len(files) == 1:
        only = sessions[0]
        if home := folder_of_channels(files[0]):
            only = only.with_origin(name=name if home == folder else home.name)
        return [only if options.member else note_other_sessions(only, files[0], options)]
    if len({file.name for file in files}) == len(files):
        return sessions
    return [
        each.with_origin(name=file.relative_to(folder).as_posix())
        for each, file in zip(sessions, files, strict=True)
    ]


def read_file(path: Path, options: ReadOptions) -> Recording:
    if not path.stat().st_size:
        raise file_error(f"{path.name} is empty; copy or export it again.")
    chosen = format_of(path, options)
    read = resolve_name(f"{__package__}.{chosen.reader}")
    named = path.parent if chosen is MFF and path.parent.suffix.lower() == ".mff" else path
    try:
        # Text is parsed by our own code, whose warnings are faults and must show.
        with nullcontext() if chosen is TEXT else quietly():
            recording: Recording = read(path, options)
        recording = with_sidecars(recording, named)
        end = recording.samples.n_samples
        recording.samples.read([recording.n_channels - 1], end - 1, end)  # finds a cut-off file now
    except (InputError, MemoryError):
        raise
    except Exception as error:  # libraries fail in their own ways, on sound files too
        if is_out_of_room(error):  # what the reader wrote goes with its frames
            message = f"{path.name} cannot be read. {temporary_folder_is_full()}"
            raise InputError(message) from without_frames(error)
        if isinstance(error, OSError) and error.errno in folders.DISK_TROUBLES:
            raise file_error(f"{path.name} cannot be read: {error.strerror}.") from error
        message = f"{path.name} could not be read as {chosen.title}{explained(error)}"
        raise file_error(message) from error
    offered = (*chosen.options, "bad_spans") if recording.origin.bad_spans else chosen.options
    return recording.with_origin(name=named.name, options=offered)


def read_object(source: Any, options: ReadOptions) -> Recording:
    """Read an MNE or a pandas object, told by class name so that neither library is imported in vain."""
    kinds = {kind.__name__ for kind in type(source).__mro__}
    if kinds & {"BaseRaw", "BaseEpochs"}:
        from .formats.mne_objects import from_epochs, from_raw

        if "BaseEpochs" in kinds:
            return from_epochs(source, options, "MNE")
        return from_raw(source.copy(), options, "MNE")  # MNE's methods change a Raw in place
    if "DataFrame" in kinds and hasattr(source, "iloc"):
        from .tables.dataframe import from_frame

        return from_frame(source, options)
    raise file_error(
        f"Cannot read a {quoted(type(source).__name__)}; give a path, an MNE Raw or Epochs object "
        "or a pandas DataFrame, and wrap an array in Recording."
    )


def add_listed_spans(recording: Recording, options: ReadOptions) -> Recording:
    """Add the option's labelled spans, and count the bad ones among them as missing."""
    if not options.labelled_spans:
        return recording
    n_bad = len(recording.origin.bad_spans)
    recording = add_spans(recording, list(options.labelled_spans), "a list that was added")
    is_kept = options.bad_spans == "keep"
    return recording if is_kept else mask_bad_spans(recording, recording.origin.bad_spans[n_bad:])


def prepare(recording: Recording, options: ReadOptions) -> Recording:
    """Note the file's clock, labels and bad channels, count its bad spans as missing, and preprocess it."""
    notes = clock_notes(recording) + labels_note(recording) + overlap_note(recording)
    spans = recording.origin.bad_spans
    if recording.bad_channels:
        bad = listing(recording.bad_channels)
        notes += (f"Marked as bad in the file, and left out unless named: {bad}.",)
    if spans and options.bad_spans == "keep":
        notes += (f"{count(len(spans), 'span')} that the file marks as bad were kept.",)
    recording = recording.noting(*notes)
    masked = recording if options.bad_spans == "keep" else mask_bad_spans(recording, spans)
    return preprocess(masked, options)


def override_rate(recording: Recording, rate: float | None) -> Recording:
    """Override the sampling rate. The file's clock no longer holds then."""
    if rate in (None, recording.sampling_rate):
        return recording
    return recording.replace(sampling_rate=rate, clock=clock_of(0, 0)).with_origin(dates=())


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
