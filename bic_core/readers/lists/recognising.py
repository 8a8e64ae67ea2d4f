"""Tell a list of events or of labelled spans from a table of signals."""

import itertools
from pathlib import Path
from typing import Literal

from ...base.errors import InputError
from ..files.span_names import TABLES, lists_spans

ListKind = Literal["events", "spans"]
LARGEST = 16 << 20  # bytes
N_LINES = 300  # that are looked at
MOST_STAGES = 12


def kind_of_list(path: Path) -> ListKind | None:
    """Return what a file lists, or ``None`` if it holds a signal.

    A list's only numbers are times that ascend, durations and codes; a signal has others.
    """
    from ..tables.text.decoding import TextFile  # late, as these bring pandas
    from .event_times import is_neuroscope, numbers_are_times, spans_in

    if lists_spans(path):
        return "spans"
    if is_neuroscope(path.name):
        return "events"
    if path.suffix.lower() not in TABLES or path.stat().st_size > LARGEST:
        return None
    try:
        with TextFile(path, None).open() as file:
            text = "".join(itertools.islice(file, N_LINES))
        lines = text.split()
        is_worded = all(line[0].isalpha() or line == "?" for line in lines)
        if is_worded and 0 < 2 * len(set(lines)) <= min(len(lines), 2 * MOST_STAGES):
            return "spans"
        if not (n_times := numbers_are_times(text)):
            return None
        return "spans" if n_times == 2 and spans_in(text) else "events"
    except InputError:
        return None
