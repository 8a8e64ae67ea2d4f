"""Read Intan's .rhd and .rhs: one file, or a header with a file for each signal type or channel.

Neo parses the header. Its reader fails on a temperature sensor and on any file that was not saved.
What the header leaves unsaid about the .dat files is told by their sizes or by settings.xml.
"""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from neo.rawio import intanrawio
from numpy.typing import NDArray

from ....base import wording
from ....base.arrays import Floats, Indices
from ....base.errors import file_error
from ....recording.recording import TRIGGER, Recording
from ....recording.samples import ReaderSamples, Samples, blocks
from ...files.companions import check_channel_count, companion, cut_short_note, loss_note, opening
from ...markers import Decoded
from ...options import ReadOptions
from .streams import MAX_SCANNED_VALUES, Stream, numbered_intervals, recording_of

RHD_MAGIC, RHS_MAGIC = bytes.fromhex("022791c6"), bytes.fromhex("ac2791d6")
STIMULATION = "Stim channel"
# By a part of Neo's name for a type of signal: its file, and the prefix of a file for one channel.
FILES = {
    "0 amplifier": ("amplifier.dat", "amp"),
    "auxiliary": ("auxiliary.dat", "aux"),
    "supply": ("supply.dat", "vdd"),
    "ADC input": ("analogin.dat", "board"),
    "ADC output": ("analogout.dat", "board"),
    "digital input": ("digitalin.dat", "board"),
    "digital output": ("digitalout.dat", "board"),
    "DC Amplifier": ("dcamplifier.dat", "dc"),
    STIMULATION: ("stim.dat", "stim"),
}
Channel = dict[str, Any]  # as Neo describes it
LOWPASS_FACTORS = (1, 2, 4, 8, 16, 32, 64, 128)  # by which RHX can thin its low-pass signal
Files = dict[str, Path]  # by their names in lower case
MAX_INTERPHASE_GAP = 0.005  # s without current between the two phases of one pulse


@dataclass(frozen=True)
class _Column:
    """Where the stored values of one channel lie, or the time stamps."""

    path: Path
    record: np.dtype  # what repeats in the file
    field: str
    n_records: int
    header_bytes: int = 0

    @property
    def n_samples(self) -> int:
        return self.n_records * int(np.prod(self.record[self.field].shape))

    def mapped(self) -> NDArray[Any]:
        return np.memmap(self.path, self.record, "r", self.header_bytes, self.n_records)

    def read(self, records: NDArray[Any], start: int, stop: int) -> NDArray[Any]:
        size = self.n_samples // self.n_records
        first = start // size
        values = np.asarray(records[first : stop // size + 1])[self.field].ravel()
        return values[start - first * size : stop - first * size]


Signals = dict[str, list[tuple[Channel, _Column]]]  # by the name of their type


def read(path: Path, options: ReadOptions) -> Recording:
    header = companion(path, "info.rhd", "info.rhs") if path.suffix.lower() == ".dat" else path
    parse, names = {
        RHD_MAGIC: (intanrawio.read_rhd, intanrawio.stream_id_to_stream_name_rhd),
        RHS_MAGIC: (intanrawio.read_rhs, intanrawio.stream_id_to_stream_name_rhs),
    }[opening(header, 4)]
    settings, channels, layout, header_bytes, *_ = parse(header, "header-attached")
    check_channel_count(len(channels))
    rate, channels_by_type = float(settings["sampling_rate"]), dict[str, list[Channel]]()
    for channel in channels:
        if name := names.get(str(channel["signal_type"])):  # a temperature has no type
            channels_by_type.setdefault(name, []).append(channel)
    if header.stem.lower() != "info" and header.stat().st_size > header_bytes:
        signals, stamps, notes = _locate_in_one_file(
            header, header_bytes, np.dtype(layout), channels_by_type
        )
    else:
        signals, stamps, notes = _locate_in_dat_files(header, channels_by_type, rate)
    firsts, numbers = _unbroken_intervals(stamps)
    streams = [
        _build_stream(name, columns, firsts, numbers, rate) for name, columns in signals.items()
    ]
    recording = recording_of("Intan", streams, options, notes)
    # Stimulation currents are modelled only if named. They keep their values in amperes.
    return recording.replace(units=[TRIGGER if unit == "A" else unit for unit in recording.units])


def _locate_in_one_file(
    path: Path, header_bytes: int, block: np.dtype, channels_by_type: dict[str, list[Channel]]
) -> tuple[Signals, _Column | None, tuple[str, ...]]:
    n_blocks, rest = divmod(path.stat().st_size - header_bytes, block.itemsize)
    if not n_blocks:
        raise EOFError
    stamps = _Column(path, block, "timestamp", n_blocks, header_bytes)

    def column(name: str, channel: Channel) -> _Column:
        return replace(stamps, field=name if "digital" in name else channel["native_channel_name"])

    signals = {
        name: [(channel, column(name, channel)) for channel in channels]
        for name, channels in channels_by_type.items()
    }
    return signals, stamps, (cut_short_note(path, stamps.n_samples),) if rest else ()


def _locate_in_dat_files(
    header: Path, channels_by_type: dict[str, list[Channel]], rate: float
) -> tuple[Signals, _Column | None, tuple[str, ...]]:
    files = {file.name.lower(): file for file in header.parent.iterdir() if file.is_file()}
    signals: Signals = {}
    absent = []
    stamps = _dat_column(files["time.dat"], "<i4") if "time.dat" in files else None
    n_times = stamps.n_samples if stamps else 0
    amplifiers, aux = (
        next((channels for name, channels in channels_by_type.items() if part in name), [])
        for part in ("0 amplifier", "auxiliary")
    )
    is_merged = _has_aux_among_amplifiers(files, len(amplifiers), len(aux), n_times)
    width = len(amplifiers) + len(aux)
    for name, channels in channels_by_type.items():
        shared_file, prefix = next(value for part, value in FILES.items() if part in name)
        for position, channel in enumerate(channels):
            native = channel["native_channel_name"].removesuffix("_DC").removesuffix("_STIM")
            channel_file = f"{prefix}-{native}.dat".lower()
            dtype = "<i2" if prefix == "amp" else "<u2"
            if prefix == "amp":
                channel = {**channel, "offset": 0.0}
            if is_merged and prefix == "amp":
                column = _dat_column(files["amplifier.dat"], "<i2", position, width)
            elif is_merged and prefix == "aux":  # stored as signed, like the amplifiers
                place = len(amplifiers) + position
                column = _dat_column(files["amplifier.dat"], "<i2", place, width)
                channel = {**channel, "offset": 32768 * float(channel["gain"])}
            elif shared_file in files and "digital" in name:  # all lines in one word
                column = _dat_column(files[shared_file], dtype)
            elif shared_file in files:
                column = _dat_column(files[shared_file], dtype, position, len(channels))
            elif channel_file in files:
                column = _dat_column(files[channel_file], dtype)
                channel = {**channel, "native_order": None}
            else:
                if name != STIMULATION:  # saved only for the channels that stimulate
                    absent.append(channel["custom_channel_name"])
                continue
            signals.setdefault(name, []).append((channel, column))
    notes = _cut_short_notes(signals, n_times, rate)
    signals = _without_repeats(signals, rate) if signals else {}
    has_wideband = any("0 amplifier" in name for name in signals)
    filtered, filter_notes = _locate_filtered(files, amplifiers, n_times, rate, has_wideband)
    signals, notes = signals | filtered, notes + filter_notes
    if filtered and not has_wideband:
        filtered_names = {
            channel["custom_channel_name"] for pairs in filtered.values() for channel, _ in pairs
        }
        absent = [name for name in absent if name not in filtered_names]
    if not signals and filter_notes:
        raise file_error(filter_notes[0])
    if not signals:
        raise file_error(
            f"{header.name} holds only a header, and needs its .dat files beside it; supply the "
            "files together, or as one zip."
        )
    notes += [f"There is no file for {wording.listing(absent)}."] if absent else []
    if not n_times:
        notes.append(
            "Without the times in time.dat, the recording is taken to start at zero and to have "
            "no pauses."
        )
    return signals, stamps, tuple(notes)


def _cut_short_notes(signals: Signals, n_times: int, rate: float) -> list[str]:
    """Name the files that are cut short. A slow channel may hold only its own samples."""
    lengths = {
        column.path: column.n_samples
        for columns in signals.values()
        for channel, column in columns
        if column.n_samples < n_times
        and column.n_samples != round(n_times * float(channel["sampling_rate"]) / rate)
    }
    return [cut_short_note(*cut) for cut in list(lengths.items())[:8]]


def _locate_filtered(
    files: Files, amplifiers: list[Channel], n_times: int, rate: float, has_wideband: bool
) -> tuple[Signals, list[str]]:
    """Find RHX's low- or high-pass copy of the amplifiers, unless it repeats what is read."""
    notes: list[str] = []
    for band in ("low", "high"):
        columns = []
        for position, channel in enumerate(amplifiers):
            if shared := files.get(f"{band}pass.dat"):
                columns.append((channel, _dat_column(shared, "<i2", position, len(amplifiers))))
            elif single := files.get(f"{band}-{channel['native_channel_name']}.dat".lower()):
                columns.append((channel, _dat_column(single, "<i2")))
        if not columns:
            continue
        shortest = min((column for _, column in columns), key=lambda column: column.n_samples)
        factor = _lowpass_factor(files, shortest.n_samples, n_times) if band == "low" else 1
        if factor is None:
            notes.append(
                loss_note(
                    f"{shortest.path.name} is Intan's low-pass signal, and is not read since its rate "
                    "is unknown: it is cut short, or time.dat is missing. Supply settings.xml with it."
                )
            )
        elif factor > 1 or not has_wideband:
            if shortest.n_samples < n_times // factor:
                notes.append(cut_short_note(shortest.path, shortest.n_samples))
            stated = {"offset": 0.0, "sampling_rate": rate / factor}
            name = f"{band}pass" if has_wideband else f"{band}pass of the RHD2000 amplifier"
            return {name: [(channel | stated, column) for channel, column in columns]}, notes
    return {}, notes


def _record_dtype(dtype: np.dtype, offset: int, size: int) -> np.dtype:
    """Return the type of a record of ``size`` bytes, of which one value is wanted."""
    return np.dtype({"names": ["value"], "formats": [dtype], "offsets": [offset], "itemsize": size})


def _dat_column(path: Path, dtype: str, position: int = 0, n_channels: int = 1) -> _Column:
    size = np.dtype(dtype).itemsize
    record = _record_dtype(np.dtype(dtype), position * size, n_channels * size)
    return _Column(path, record, "value", path.stat().st_size // record.itemsize)


def _without_repeats(signals: Signals, rate: float) -> Signals:
    """Drop the repeats by which a .dat file brings a slow channel to the amplifiers' rate."""
    longest = max(column.n_samples for columns in signals.values() for _, column in columns)

    def decimated(channel: Channel, column: _Column) -> _Column:
        repeats = round(rate / float(channel["sampling_rate"]))
        if repeats == 1 or 2 * column.n_samples < longest:
            return column
        fields: Any = column.record.fields
        dtype, offset = fields[column.field]
        record = _record_dtype(dtype, offset, column.record.itemsize * repeats)
        return replace(column, record=record, n_records=column.n_records // repeats)

    return {
        name: [(each, decimated(each, column)) for each, column in columns]
        for name, columns in signals.items()
    }


def _unbroken_intervals(stamps: _Column | None) -> tuple[Indices, Indices]:
    """Return the first sample of each unbroken interval, and its number on the file's clock."""
    if stamps is None:
        return np.zeros(1, np.int64), np.zeros(1, np.int64)
    return numbered_intervals(lambda *block: stamps.read(stamps.mapped(), *block), stamps.n_samples)


def _decode(name: str, channel: Channel, stored: NDArray[Any]) -> NDArray[Any]:
    if "digital" in name and channel["native_order"] is not None:
        return (stored >> int(channel["native_order"])) & 1
    if name == STIMULATION:  # eight bits of magnitude, one of sign, then flags
        steps = (stored & 0xFF).astype(np.int16)
        stored = np.where(stored & 0x100, -steps, steps)
    return stored * float(channel["gain"]) + float(channel["offset"])


def _build_stream(
    name: str,
    columns: list[tuple[Channel, _Column]],
    firsts: Indices,
    numbers: Indices,
    rate: float,
) -> Stream:
    def read_piece(picks: list[int], start: int, stop: int) -> Floats:
        out, key, records = np.empty((len(picks), stop - start)), None, np.empty(0)
        for row, pick in enumerate(picks):
            channel, column = columns[pick]
            if key != (column.path, id(column.record)):  # one file is open at a time
                key, records = (column.path, id(column.record)), column.mapped()
            out[row] = _decode(name, channel, column.read(records, start, stop))
        return out

    n_samples = min(column.n_samples for _, column in columns)
    stream_rate = float(columns[0][0]["sampling_rate"])
    stream_firsts = np.round(firsts * stream_rate / rate).astype(np.int64)
    filled = np.diff(stream_firsts.clip(max=n_samples), append=n_samples) > 0
    stream = Stream(
        name=name,
        samples=ReaderSamples(read_piece, (len(columns), n_samples)),
        rate=stream_rate,
        channel_names=[channel["custom_channel_name"] for channel, _ in columns],
        units=[TRIGGER if "digital" in name else channel["units"] for channel, _ in columns],
        firsts=stream_firsts[filled],
        starts=numbers[filled] / rate,
        preferred="0 amplifier" in name,
    )
    return _with_pulse_markers(stream) if name == STIMULATION else stream


def _with_pulse_markers(currents: Stream) -> Stream:
    if currents.samples.n_channels * currents.samples.n_samples > MAX_SCANNED_VALUES:
        note = (
            "The recording is too large to search the stimulation currents for markers on opening."
        )
        return replace(currents, notes=(note,))
    onsets = pulse_onsets(currents.samples, currents.rate)
    return replace(currents, events=Decoded(dict(zip(currents.channel_names, onsets, strict=True))))


def _read_setting(files: Files, name: str) -> str:
    text = opening(files["settings.xml"], 1 << 20) if "settings.xml" in files else b""
    match = re.search(name.encode() + rb'="(\w+)"', text)
    return match[1].decode() if match else ""


def _has_aux_among_amplifiers(files: Files, n_amplifiers: int, n_aux: int, n_times: int) -> bool:
    """Return whether RHX saved the auxiliary inputs as further columns of amplifier.dat."""
    if not n_aux or "amplifier.dat" not in files or "auxiliary.dat" in files:
        return False
    n_values = files["amplifier.dat"].stat().st_size // 2
    wide = n_amplifiers + n_aux
    if n_values in (n_times * n_amplifiers, n_times * wide):
        return n_values == n_times * wide
    if stated := _read_setting(files, "SaveAuxInWithAmplifierWaveforms"):
        return stated == "True"
    fitting = [width for width in (n_amplifiers, wide) if n_values % width == 0]
    if len(fitting) == 1 and not n_times:
        return fitting == [wide]
    raise file_error(
        "amplifier.dat may or may not hold Intan's auxiliary inputs too, and its size does not "
        "tell: it is cut short, or time.dat is missing. Supply the whole folder, with settings.xml."
    )


def _lowpass_factor(files: Files, n_samples: int, n_times: int) -> int | None:
    """Return the factor by which the low-pass signal is downsampled, if that is known."""
    stated = _read_setting(files, "LowpassWaveformDownsampleRate")
    stated = "1" if stated == "none" else stated.removesuffix("X")
    if stated.isdigit() and int(stated) in LOWPASS_FACTORS:
        return int(stated)
    return next((each for each in LOWPASS_FACTORS if 0 < n_times // each == n_samples), None)


def pulse_onsets(currents: Samples, rate: float) -> list[Indices]:
    """Return each channel's first sample of every stimulation pulse, whatever its phases."""
    channels = range(currents.n_channels)
    before = np.zeros((len(channels), 1), np.int8)
    changes = [np.empty((3, 0), np.int64)]  # channel, sample, and the sign from there on
    for start, stop in blocks(0, currents.n_samples, currents.step):
        signs = np.sign(currents.read(channels, start, stop)).astype(np.int8)
        channel, at = np.nonzero(np.diff(signs, prepend=before))
        changes.append(np.array([channel, start + at, signs[channel, at]]))
        before = signs[:, -1:]
    all_changes = np.hstack(changes)
    longest_gap = round(MAX_INTERPHASE_GAP * rate)
    return [
        _group_phases(all_changes[1:, all_changes[0] == c].T.tolist(), longest_gap)
        for c in channels
    ]


def _group_phases(changes: list[list[int]], longest_gap: int) -> Indices:
    """Return the onsets of the pulses that these (sample, sign) changes of current make up."""
    onsets, n_phases, last_sign = [], 0, 0
    resting_since: int | None = 0
    for at, sign in changes:
        if sign == 0:
            resting_since = at
            continue
        if resting_since is None:
            continues = True
        else:
            continues = n_phases == 1 and sign != last_sign and at - resting_since <= longest_gap
        if not continues:
            onsets.append(at)
            n_phases = 0
        n_phases, last_sign, resting_since = n_phases + 1, sign, None
    # A current that flows from the first sample began before the recording.
    return np.array([at for at in onsets if at > 0], np.int64)
