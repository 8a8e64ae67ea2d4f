"""Which channels record something other than the signal of interest, as the eyes or the heart."""

import re

from .recording import Recording

QUALITY = re.compile(
    r"(?<![a-z])(flags?|qc|qa|qn|quality|qual|valid(ity)?|attributes)(?![a-z])|^q_|_cd$",
    re.IGNORECASE,
)
AUXILIARY = re.compile(
    r"eog|e[ck]g|emg|(?<![a-z])(loc|roc|chin|aux(iliary)?|misc|resp(iration)?|pleth|ppg|spo2|gsr|"
    r"acc(el(erometer)?)?[xyz]?|gyro[xyz]?|adc|ainp|analog|photo(diode)?|battery|sync)(?![a-z])",
    re.IGNORECASE,
)
AUXILIARY_GROUPS = ("eog", "ecg", "emg", "misc", "resp", "bio", "gsr", "temperature")  # MNE's types


def auxiliary_channels(recording: Recording) -> set[str]:
    """By the type that the file states, or by name. If all would be, none is."""
    found = {name for kind in AUXILIARY_GROUPS for name in recording.groups.get(kind, ())}
    names = recording.channel_names
    found |= {name for name in names if AUXILIARY.search(name) or QUALITY.search(name)}
    return set() if len(found) == len(names) else found
