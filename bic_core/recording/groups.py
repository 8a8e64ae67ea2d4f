"""Groups of channels, written as names, the file's groups, ranges and patterns."""

import csv
import io
import re
from collections.abc import Sequence
from fnmatch import fnmatchcase

from ..base.errors import InputError
from ..base.wording import listing, quoted
from .recording import Channel, Recording


def resolve_group(recording: Recording, terms: Sequence[Channel] | None, field: str) -> list[int]:
    """The channels that the terms name, each once, in the order named."""
    if not terms:
        raise InputError(f"Choose the channels of group {field[-1].upper()}.", field)
    return list(dict.fromkeys(c for term in terms for c in _expand(recording, term, field)))


def _expand(recording: Recording, term: Channel, field: str) -> list[int]:
    names, sound = recording.channel_names, recording.indices(None)
    if not isinstance(term, str) or term in names:
        return [recording.index(term, field)]
    if term in recording.groups:
        return recording.indices(recording.groups[term], field)
    for name in (*names, *recording.groups):
        if _on_one_line(name) == term:
            return _expand(recording, name, field)
    if term.isdecimal():
        return [recording.index(term, field)]
    for dash in re.finditer(r"\s*(-|–|\.\.)\s*", term[:300]):
        ends = term[: dash.start()], term[dash.end() :]
        if all(end in names or end.isdecimal() for end in ends):
            low, high = sorted(recording.index(end, field) for end in ends)
            return [c for c in sound if low <= c <= high] or list(range(low, high + 1))
    if found := [c for c in sound if fnmatchcase(names[c].lower(), term.lower())]:
        return found
    groups = f", a group ({listing(recording.groups, 4, 'or')})" if recording.groups else ""
    raise InputError(
        f"{quoted(term)} matches no channel; give a name such as {names[0]}{groups}, a range such "
        f"as 0-{len(names) - 1} or a pattern such as {names[0][:2]}*.",
        field,
    )


def _on_one_line(text: str) -> str:
    """A name as a text box can hold it."""
    return " ".join(text.splitlines()).strip()


def split_terms(text: str) -> list[str]:
    """Terms are separated by commas; one that holds a comma is put in double quotes."""
    row = next(csv.reader([_on_one_line(text[:100_000])], skipinitialspace=True), [])
    return [term.strip() for term in row if term.strip()]


def join_terms(terms: Sequence[Channel]) -> str:
    def written(term: Channel) -> str:
        cell = io.StringIO()
        csv.writer(cell, lineterminator="").writerow([_on_one_line(str(term))])
        return cell.getvalue()

    return ", ".join(map(written, terms))


def suggest_groups(
    recording: Recording, usable: Sequence[str]
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The file's first two groups, or else up to four sound channels a side."""
    if len(recording.groups) > 1:
        first, second, *_ = recording.groups
        return (first,), (second,)
    half = max(1, min(4, len(usable) // 2))
    return tuple(usable[:half]), tuple(usable[half : half + 4])
