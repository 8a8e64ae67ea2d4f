"""In: a file and its read options. Out: a `Recording`. A format is a module and a row of `files.kinds`."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..base.errors import InputError
from ..base.fields import known_fields
from ..base.wording import count as count
from ..base.wording import listing as listing
from ..base.wording import quoted as quoted
from ..recording.cleaning.artefacts import ARTEFACTS as ARTEFACTS
from ..recording.cleaning.artefacts import without_artefacts as without_artefacts
from ..recording.cleaning.highpass import high_passed as high_passed
from ..recording.cleaning.levels import centred as centred
from ..recording.cleaning.reference import referenced as referenced
from ..recording.downsampling import downsample as downsample
from ..recording.file_clock import clock_notes as clock_notes
from ..recording.file_clock import clock_of as clock_of
from ..recording.hum.removal import remove_hum as remove_hum
from ..recording.joining import join_recordings
from ..recording.leads.bridges import without_bridges as without_bridges
from ..recording.leads.cycles import without_cycles as without_cycles
from ..recording.leads.gain import without_gain as without_gain
from ..recording.leads.repeats import at_rate_of as at_rate_of
from ..recording.leads.repeats import noting_repeats as noting_repeats
from ..recording.leads.skew import deskewed as deskewed
from ..recording.masking import masked as masked
from ..recording.picking import labels_note as labels_note
from ..recording.picking import overlap_note as overlap_note
from ..recording.recording import Recording
from ..recording.samples import explained as explained
from .files import folders as folders
from .files.choosing import without_companions
from .files.kinds import MFF as MFF
from .files.kinds import format_of as format_of
from .lists.sidecars import with_sidecars as with_sidecars
from .lists.spans import with_rows as with_rows
from .members import chosen_files as chosen_files
from .members import folder_of_channels as folder_of_channels
from .members import noting_sessions as noting_sessions
from .members import without_session_note
from .options import ReadOptions
from .preparing import at_rate, cleaned, prepared, with_listed_spans
from .reading import read_object, read_path
from .subjects import Subjects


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
    if checked.subject is not None:
        return Subjects(source, checked).read(checked)
    if isinstance(source, Recording):
        recording = cleaned(at_rate(source, checked.sampling_rate), checked)
    elif isinstance(source, str | os.PathLike):
        sessions = read_path(Path(source), checked)
        recording = join_recordings(prepared(each, checked) for each in sessions)
    else:
        recording = prepared(read_object(source, checked), checked)
    return with_listed_spans(recording, checked)


def as_recording(source: Any) -> Recording:
    """For the public functions, which take whatever `read_recording` takes."""
    return source if isinstance(source, Recording) else read_recording(source)


def read_sessions(paths: Sequence[Path], **options: Any) -> Recording:
    """Joins the files' recordings. Those that are parts of one recording count once."""
    for path in paths:
        if not path.exists():
            raise InputError(f"There is no file {path}.", "file")
    if options.get("subject") is not None:
        return Subjects(paths, ReadOptions(**options)).read(ReadOptions(**options))
    named = {str(path): path for path in paths}
    kept = without_companions(named) if len(named) > 1 else named
    each = {**options, "labelled_spans": None}  # those count from the start of the whole
    sessions = [read_recording(named[name], **each) for name in kept]
    joined = join_recordings(map(without_session_note, sessions) if len(kept) > 1 else sessions)
    return with_listed_spans(joined, ReadOptions(**options))
