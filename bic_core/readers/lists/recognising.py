"""Tell a list of events or of labelled spans from a table of signals."""

import itertools
from pathlib import Path
from typing import Literal

from ...base.errors import InputError
from ..files.edf_annotations import TABLE_EXTENSIONS, lists_spans

ListKind = Literal["events", "spans"]
MAX_LIST_BYTES = 16 << 20
MAX_LINES_CHECKED = 300  # that are looked at
MAX_SLEEP_STAGES = 12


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
