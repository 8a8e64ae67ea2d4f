"""In: a file and its read options. Out: a `Recording`. A format is a module and a row of `files.kinds`."""

import dataclasses
import importlib
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..base.errors import InputError
from ..base.fields import known_fields
from ..base.wording import count, listing, quoted
from ..recording.cleaning.artefacts import ARTEFACTS, without_artefacts
from ..recording.cleaning.highpass import high_passed
from ..recording.cleaning.levels import centred
from ..recording.cleaning.reference import referenced
from ..recording.downsampling import downsample
from ..recording.file_clock import clock_notes, clock_of
from ..recording.hum.removal import remove_hum
from ..recording.joining import join_recordings
from ..recording.leads.bridges import without_bridges
from ..recording.leads.cycles import without_cycles
from ..recording.leads.gain import without_gain
from ..recording.leads.repeats import at_rate_of, noting_repeats
from ..recording.leads.skew import deskewed
from ..recording.masking import masked
from ..recording.picking import labels_note, overlap_note
from ..recording.recording import Recording
from ..recording.samples import explained
from .files import folders
from .files.choosing import without_companions
from .files.kinds import MFF, format_of
from .lists.sidecars import with_sidecars
from .lists.spans import with_rows
from .members import chosen_files, folder_of_channels, noting_sessions, without_session_note
from .options import ReadOptions

# After these, a repeated value no longer equals the one before.
SMEARING = ("deskew", "reference", "downsample", "remove_cycles", "highpass", "remove_hum")


def read_recording(source: str | os.PathLike[str] | Any, **options: Any) -> Recording:
    """Read a recording from a file or from an object in memory, and clean it if asked.

    Args:
        source: The path of a file, a zip or a folder; an MNE Raw or Epochs object; a pandas
            DataFrame; or a `Recording` to clean.
        **options: Read options, such as ``sampling_rate``, ``variable``, ``downsample`` and
            ``highpass``. docs/formats.md lists them, and the formats.

    Returns:
        A `Recording`. Most formats are read in pieces, as their samples are needed.

    Raises:
        InputError: If the file cannot be read, or is ambiguous; ``field`` names the option to give.

    Example:
        >>> import numpy as np, pandas as pd, bic_core as bic
        >>> table = pd.DataFrame(np.random.default_rng(0).normal(size=(500, 2)), columns=["a", "b"])
        >>> bic.read_recording(table, sampling_rate=250).describe()
        '2 channels, 2 s, 250 Hz'
    """
    checked = ReadOptions(**known_fields(ReadOptions, options, "read option"))
    if isinstance(source, Recording):
        recording = _cleaned(_at_rate(source, checked.sampling_rate), checked)
    elif isinstance(source, str | os.PathLike):
        sessions = _read_path(Path(source), checked)
        recording = join_recordings(_prepared(each, checked) for each in sessions)
    else:
        recording = _prepared(_read_object(source, checked), checked)
    return _labelled(recording, checked)


def as_recording(source: Any) -> Recording:
    """For the public functions, which take whatever `read_recording` takes."""
    return source if isinstance(source, Recording) else read_recording(source)


def read_sessions(paths: Sequence[Path], **options: Any) -> Recording:
    """Joins the files' recordings. Those that are parts of one recording count once."""
    for path in paths:
        if not path.exists():
            raise InputError(f"There is no file {path}.", "file")
    named = {str(path): path for path in paths}
    kept = without_companions(named) if len(named) > 1 else named
    each = {**options, "labelled_spans": None}  # those count from the start of the whole
    sessions = [read_recording(named[name], **each) for name in kept]
    joined = join_recordings(map(without_session_note, sessions) if len(kept) > 1 else sessions)
    return _labelled(joined, ReadOptions(**options))


def _labelled(recording: Recording, checked: ReadOptions) -> Recording:
    if not checked.labelled_spans:
        return recording
    n_bad = len(recording.origin.bad_spans)
    recording = with_rows(recording, list(checked.labelled_spans), "a list that was added")
    is_kept = checked.bad_spans == "keep"
    return recording if is_kept else masked(recording, recording.origin.bad_spans[n_bad:])


def _prepared(recording: Recording, checked: ReadOptions) -> Recording:
    return _cleaned(_as_the_file_says(recording, checked), checked)


def _at_rate(recording: Recording, rate: float | None) -> Recording:
    if rate in (None, recording.sampling_rate):
        return recording
    return recording.replace(sampling_rate=rate, clock=clock_of(0, 0))


def _cleaned(recording: Recording, checked: ReadOptions) -> Recording:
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


def _read_path(path: Path, options: ReadOptions) -> list[Recording]:
    if path.is_dir():
        return _read_folder(path, path.resolve().name, options)
    if not path.is_file():
        raise InputError(f"There is no file {path}.", "file")
    if path.suffix.lower() != ".zip":
        return [noting_sessions(_read_file(path, options), path, options, is_in_folder=False)]
    folder = folders.ScratchFolder()
    folders.unpack(path, folder.path)
    sessions = _read_folder(folder.path, path.name, options)
    for each in sessions:
        each.samples.keeps.append(folder)
    return sessions


def _read_folder(folder: Path, name: str, options: ReadOptions) -> list[Recording]:
    files = chosen_files(folder, options.member)
    sessions = [_read_file(file, options) for file in files]
    if len(files) == 1:
        only = sessions[0]
        if home := folder_of_channels(files[0]):
            only = renamed(only, name if home == folder else home.name)
        return [only if options.member else noting_sessions(only, files[0], options)]
    if len({file.name for file in files}) == len(files):
        return sessions
    return [
        renamed(each, file.relative_to(folder).as_posix())
        for each, file in zip(sessions, files, strict=True)
    ]


def renamed(recording: Recording, name: str) -> Recording:
    return recording.replace(origin=dataclasses.replace(recording.origin, name=name))


def _read_file(path: Path, options: ReadOptions) -> Recording:
    if not path.stat().st_size:
        raise InputError(f"{path.name} is empty; copy or export it again.", "file")
    chosen = format_of(path, options)
    module, _, function = chosen.reader.partition(":")
    read = getattr(importlib.import_module(f".{module}", __name__), function)
    try:
        recording: Recording = read(path, options)
        recording = with_sidecars(recording, path)
        end = recording.samples.n_samples
        recording.samples.read([recording.n_channels - 1], end - 1, end)  # finds a cut-off file now
    except (InputError, MemoryError):
        raise
    except Exception as error:  # libraries fail in their own ways, on sound files too
        if isinstance(error, OSError) and error.errno in folders.DISK_TROUBLES:
            raise InputError(f"{path.name} cannot be read: {error.strerror}.", "file") from error
        message = f"{path.name} could not be read as {chosen.title}{explained(error)}"
        raise InputError(message, "file") from error
    offered = (*chosen.options, "bad_spans") if recording.origin.bad_spans else chosen.options
    named = path.parent if chosen is MFF and path.parent.suffix.lower() == ".mff" else path
    origin = dataclasses.replace(recording.origin, name=named.name, options=offered)
    return recording.replace(origin=origin)


def _read_object(source: Any, options: ReadOptions) -> Recording:
    """Told by class name, so that neither library is imported for the other's sake."""
    kinds = {kind.__name__ for kind in type(source).__mro__}
    if kinds & {"BaseRaw", "BaseEpochs"}:
        from .formats.mne_objects import from_epochs, from_raw

        return (from_raw if "BaseRaw" in kinds else from_epochs)(source, options, "MNE")
    if "DataFrame" in kinds and hasattr(source, "iloc"):
        from .tables.frames import from_frame

        return from_frame(source, options)
    raise InputError(
        f"Cannot read a {quoted(type(source).__name__)}; give a path, an MNE Raw or Epochs object "
        "or a pandas DataFrame, and wrap an array in Recording.",
        "file",
    )
