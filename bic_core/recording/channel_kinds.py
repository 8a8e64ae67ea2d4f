"""Which channels record something other than the signal of interest, as the eyes or the heart."""

import re
from collections import Counter

from .recording import Recording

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
FEWEST_CONTACTS = 4


def auxiliary_channels(recording: Recording) -> set[str]:
    """By the type that the file states, or by name. If all would be, none is."""
    found = set(_auxiliary_types(recording))
    return set() if len(found) == recording.n_channels else found


def channel_types(recording: Recording) -> list[str]:
    """As the file states or the name tells. Any other takes the usual type of its unit's signals."""
    names, auxiliary = recording.channel_names, _auxiliary_types(recording)
    types = _stated_types(recording) | auxiliary
    counts = Counter(
        (unit, types[name])
        for name, unit in zip(names, recording.units, strict=True)
        if name in types and name not in auxiliary
    )
    usual = dict(pair for pair, _ in reversed(counts.most_common()))
    return [
        types.get(name) or usual.get(unit, SIGNAL)
        for name, unit in zip(names, recording.units, strict=True)
    ]


def _stated_types(recording: Recording) -> dict[str, str]:
    return {name: kind for kind in TYPES for name in recording.groups.get(kind, ())}


def _auxiliary_types(recording: Recording) -> dict[str, str]:
    stated = _stated_types(recording)
    stems = {n: found[1].lower() for n in recording.channel_names if (found := CONTACT.search(n))}
    n_contacts = Counter(stems.values())
    types = {}
    for name in recording.channel_names:
        is_contact = (
            stated.get(name) in IMPLANTED or n_contacts[stems.get(name, "")] >= FEWEST_CONTACTS
        )
        if stated.get(name) in AUXILIARY_GROUPS:
            types[name] = stated[name]
        elif found := re.search("eog|e[ck]g|emg", name, re.IGNORECASE):
            types[name] = found[0].lower().replace("ekg", "ecg")
        elif not is_contact and (AUXILIARY.search(name) or QUALITY.search(name)):
            types[name] = "misc"
    return types
