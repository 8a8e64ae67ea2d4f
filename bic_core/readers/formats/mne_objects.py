"""Read MNE's Raw and Epochs objects and their FIF files. MNE is never handed a name outside the folder."""

import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import mne
import mne.fixes
import mne.utils._logging
import numpy as np
from mne._fiff.open import _get_next_fname, fiff_open
from mne.io.constants import FIFF
from mne.utils import logger, use_log_level

from ...base import wording
from ...base.errors import file_error
from ...recording.channels import TYPES
from ...recording.labels import EVENT
from ...recording.recording import TRIGGER, Origin, Recording
from ...recording.samples import FormatError, ReaderSamples
from ..arrays.finding import enforce_loaded
from ..files.companions import companion
from ..markers import PAUSE_LABELS, bad_spans, by_label, spans_by_label, together, trigger_markers
from ..options import ReadOptions
from ..segments import Columns, label_columns
from ..time_stamps import pause_note
from .quiet import MutedModule, muted, quietly

# MNE holds SI units; these are the ones that people read.
DISPLAY_UNITS = {
    FIFF.FIFF_UNIT_V: ("µV", 1e6),
    FIFF.FIFF_UNIT_T: ("fT", 1e15),
    FIFF.FIFF_UNIT_T_M: ("fT/cm", 1e13),
}
StoredUnits = dict[int, tuple[str, float]]  # by channel: its unit, and the gain from MNE's values
# In a BDF file, the bits above the low 16 tell the amplifier's state.
CODE_BITS = {"BDF": 0xFFFF}

# MNE logs to standard output, and some of its own calls change the log level or the warning
# filters for the whole process.
logger.handle = muted(logger.handle)
use_log_level.__enter__ = muted(use_log_level.__enter__)
use_log_level.__exit__ = muted(use_log_level.__exit__)
mne.fixes.warnings = mne.utils._logging.warnings = MutedModule(warnings)


def _groups_by_type(source: Any) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for name, kind in zip(source.ch_names, source.get_channel_types(), strict=True):
        if kind != "stim":
            groups.setdefault(kind, []).append(name)
    return groups if len(groups) > 1 else {}


def _declared_types(source: Any, kind: str) -> tuple[tuple[str, str], ...]:
    """Return the channel types that someone has set.

    MNE makes every channel "misc" or "eeg" by default, so those count only beside the signs of a choice.
    """
    types = dict(zip(source.ch_names, source.get_channel_types(), strict=True))
    are_set = kind.startswith(("MNE", "FIF")) and {*types.values()} - {"eeg", "misc", "stim"}
    known = {*TYPES} - (set() if are_set else {"eeg", "misc"})
    return tuple((name, each) for name, each in types.items() if each in known)


def _origin(source: Any, kind: str, notes: tuple[str, ...] = (), **fields: Any) -> Origin:
    """Add to these fields what MNE knows of the filters, projectors, shielding and channel types."""
    passband = float(source.info["highpass"] or 0), float(source.info["lowpass"] or np.inf)
    if pending := [each["desc"] for each in source.info["projs"] if not each["active"]]:
        notes += (
            f"The recording holds {wording.count(len(pending), 'projector')} that MNE has not yet "
            f"applied ({wording.listing(pending, 3)}). The samples are read as they are stored; to "
            "project them, call apply_proj() in MNE first.",
        )
    if source.info.get("maxshield"):
        notes += (
            "It was recorded with internal active shielding, and MaxFilter has not been run. The "
            "shielding's own fields may distort the MEG channels and be shared among them; run "
            "MaxFilter or MNE's maxwell_filter first.",
        )
    return Origin(
        format=kind,
        notes=notes,
        passband=passband if passband[1] > 0 else None,
        types=_declared_types(source, kind),
        **fields,
    )


def units_and_gains(info: Any, stored: StoredUnits | None) -> tuple[list[str], np.ndarray]:
    """Return each channel's unit, and the gain from MNE's values to it, as (channel, 1)."""
    pairs = [
        (TRIGGER, 1.0)
        if channel["kind"] == FIFF.FIFFV_STIM_CH
        else (stored or {}).get(c, DISPLAY_UNITS.get(channel["unit"], ("", 1.0)))
        for c, channel in enumerate(info["chs"])
    ]
    return [unit for unit, _ in pairs], np.array([gain for _, gain in pairs], float)[:, None]


def stated_units(raw: Any, scales: Iterable[float]) -> StoredUnits:
    """Return the units that the file states. MNE has multiplied the values by ``scales``."""
    units = (raw._orig_units.get(name, "").replace("n/a", "") for name in raw.ch_names)
    return dict(enumerate(zip(units, (1 / scale for scale in scales), strict=True)))


@quietly()
def from_raw(
    raw: Any, options: ReadOptions, kind: str, stored: StoredUnits | None = None
) -> Recording:
    units, gains = units_and_gains(raw.info, stored)
    annotations, rate = raw.annotations, raw.info["sfreq"]
    onsets = (annotations.onset - raw.first_time) * rate
    labels = np.array(list(annotations.description), object)
    pauses = np.array([bool(PAUSE_LABELS.fullmatch(label)) for label in labels], bool)
    stops = onsets + annotations.duration * rate
    skips = np.column_stack([onsets, stops])[labels == "BAD_ACQ_SKIP"]

    @quietly()
    def read(channels: list[int], start: int, stop: int) -> np.ndarray:
        values = raw.get_data(channels, start, stop) * gains[channels]
        for first, last in np.round(skips - start).clip(0).astype(int):
            values[:, first:last] = np.nan  # MNE fills skipped intervals with zeros
        return values

    n_bytes_held = 8 * len(units) * raw.n_times if raw.preload else 0
    samples = ReaderSamples(read, (len(units), raw.n_times), n_bytes_held)
    triggers = together(
        trigger_markers(samples, c, raw.ch_names[c], rate, mask=CODE_BITS.get(kind, -1))
        for c, unit in enumerate(units)
        if unit == TRIGGER
    )
    breaks = np.unique(np.ceil(onsets[pauses & (onsets > 0.5)] - 1e-3))
    labels, onsets, stops = labels[~pauses], onsets[~pauses], stops[~pauses]
    spoilt_channels = (
        [raw.ch_names.index(name) for name in names if name in raw.ch_names] if names else [-1]
        for names in annotations.ch_names[~pauses]
    )
    bad = bad_spans(labels, onsets, stops, spoilt_channels)
    notes = pause_note(len(breaks)) + triggers.notes
    return Recording(
        samples,
        options.rate(rate),
        raw.ch_names,
        units,
        markers=by_label(labels, onsets) | triggers.markers,
        spans=spans_by_label(labels, onsets, stops),
        groups=_groups_by_type(raw),
        breaks=breaks,
        bad_channels=raw.info["bads"],
        clock=[(0, raw.first_time)],
        origin=_origin(raw, kind, notes, bad_spans=bad, no_events=triggers.no_events),
    )


@quietly()
def from_epochs(epochs: Any, options: ReadOptions, kind: str) -> Recording:
    units, gains = units_and_gains(epochs.info, None)
    enforce_loaded(16 * len(epochs.events) * len(units) * len(epochs.times))
    if not epochs.preload:  # reading drops the bad epochs, and their rows of events and metadata
        epochs = epochs.copy()
    data = epochs.get_data()
    if not len(data):
        raise file_error("MNE has dropped every epoch; its drop_log says why.")
    return Recording(
        data * gains,
        options.rate(epochs.info["sfreq"]),
        epochs.ch_names,
        units,
        groups=_groups_by_type(epochs),
        trial_start=epochs.tmin,
        bad_channels=epochs.info["bads"],
        labels=_epoch_labels(epochs),
        origin=_origin(epochs, kind),
    )


def _epoch_labels(epochs: Any) -> Columns:
    names: dict[int, list[str]] = {}
    for name, code in epochs.event_id.items():
        names.setdefault(code, []).append(name)
    columns = {EVENT: ["/".join(names.get(code, [str(code)])) for code in epochs.events[:, 2]]}
    if hasattr(epochs.metadata, "items"):
        for name, values in epochs.metadata.items():
            columns[f"metadata {name}" if name == EVENT else str(name)] = values.tolist()
    return label_columns(columns)


def read_fif(path: Path, options: ReadOptions) -> Recording:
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
            raise file_error(f"{path.name} is cut short; copy it again.")
        if following is None:
            return
        if following.parent != path.parent:
            raise file_error(f"{path.name} goes on in another folder, which is not followed.")
        path = companion(path, following.name)
    raise FormatError("the parts form a loop")
