"""The labels of trials, such as their condition or subject, and the names that they go by."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ..base.arrays import Indices
from ..base.errors import InputError

Labels = dict[str, tuple[str, ...]]  # by column, a text for each trial; empty where it has none

EVENT = "event"  # the column of the codes on which the trials were cut
_NUMBERED = r"([ _]?(id|no|nr|number|name))?"
SUBJECT = re.compile(
    f"(subj(ect)?|sub|participant|patient|animal|rat|mouse){_NUMBERED}", re.IGNORECASE
)
SESSION = re.compile(f"(sess(ion)?|ses|run|block|visit){_NUMBERED}", re.IGNORECASE)
MAX_GROUPS = 300  # of a column; with more it is a measurement, and groups nothing


def checked_labels(labels: Mapping[str, Iterable[object]] | None, n_trials: int | None) -> Labels:
    """Convert labels to text, without columns that are empty or hold a measurement, such as a latency."""
    checked = {}
    for column, given in (labels or {}).items():
        values = list(given)
        if len(values) != n_trials:
            raise InputError(
                f"There are {n_trials or 'no'} trials, but {len(values)} labels for {column}."
            )
        texts = tuple(map(_text, values))
        distinct = set(texts) - {""}
        max_values = MAX_GROUPS if column == EVENT else min(MAX_GROUPS, max(12, len(texts) / 3))
        if distinct and (len(distinct) <= max_values or SUBJECT.fullmatch(str(column))):
            checked[str(column)] = texts
    return checked


def _text(value: object) -> str:
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else f"{value:.15g}"
    return "" if value is None else str(value).strip()


def groups_of(labels: Labels, column: str) -> dict[str, Indices]:
    """Return the trials of each of the column's values, by the name that it goes by.

    A word stands for itself. A number or a word that another column has too takes its column's name.
    So does the code ``go`` beside ``go/left``, as ``event=go``, since the tag stands for both.
    """
    tags = {code: set(code.split("/")) for code in set(labels.get(EVENT, ()))}
    elsewhere = {text for other in labels if other != column for text in labels[other]}
    elsewhere = elsewhere.union(*tags.values())
    values, groups = np.array(labels[column]), {}
    for text in sorted(dict.fromkeys(filter(None, labels[column])), key=in_natural_order):
        is_word = not re.fullmatch(r"[-+.\d]+|true|false|yes|no", text, re.IGNORECASE)
        is_clear = column == EVENT or (is_word and text not in elsewhere)
        name = text if is_clear else f"{column} {text}"
        if column == EVENT and any(tags[text] < other for other in tags.values()):
            name = f"{EVENT}={text}"
        groups[name] = np.flatnonzero(values == text)
    return groups


def trials_by_label(labels: Labels) -> dict[str, Indices]:
    """Return every group of every column. As in MNE, ``go/left`` also counts as ``go`` and ``left``."""
    trials = {name: at for column in labels for name, at in groups_of(labels, column).items()}
    codes = sorted(dict.fromkeys(labels.get(EVENT, ())), key=in_natural_order)
    tags = Counter(tag for code in codes for tag in dict.fromkeys(code.split("/")))
    for tag in (tag for tag, n_codes in tags.items() if n_codes > 1 and tag.strip()):
        trials[tag] = find_tagged_trials(labels, tag)
    return trials


def find_tagged_trials(labels: Labels, name: str) -> Indices:
    """Return the trials that a name picks by tags in any order, or as ``column=value``."""
    column, _, value = (part.strip(" '\"=") for part in name.partition("="))
    if column in labels and value:
        return np.flatnonzero(np.array(labels[column]) == value)
    wanted = set(name.split("/"))
    is_tagged = [wanted <= set(text.split("/")) for text in labels.get(EVENT, ())]
    columns = [texts for texts in labels.values() if name in texts]
    if not any(is_tagged) and len(columns) == 1:
        return np.flatnonzero(np.array(columns[0]) == name)
    return np.flatnonzero(is_tagged)


def conditions_of(labels: Labels) -> dict[str, Indices]:
    """Return the groups of the first column that has several, and names no subject or session."""
    columns = (c for c in labels if not SUBJECT.fullmatch(c) and not SESSION.fullmatch(c))
    groupings = (groups_of(labels, column) for column in columns)
    several = (groups for groups in groupings if len(groups) > 1)
    return next((groups for groups in several if max(map(len, groups.values())) > 1), {})


def join_labels(parts: Sequence[tuple[Labels, int]]) -> Labels:
    """Concatenate the labels of several sessions, each given with its number of trials."""
    columns = dict.fromkeys(column for labels, _ in parts for column in labels)
    return {
        column: tuple(text for labels, n in parts for text in labels.get(column, ("",) * n))
        for column in columns
    }


def in_natural_order(text: str) -> list[tuple[int, str]]:
    """Return a key that sorts s2 before s10."""
    return [(int(digits or 0), rest) for digits, rest in re.findall(r"(\d{0,18})(\D*)", text)]
