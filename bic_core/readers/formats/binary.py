"""Read flat files of samples: raw binary with a stated layout, WAV, NeuroScope's and Persyst's.

MNE's reader of Persyst is not used: it fails without the patient's details or on a Windows path, and
ignores the header's length and the pauses.
"""

import re
import struct
from pathlib import Path

import numpy as np
from defusedxml import DefusedXmlException, ElementTree
from scipy.io import wavfile

from ...base import wording
from ...base.arrays import Indices
from ...base.errors import InputError, file_error
from ...recording.recording import Origin, Recording
from ...recording.samples import ArraySamples, FileSamples, FormatError, Samples, Scaled
from ..arrays.finding import enforce_loaded
from ..arrays.metadata import COUNT_NAMES, HEADER_NAMES, Clues, read_sidecar
from ..files.companions import beside, check_channel_count, companion, opening, read_text
from ..files.signatures import persyst_layout
from ..markers import by_label, spans_by_label
from ..options import SAMPLE_TYPES, ReadOptions, choice_note
from ..time_stamps import pause_note

SIGNAL_ENDINGS = (".lfp", ".eeg", ".dat")  # the last is at the full rate
MAX_HEADER_BYTES = 20_000_000
PERSYST_TYPES = {"0": "<i2", "7": "<i4"}
REQUIRED_FIELDS = ("samplingrate", "calibration", "waveformcount", "datatype")
MIN_PAUSE = 0.5  # s; smaller steps only correct the clock


def open_flat_file(
    path: Path,
    dtype: str,
    n_channels: int,
    header_bytes: int = 0,
    gain: float = 1.0,
    interleaved: bool = True,
    field: str = "file",
) -> FileSamples:
    """Open a file of whole samples. If it does not fit the layout, the option ``field`` is blamed."""
    check_channel_count(n_channels, "check the layout", field)
    n_bytes = path.stat().st_size - header_bytes
    n_samples, rest = divmod(n_bytes, n_channels * np.dtype(dtype).itemsize)
    if rest or n_samples < 2:
        raise InputError(
            f"{path.name} does not divide into {n_channels} channels of {np.dtype(dtype).name}: it "
            "is cut short, or its layout is another.",
            field,
        )
    shape = (n_channels, n_samples)
    return FileSamples(
        path, dtype, shape, interleaved=interleaved, header_bytes=header_bytes, gain=gain
    )


def read(path: Path, options: ReadOptions) -> Recording:
    sidecar = read_sidecar(path)
    clues = Clues(sidecar.fields)
    dtype = options.dtype or sidecar.sample_type()
    # A stated count comes before the length of a list, which may name only some channels.
    counts = [*clues.positive(COUNT_NAMES).values(), *sorted(clues.channel_counts(), reverse=True)]
    n_channels = options.n_channels or (int(counts[0]) if counts else None)
    if dtype is None or not n_channels:
        header = f" or supply {path.stem}.xml with it" if path.suffix.lower() == ".dat" else ""
        message = (
            f"{path.name} is raw binary; give its sample type, channel count and rate{header}."
        )
        raise InputError(" ".join([message, *sidecar.notes]), "n_channels" if dtype else "dtype")
    axes = options.axes or "samples,channels"
    if "trials" in axes:
        raise InputError("Raw binary is samples,channels or channels,samples.", "axes")
    header_bytes = options.header_bytes
    if header_bytes is None:
        header_bytes = int(next(iter(clues.positive(HEADER_NAMES).values()), 0))
    layout = header_bytes, options.gain or 1.0, axes.startswith("samples")
    samples: Samples = open_flat_file(path, SAMPLE_TYPES[dtype], n_channels, *layout, "n_channels")
    notes, units = sidecar.notes, clues.units(n_channels)
    if options.gain is None and (scale := clues.scale(n_channels, options)):
        samples, notes = Scaled(samples, scale.gain, scale.offset), notes + scale.notes
        units = [scale.unit or unit for unit in units]
    if not options.axes:
        notes += ("The channels are taken as interleaved (samples × channels).",)
    recording = Recording(
        samples,
        options.rate(clues.rate(options)),
        clues.names(n_channels),
        units,
        origin=Origin(format="raw binary", axes=axes, notes=notes),
    )
    return recording.replace(bad_channels=clues.bad_channels(recording.channel_names, 0))


def read_wav(path: Path, options: ReadOptions) -> Recording:
    samples: Samples
    try:
        rate, mapped = wavfile.read(path, mmap=True)
    except ValueError as error:
        if "3-byte" not in str(error):
            raise
        enforce_loaded(3 * path.stat().st_size)  # 24-bit samples cannot be mapped
        if path.stat().st_size < _stated_wav_size(path) - 1:  # a last byte may be only padding
            raise EOFError from error
        rate, loaded = wavfile.read(path)
        samples = ArraySamples(np.atleast_2d(loaded.T), gain=1 / 256)  # SciPy pads them to 32 bits
    else:
        shape = (mapped.size // len(mapped), len(mapped))
        samples = FileSamples(path, mapped.dtype, shape, header_bytes=mapped.offset)
    return Recording(samples, options.rate(rate), origin=Origin(format="WAV"))


def _stated_wav_size(path: Path) -> int:
    header = opening(path, 28)
    layout = {b"RIFX": ">4xI", b"RF64": "<20xQ"}.get(header[:4], "<4xI")
    return 8 + int(struct.unpack_from(layout, header)[0])


def read_neuroscope(path: Path, options: ReadOptions) -> Recording:
    header = path if path.suffix.lower() == ".xml" else companion(path, f"{path.stem}.xml")
    try:
        root = ElementTree.fromstring(opening(header, MAX_HEADER_BYTES))
    except DefusedXmlException as error:
        raise file_error(f"{header.name} declares XML entities, which are not read.") from error
    except ElementTree.ParseError as error:
        message = f"{header.name} is cut short or damaged; copy it again."
        raise file_error(message) from error

    def number(name: str) -> float | None:
        text = (root.findtext(name) or "").strip()
        return float(text) if text else None

    n_channels = int(number("acquisitionSystem/nChannels") or "")
    check_channel_count(n_channels)
    full_rate = number("acquisitionSystem/samplingRate")
    lfp_rate = number("fieldPotentials/lfpSamplingRate")
    shanks = [
        [f"ch{int(channel.text or '')}" for channel in group.iter("channel")]
        for group in root.iterfind("anatomicalDescription/channelGroups/group")
    ]
    found = (beside(header, header.stem + ending) for ending in SIGNAL_ENDINGS)
    files = {file.name: file for file in found if file}
    if not files:
        rates = [
            f"{what}{rate:g} Hz" for what, rate in (("", full_rate), ("LFP at ", lfp_rate)) if rate
        ]
        raise file_error(
            f"{header.name} describes {n_channels} channels in {wording.count(len(shanks), 'group')} "
            f"({', '.join(rates)}) but holds no signal; supply {header.stem}.lfp, .eeg or .dat with it."
        )
    offered = sorted(files, key=lambda name: name != path.name)
    chosen = options.choose_variable(offered, {name[-3:]: name for name in offered})
    bits = int(number("acquisitionSystem/nBits") or 16)
    volts = number("acquisitionSystem/voltageRange")
    amplification = number("acquisitionSystem/amplification")
    gain = 1e6 * volts / 2.0**bits / amplification if volts and amplification else None
    notes = choice_note(chosen, offered, options) if path == header else ()
    return Recording(
        open_flat_file(files[chosen], "<i4" if bits > 16 else "<i2", n_channels, gain=gain or 1.0),
        options.rate(full_rate if chosen.lower().endswith(".dat") else lfp_rate),
        units="µV" if gain else "",
        groups={f"shank {n}": names for n, names in enumerate(shanks, 1)},
        bad_channels=[
            f"ch{int(channel.text or '')}"
            for channel in root.iterfind("anatomicalDescription/channelGroups/group/channel")
            if channel.get("skip") == "1"
        ],
        origin=Origin("", "NeuroScope", chosen, tuple(offered), notes=notes),
    )


def read_persyst(path: Path, options: ReadOptions) -> Recording:
    is_layout = path.suffix.lower() == ".lay"
    layout = path if is_layout else persyst_layout(path) or companion(path, f"{path.stem}.lay")
    sections = _read_sections(layout)
    fields = {key.lower(): value for key, value in _key_values(sections.get("fileinfo", []))}
    for key in REQUIRED_FIELDS:
        if key not in fields:
            raise FormatError(f"the layout states no {key}")
    is_interleaved = fields.get("filetype", "interleaved").lower() == "interleaved"
    if not is_interleaved or fields["datatype"] not in PERSYST_TYPES:
        raise file_error(
            f"{layout.name} describes samples of a kind that is not read; export the recording "
            "from Persyst as EDF."
        )
    namesake = f"{layout.stem}.dat"  # files are often renamed without their layout being edited
    data = companion(layout, fields.get("file") or namesake, namesake) if is_layout else path
    n_channels, rate = int(fields["waveformcount"]), float(fields["samplingrate"])
    header_bytes, gain = int(fields.get("headerlength") or 0), float(fields["calibration"])
    samples = open_flat_file(
        data, PERSYST_TYPES[fields["datatype"]], n_channels, header_bytes, gain
    )
    names = {int(number): name for name, number in _key_values(sections.get("channelmap", []))}
    # Onset and duration in seconds, two codes, and the text.
    comments = [line.split(",", 4) for line in sections.get("comments", []) if line.count(",") > 3]
    labels = [comment[4] for comment in comments]
    onsets = np.array([float(comment[0]) for comment in comments]) * rate
    stops = onsets + np.array([float(comment[1]) for comment in comments]) * rate
    breaks = _find_pauses(sections.get("sampletimes", []), rate, samples.n_samples)
    return Recording(
        samples,
        options.rate(rate),
        [re.sub(r"(?i)-ref$", "", names.get(c + 1, f"ch{c}")) for c in range(n_channels)],
        ["µV"] * n_channels,
        markers=by_label(labels, onsets),
        spans=spans_by_label(labels, onsets, stops),
        breaks=breaks,
        origin=Origin(format="Persyst", notes=pause_note(len(breaks))),
    )


def _read_sections(layout: Path) -> dict[str, list[str]]:
    sections: dict[str, list[str]] = {}
    lines: list[str] = []
    for line in map(str.strip, read_text(layout).splitlines()):
        if line.startswith("[") and line.endswith("]"):
            lines = sections.setdefault(line[1:-1].lower(), [])
        else:
            lines.append(line)
    return sections


def _key_values(lines: list[str]) -> list[tuple[str, str]]:
    parts = (line.partition("=") for line in lines)
    return [(key.strip(), value.strip()) for key, sign, value in parts if sign]


def _find_pauses(lines: list[str], rate: float, n_samples: int) -> Indices:
    """Return the samples that follow a pause, from lines that give a sample and its time."""
    at, seconds = np.array(_key_values(lines), float).reshape(-1, 2).T
    pauses = at[1:][np.abs(np.diff(seconds) - np.diff(at) / rate) > MIN_PAUSE]
    return np.unique(pauses[(pauses > 0) & (pauses < n_samples)]).astype(np.int64)
