"""Read EDF, EDF+ and BDF through MNE, which alone would upsample channels and join over pauses."""

import dataclasses
from collections import Counter
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ...base import wording
from ...base.errors import InputError
from ...recording.file_clock import clock_of, samples_at
from ...recording.recording import Recording
from ...recording.samples import FormatError
from ..events.markers import bad_spans, by_label, spans_by_label
from ..files.edf_annotations import ANNOTATION, annotations_in, holds_only_annotations
from ..files.neighbours import opening
from ..options import ReadOptions
from ..time_stamps import pause_note
from .mne_objects import from_raw
from .quiet import quietly


@quietly()
def read(path: Path, options: ReadOptions) -> Recording:
    header = opening(path, 256)
    is_bdf = path.suffix.lower() == ".bdf"
    if header[:1] != (b"\xff" if is_bdf else b"0"):
        raise FormatError("it does not begin as such a file does")
    stated = header[184:192].strip(b"\x00 ")  # the header's own length
    if len(header) < 256 or (stated.isdigit() and path.stat().st_size < int(stated)):
        raise EOFError
    if holds_only_annotations(path):
        annotations = wording.count(len(annotations_in(path)), "annotation")
        message = (
            f"{path.name} holds {annotations} and no signal; supply it together with its recording."
        )
        raise InputError(message, "file")
    raw = _open(path, is_bdf, [])
    layout = raw._raw_extras[0]
    if layout["n_records"] < int(header[236:244].strip(b"\x00 ")):
        raise InputError(
            f"{path.name} is cut short of the length that it states; copy it again.", "file"
        )

    counts = layout["n_samps"][layout["sel"]]
    rates = [f"{raw.info['sfreq'] * count / layout['max_samp']:g} Hz" for count in counts]
    offered = sorted(set(rates), key=lambda rate: (-Counter(rates)[rate], -float(rate[:-3])))
    chosen = options.choose_variable(offered, aliases={rate[:-3]: rate for rate in offered})
    other_channels = [
        name for name, rate in zip(raw.ch_names, rates, strict=True) if rate != chosen
    ]
    if other_channels:
        raw = _open(path, is_bdf, other_channels)
        layout = raw._raw_extras[0]
    stored = {
        c: (raw._orig_units.get(name, "").replace("n/a", ""), 1 / layout["units"][c])
        for c, name in enumerate(raw.ch_names)
    }
    recording = from_raw(raw, options, "BDF" if is_bdf else "EDF", stored)
    if header[195:197] == b"+D" and len(layout["tal_idx"]):
        recording = _with_pauses(recording, path, layout, raw.info["sfreq"])
    if not other_channels:
        return recording
    other_rates = wording.listing((rate for rate in offered if rate != chosen), last="or")
    origin = dataclasses.replace(recording.origin, variable=chosen, variables=tuple(offered))
    return recording.replace(origin=origin).noting(
        f"The rates are mixed and nothing is resampled, so only the channels at {chosen} are read. "
        f"For {wording.listing(other_channels, 4)}, choose the variable {other_rates}."
    )


def _open(path: Path, is_bdf: bool, exclude: list[str]) -> Any:
    reader = mne.io.read_raw_bdf if is_bdf else mne.io.read_raw_edf
    arguments: dict[str, Any] = {"exclude": exclude, "exclude_after_unique": True}
    try:
        return reader(path, **arguments)
    except Exception:  # MNE raises a bare Exception for annotations in a legacy code page
        return reader(path, encoding="latin1", **arguments)


def _with_pauses(
    recording: Recording, path: Path, layout: dict[str, Any], rate: float
) -> Recording:
    """Add the pauses of an EDF+D file, where each record's first annotation gives its time."""
    edges = np.cumsum([0, *layout["n_samps"]]) * layout["dtype_byte"]
    channel, per_record = layout["tal_idx"][0], recording.n_samples // layout["n_records"]
    starts, onsets, lengths, labels = [], [], [], []
    with path.open("rb") as file:
        for record in range(layout["n_records"]):
            file.seek(layout["data_offset"] + record * edges[-1] + edges[channel])
            annotations = ANNOTATION.findall(file.read(edges[channel + 1] - edges[channel]))
            starts.append(float(annotations[0][0]))
            for onset, length, texts in annotations:
                for text in filter(None, texts.split(b"\x14")):
                    onsets.append(float(onset))
                    lengths.append(float(length or 0))
                    labels.append(text.decode(errors="replace"))
    pauses = np.flatnonzero(np.abs(np.diff(starts) * rate - per_record) > 0.5) + 1
    records = np.maximum(np.searchsorted(starts, onsets, "right") - 1, 0)
    within = (np.array(onsets) - np.array(starts)[records]) * rate
    at = np.where(within < per_record, records * per_record + within, np.nan)
    markers = {label: points for label, points in recording.markers.items() if label not in labels}
    interval_starts = np.append(0, pauses)
    changed = recording.replace(
        breaks=pauses * per_record,
        markers=markers | by_label(labels, at),
        clock=clock_of(interval_starts * per_record, np.array(starts)[interval_starts]),
    )
    ends = [samples_at(changed, times, nearest=True) for times in (onsets, np.add(onsets, lengths))]
    origin = dataclasses.replace(recording.origin, bad_spans=bad_spans(labels, *ends))
    changed = changed.replace(origin=origin, spans=spans_by_label(labels, *ends))
    return changed.noting(*pause_note(len(pauses)))
