"""Read EDF, EDF+, BDF and GDF through MNE, which alone would upsample channels and join over pauses."""

import struct
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ...base import wording
from ...base.errors import file_error
from ...recording.file_clock import clock_of, samples_at
from ...recording.recording import Recording
from ...recording.samples import FormatError
from ..files.companions import check_stated_size, loss_note, opening
from ..files.signatures import ANNOTATION, annotations_in, holds_only_annotations, parse_annotations
from ..markers import bad_spans, by_label, spans_by_label
from ..options import ReadOptions
from ..segments import hide_markers
from ..time_stamps import pause_note
from .mne_objects import from_raw, stated_units

UNITS = {4256: "V", 4274: "mV", 4275: "µV", 4276: "nV"}  # by their codes in GDF 2
NEW_SEGMENT = 0x7FFE  # the event with which a recording goes on after a break
SPARSE_VALUE = 0x7FFF  # an event that holds a sample where others hold their duration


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
        raise file_error(
            f"{path.name} holds {annotations} and no signal; supply it together with its recording."
        )
    raw = _open(path, is_bdf, [])
    layout = raw._raw_extras[0]
    if layout["n_records"] < int(header[236:244].strip(b"\x00 ")):
        raise file_error(f"{path.name} is cut short of the length that it states; copy it again.")

    counts = layout["n_samps"][layout["sel"]]
    rates = [f"{raw.info['sfreq'] * count / layout['max_samp']:g} Hz" for count in counts]
    offered = sorted(set(rates), key=lambda rate: (-rates.count(rate), -float(rate[:-3])))
    chosen = options.choose_variable(offered, aliases={rate[:-3]: rate for rate in offered})
    other_channels = [raw.ch_names[c] for c, rate in enumerate(rates) if rate != chosen]
    if other_channels:
        raw = _open(path, is_bdf, other_channels)
        layout = raw._raw_extras[0]
    stored = stated_units(raw, layout["units"])
    recording = from_raw(raw, options, "BDF" if is_bdf else "EDF", stored)
    if header[195:197] == b"+D" and len(layout["tal_idx"]):
        recording = _with_pauses(recording, path, layout, raw.info["sfreq"])
    if not other_channels:
        return recording
    other_rates = wording.listing((rate for rate in offered if rate != chosen), last="or")
    return recording.with_origin(variable=chosen, variables=tuple(offered)).noting(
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
    starts, rows = [], []
    with path.open("rb") as file:
        for record in range(layout["n_records"]):
            file.seek(layout["data_offset"] + record * edges[-1] + edges[channel])
            content = file.read(edges[channel + 1] - edges[channel])
            starts.append(float(ANNOTATION.findall(content)[0][0]))
            rows += parse_annotations(content)
    labels, onsets, lengths = ([row[n] for row in rows] for n in range(3))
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
    changed = changed.replace(spans=spans_by_label(labels, *ends))
    changed = changed.with_origin(bad_spans=bad_spans(labels, *ends))
    return changed.noting(*pause_note(len(pauses)))


def read_gdf(path: Path, options: ReadOptions) -> Recording:
    if opening(path, 3) != b"GDF":
        raise FormatError("it does not begin as such a file does")
    raw = mne.io.read_raw_gdf(path)
    layout = raw._raw_extras[0]
    end = int(layout["data_offset"] + layout["n_records"] * layout["bytes_tot"])
    check_stated_size(path, end)
    # Told to leave channels of a GDF file out, MNE reads the wrong ones, so no other rate is offered.
    kept = np.flatnonzero(layout["n_samps"][layout["sel"]] == layout["max_samp"])
    slower = [name for c, name in enumerate(raw.ch_names) if c not in kept]
    units = _read_units(path, len(layout["n_samps"]), layout["number"])
    stored = {c: (units[in_file], 1 / layout["units"][in_file]) for c, in_file in enumerate(kept)}
    if layout["events"] is not None:
        rate = _event_rate(path, end, layout["number"]) or raw.info["sfreq"]
        raw.set_annotations(_annotations(layout["events"], rate))
    recording = hide_markers(from_raw(raw.pick(kept), options, "GDF", stored), [str(NEW_SEGMENT)])
    if not slower:
        return recording
    return recording.noting(
        loss_note(
            "The rates are mixed and nothing is resampled, so only the fastest channels are read. "
            f"For {wording.listing(slower, 4)}, export the recording as EDF."
        )
    )


def _read_units(path: Path, n_channels: int, version: float) -> list[str]:
    """Read the units, which follow the names and sensors: text in GDF 1, and codes in GDF 2."""
    fields = opening(path, 256 + 104 * n_channels)[256 + 96 * n_channels :]
    if version >= 1.9:
        codes = struct.unpack_from(f"<{n_channels}H", fields, 6 * n_channels)
        return [UNITS.get(code, "") for code in codes]
    texts = (text.decode("latin1").strip("\0 ") for (text,) in struct.iter_unpack("8s", fields))
    return ["µV" if text.startswith("uV") else text for text in texts]


def _event_rate(path: Path, table_start: int, version: float) -> float:
    """Return the rate at which the table of events counts, which MNE ignores, or else zero."""
    with path.open("rb") as file:
        file.seek(table_start)
        head = file.read(8)
    rate = int.from_bytes(head[1:4], "little") if version < 1.94 else struct.unpack("<4xf", head)[0]
    return rate if 0 < rate < np.inf else 0


def _annotations(events: list[Any], rate: float) -> mne.Annotations:
    _, at, codes, _, lengths = events
    lengths = np.where((lengths > 1) & (codes != SPARSE_VALUE), lengths, 0)
    annotations = mne.Annotations(at / rate, lengths / rate, [str(code) for code in codes])
    resumes = at[codes == NEW_SEGMENT] / rate
    return annotations + mne.Annotations(resumes, 0, "boundary")
