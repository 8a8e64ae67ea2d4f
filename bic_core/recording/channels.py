"""Channel types, such as EEG, EOG or ECG, and groups of channels.

A group is written as names, the file's groups, ranges and patterns.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from fnmatch import fnmatchcase
from itertools import takewhile

from ..base.errors import InputError
from ..base.wording import listing, quoted
from .recording import Channel, Recording

QUALITY = re.compile(
    r"(?<![a-z])(flags?|qc|qa|qn|quality|qual|valid(ity)?|attributes)(?![a-z])|^q_|_cd$",
    re.IGNORECASE,
)
AUXILIARY = re.compile(
    r"eog|e[ck]g|emg|(?<![a-z])(loc|roc|chin|aux(iliary)?|misc|resp(iration)?|pleth|ppg|spo2|gsr|"
    r"[hv]eo|sao2|snore|airflow|thorax|abdomen|"
    r"acc(el(erometer)?)?[xyz]?|gyro[xyz]?|adc|ainp|analog|photo(diode)?|battery|sync)(?![a-z])",
    re.IGNORECASE,
)
AUXILIARY_GROUPS = ("eog", "ecg", "emg", "misc", "resp", "bio", "gsr", "temperature")  # MNE's types
MEG = ("mag", "grad", "ref_meg")
IMPLANTED = ("ecog", "seeg", "dbs")
TYPES = ("eeg", *IMPLANTED, *MEG, *AUXILIARY_GROUPS)
SIGNAL = "signal"  # the type of a channel of which neither the file nor its name tells more
# Depth electrodes in the occipital and the cingulate cortex are named as eye and motion sensors are.
CONTACT = re.compile(r"(?<![a-z])(loc|roc|acc)[ _]?\d", re.IGNORECASE)
MIN_CONTACTS = 4
MAX_GROUP_NAME = 24  # characters, of a name that the user did not type


def auxiliary_channels(recording: Recording) -> set[str]:
    """Return the channels that record something else, such as the eyes or the heart.

    They are told by the type that the file states, or by name. If all would be, none is.
    """
    auxiliary = set(_auxiliary_types(recording))
    return set() if len(auxiliary) == recording.n_channels else auxiliary


def channel_types(recording: Recording) -> list[str]:
    """Return each channel's type as the file or its name tells, or else the commonest for its unit."""
    names, auxiliary = recording.channel_names, _auxiliary_types(recording)
    types = _stated_types(recording) | auxiliary
    counts = Counter(
        (unit, types[name])
        for name, unit in zip(names, recording.units, strict=True)
        if name in types and name not in auxiliary
    )
    commonest = dict(pair for pair, _ in reversed(counts.most_common()))
    return [
        types.get(name) or commonest.get(unit, SIGNAL)
        for name, unit in zip(names, recording.units, strict=True)
    ]


def _stated_types(recording: Recording) -> dict[str, str]:
    grouped = {name: kind for kind in TYPES for name in recording.groups.get(kind, ())}
    return grouped | dict(recording.origin.types)


def _auxiliary_types(recording: Recording) -> dict[str, str]:
    stated, declared = _stated_types(recording), dict(recording.origin.types)
    stems = {n: match[1].lower() for n in recording.channel_names if (match := CONTACT.search(n))}
    n_contacts = Counter(stems.values())
    types = {}
    for name in recording.channel_names:
        is_contact = (
            stated.get(name) in IMPLANTED or n_contacts[stems.get(name, "")] >= MIN_CONTACTS
        )
        if stated.get(name) in AUXILIARY_GROUPS:
            types[name] = stated[name]
        elif name in declared:
            continue
        elif match := re.search("eog|e[ck]g|emg", name, re.IGNORECASE):
            types[name] = match[0].lower().replace("ekg", "ecg")
        elif not is_contact and (AUXILIARY.search(name) or QUALITY.search(name)):
            types[name] = "misc"
    return types


def resolve_group(recording: Recording, terms: Sequence[Channel] | None, field: str) -> list[int]:
    """Return the channels that the terms name, each once, in the order named."""
    if not terms:
        raise InputError(f"Choose the channels of group {field[-1].upper()}.", field)
    return list(dict.fromkeys(c for term in terms for c in _expand(recording, term, field)))


def _expand(recording: Recording, term: Channel, field: str) -> list[int]:
    """Return the channels of one term: a name, a group, a range or a pattern."""
    names, usable = recording.channel_names, recording.indices(None)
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
            return [c for c in usable if low <= c <= high] or list(range(low, high + 1))
    if matching := [c for c in usable if fnmatchcase(names[c].lower(), term.lower())]:
        return matching
    groups = f", a group ({listing(recording.groups, 4, 'or')})" if recording.groups else ""
    raise InputError(
        f"{quoted(term)} matches no channel; give a name such as {names[0]}{groups}, a range such "
        f"as 0-{len(names) - 1} or a pattern such as {names[0][:2]}*.",
        field,
    )


def name_groups(
    recording: Recording,
    groups: Sequence[Sequence[Channel] | None],
    typed: Sequence[str] | None = None,
) -> tuple[str, str]:
    """Name two groups, each given by its terms, so that the names tell them apart.

    A name that was ``typed`` comes first. Then come the file's group of the same channels, a prefix
    that the other group lacks, the terms themselves if they are short, and last the group's letter.
    """
    members = [
        [recording.channel_names[c] for c in resolve_group(recording, terms, field)]
        for terms, field in zip(groups, ("group_a", "group_b"), strict=True)
    ]
    names: list[str] = []
    for side, letter in enumerate("AB"):
        own, terms = members[side], groups[side] or ()
        in_file = [name for name, group in recording.groups.items() if set(group) == set(own)]
        candidates = [
            *sorted(in_file, key=lambda name: name not in terms),
            own[0] if len(own) == 1 else _own_prefix(own, members[1 - side]),
            "/".join(t if isinstance(t, str) else recording.channel_names[t] for t in terms),
        ]
        short = (name for name in candidates if 0 < len(name) <= MAX_GROUP_NAME)
        names.append((typed[side] if typed else "") or next(short, f"group {letter}"))
    a, b = names
    return (a, b) if a != b else (f"{a} (A)", f"{b} (B)")


def _own_prefix(names: Sequence[str], others: Sequence[str]) -> str:
    """Return the whole words and numbers that begin all the names, unless they begin another too."""
    words, other_words = ([re.findall(r"\d+|[^\W\d_]+|.", n) for n in ns] for ns in (names, others))
    places = zip(*words, strict=False)
    shared = [place[0] for place in takewhile(lambda place: len(set(place)) == 1, places)]
    while shared and not shared[-1].isalnum():
        shared.pop()
    is_own = all(other[: len(shared)] != shared for other in other_words)
    prefix = "".join(shared)
    return prefix if is_own and len(prefix) > 1 else ""


def _on_one_line(text: str) -> str:
    """Write a name as a text box can hold it."""
    return " ".join(text.splitlines()).strip()


def split_terms(text: str) -> list[str]:
    """Split a text at its commas. A term that holds a comma is put in double quotes."""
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
    """Suggest the file's first two groups, or else up to four usable channels a side."""
    if len(recording.groups) > 1:
        first, second, *_ = recording.groups
        return (first,), (second,)
    half = max(1, min(4, len(usable) // 2))
    return tuple(usable[:half]), tuple(usable[half : half + 4])
