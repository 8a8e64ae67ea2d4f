"""Which files list labelled spans, and for which recording."""

import re
from pathlib import Path

from .edf_annotations import holds_only_annotations

NAME = re.compile(
    r"(.*?)[ ._-]*(hypno(gram)?|(sleep[ _-]?)?stages?|staging|scoring|spans|intervals|annotations?)",
    re.IGNORECASE,
)
TABLES = (".csv", ".tsv", ".txt")


def lists_spans(path: Path) -> bool:
    is_table = path.suffix.lower() in TABLES and NAME.fullmatch(path.stem)
    return bool(is_table) or holds_only_annotations(path)


def belongs_to(spans: Path, recording: Path) -> bool:
    """Return whether a file's name says that it lists this recording's spans.

    night-Hypnogram.edf goes with night.edf, and as in Sleep-EDF, AC-Hypnogram with A0-PSG.
    """
    named, stem = NAME.fullmatch(spans.stem), recording.stem.casefold()
    if not named or spans == recording:
        return False
    prefix = named[1].casefold()
    is_sleep_edf = stem.endswith("-psg") and stem[:-5] == prefix[:-1]
    is_named_after = stem.startswith(prefix) and not stem[len(prefix) : len(prefix) + 1].isalnum()
    return (is_sleep_edf or is_named_after or not prefix) and spans.is_file() and lists_spans(spans)
