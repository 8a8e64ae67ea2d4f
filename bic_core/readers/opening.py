"""Read a recording from a file, a folder or an object, and prepare it as the options ask."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..base.errors import file_error
from ..base.validation import known_fields
from ..recording.joining import join_recordings
from ..recording.recording import Recording
from .members import without_companions, without_session_note
from .options import ReadOptions
from .reading import add_listed_spans, override_rate, prepare, preprocess, read_object, read_path
from .subjects import Subjects


def read_recording(source: str | os.PathLike[str] | Any, **options: Any) -> Recording:
    """Read a recording from a file or from an object in memory, and clean it if asked.

    Args:
        source: The path of a file, a zip or a folder; an MNE Raw or Epochs object; a pandas
            DataFrame; or a `Recording` to clean.
        **options: Read options, such as ``sampling_rate``, ``variable``, ``downsample`` and
            ``highpass``. docs/data.md lists them, and the formats.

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
        recording = preprocess(override_rate(source, checked.sampling_rate), checked)
    elif isinstance(source, str | os.PathLike):
        sessions = read_path(Path(source), checked)
        recording = join_recordings(prepare(each, checked) for each in sessions)
    else:
        recording = prepare(read_object(source, checked), checked)
    return add_listed_spans(recording, checked)


def as_recording(source: Any, **options: Any) -> Recording:
    """Read what `read_recording` takes, but return a `Recording` as it is if there are no options."""
    is_ready = isinstance(source, Recording) and not options
    return source if is_ready else read_recording(source, **options)


def read_sessions(paths: Sequence[Path], **options: Any) -> Recording:
    """Read several files and join them. Those that are parts of one recording count once."""
    for path in paths:
        if not path.exists():
            raise file_error(f"There is no file {path}.")
    if options.get("subject") is not None:
        return read_recording(paths, **options)
    named = {str(path): path for path in paths}
    kept = without_companions(named) if len(named) > 1 else named
    session_options = {**options, "labelled_spans": None}  # spans count from the whole's start
    sessions = [read_recording(named[name], **session_options) for name in kept]
    joined = join_recordings(map(without_session_note, sessions) if len(kept) > 1 else sessions)
    return add_listed_spans(joined, ReadOptions(**options))
