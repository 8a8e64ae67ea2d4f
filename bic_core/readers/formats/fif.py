"""Read FIF files through MNE, which is never handed a name that leads out of the folder."""

from pathlib import Path

import mne
import numpy as np
from mne._fiff.open import _get_next_fname, fiff_open
from mne.io.constants import FIFF

from ...base.errors import InputError
from ...recording.recording import Recording
from ..files.neighbours import companion
from ..options import ReadOptions
from .mne_objects import from_epochs, from_raw
from .quiet import quietly


@quietly()
def read(path: Path, options: ReadOptions) -> Recording:
    _check_parts(path)
    try:
        raw = mne.io.read_raw_fif(path, allow_maxshield="yes")
    except ValueError:
        return from_epochs(mne.read_epochs(path, preload=False), options, "FIF epochs")
    return from_raw(raw, options, "FIF")


def _check_parts(path: Path) -> None:
    """Check that each file in which a long recording goes on is whole, and lies beside it."""
    seen = []
    while path not in seen:
        seen.append(path)
        file, tree, tags = fiff_open(path)
        with file:
            following = _get_next_fname(file, path, tree)
        kinds = np.array([tag.kind for tag in tags])
        if np.sum(kinds == FIFF.FIFF_BLOCK_START) > np.sum(kinds == FIFF.FIFF_BLOCK_END):
            raise InputError(f"{path.name} is cut short; copy it again.", "file")
        if following is None:
            return
        if following.parent != path.parent:
            raise InputError(
                f"{path.name} goes on in another folder, which is not followed.", "file"
            )
        path = companion(path, following.name)
    raise ValueError("the parts form a loop")
