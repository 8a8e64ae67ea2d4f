"""Read the BIDS entities in a file's name, such as its subject, session and task."""

import re
from functools import lru_cache
from pathlib import PurePosixPath

DATA_SUFFIXES = ("eeg", "ieeg", "meg", "emg")
# mne-bids ends a label at a hyphen or a dot, which would make one person of sub-hc-01 and sub-hc-02.
_HIDE, _RESTORE = str.maketrans("-.", "\x01\x02"), str.maketrans("\x01\x02", "-.")


def stem_of(name: str) -> str:
    """Return a file's name without its folders and its ending, which may be one such as .fif.gz."""
    return re.sub(r"(\.[a-z]\w*)?(\.gz|\.zip)?$", "", PurePosixPath(name).name, flags=re.IGNORECASE)


@lru_cache(maxsize=1 << 14)
def entities_of(name: str) -> dict[str, str]:
    """Return a name's entities by mne-bids' words, with its ``suffix``; none unless it names a subject."""
    segments = [segment.partition("-") for segment in stem_of(name).split("_")]
    if not any(key == "sub" and label for key, _, label in segments):
        return {}
    from mne_bids import get_entities_from_fname  # late, as it brings MNE

    guarded = "_".join(key + dash + label.translate(_HIDE) for key, dash, label in segments)
    parsed = get_entities_from_fname(guarded, on_error="ignore")
    entities = {key: label.translate(_RESTORE) for key, label in parsed.items() if label}
    last, dash, _ = segments[-1]
    return entities if dash else {**entities, "suffix": last}


def is_bids_data(name: str) -> bool:
    """Return whether a file is named as BIDS names a recording, whatever its format."""
    return entities_of(name).get("suffix") in DATA_SUFFIXES
