"""MNE's Raw and Epochs objects, from a file or from the user's session."""

import re
from typing import Any

import numpy as np
from mne.io.constants import FIFF

from ..recording.recording import TRIGGER, Origin, Recording
from ..recording.samples import ReaderSamples
from .markers import by_label, trigger_onsets
from .options import ReadOptions
from .timing import pause_note
from .variables import enforce_loaded

# MNE holds SI units; these are the ones that people read.
READABLE = {
    FIFF.FIFF_UNIT_V: ("µV", 1e6),
    FIFF.FIFF_UNIT_T: ("fT", 1e15),
    FIFF.FIFF_UNIT_T_M: ("fT/cm", 1e13),
}
PAUSES = re.compile(r"(bad |edge )?boundary|new segment.*|bad_acq_skip", re.IGNORECASE)


def _units(info: Any) -> tuple[list[str], np.ndarray]:
    pairs = [
        (TRIGGER, 1.0)
        if channel["kind"] == FIFF.FIFFV_STIM_CH
        else READABLE.get(channel["unit"], ("", 1.0))
        for channel in info["chs"]
    ]
    return [unit for unit, _ in pairs], np.array([gain for _, gain in pairs])[:, None]


def _groups(source: Any) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for name, kind in zip(source.ch_names, source.get_channel_types(), strict=True):
        if kind != "stim":
            groups.setdefault(kind, []).append(name)
    return groups if len(groups) > 1 else {}


def _origin(source: Any, kind: str, *notes: str) -> Origin:
    bad = (
        (f"Marked as bad in the file: {', '.join(source.info['bads'])}.",)
        if source.info["bads"]
        else ()
    )
    passband = float(source.info["highpass"] or 0), float(source.info["lowpass"] or np.inf)
    return Origin(format=kind, notes=notes + bad, passband=passband if passband[1] > 0 else None)


def from_raw(
    raw: Any, options: ReadOptions, kind: str, stored: dict[int, tuple[str, float]] | None = None
) -> Recording:
    """``stored`` gives some channels another unit, and the gain from MNE's values to it."""
    units, gains = _units(raw.info)
    for channel, (unit, gain) in (stored or {}).items():
        if units[channel] != TRIGGER:
            units[channel], gains[channel] = unit, gain
    annotations, rate = raw.annotations, raw.info["sfreq"]
    onsets = (annotations.onset - raw.first_time) * rate
    labels = np.array(list(annotations.description), object)
    pauses = np.array([bool(PAUSES.fullmatch(label)) for label in labels], bool)
    skips = np.column_stack([onsets, onsets + annotations.duration * rate])[
        labels == "BAD_ACQ_SKIP"
    ]

    def read(channels: list[int], start: int, stop: int) -> np.ndarray:
        values = raw.get_data(channels, start, stop, verbose="error") * gains[channels]
        for first, last in np.round(skips - start).clip(0).astype(int):
            values[:, first:last] = np.nan  # MNE fills skipped stretches with zeros
        return values

    samples = ReaderSamples(
        read, (len(units), raw.n_times), 8 * len(units) * raw.n_times * bool(raw.preload)
    )
    markers = by_label(labels[~pauses], onsets[~pauses])
    for channel in (c for c, unit in enumerate(units) if unit == TRIGGER):
        markers |= trigger_onsets(samples, channel, raw.ch_names[channel])
    breaks = np.unique(np.ceil(onsets[pauses & (onsets > 0.5)] - 1e-3))
    return Recording(
        samples,
        options.rate(rate),
        raw.ch_names,
        units,
        markers=markers,
        groups=_groups(raw),
        breaks=breaks,
        origin=_origin(raw, kind, *pause_note(len(breaks))),
    )


def from_epochs(epochs: Any, options: ReadOptions, kind: str) -> Recording:
    units, gains = _units(epochs.info)
    enforce_loaded(16 * len(epochs.events) * len(units) * len(epochs.times))
    return Recording(
        epochs.get_data(verbose="error") * gains,
        options.rate(epochs.info["sfreq"]),
        epochs.ch_names,
        units,
        groups=_groups(epochs),
        trial_start=epochs.tmin,
        origin=_origin(epochs, kind),
    )
