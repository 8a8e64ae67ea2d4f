"""Tell apart files that share an ending, by their first bytes, their name or a file beside them.

An EDF+ file may hold annotations alone, such as a hypnogram, and these are read here too.
"""

import datetime
import re
import struct
from pathlib import Path

from .companions import base_name, beside, opening

# Version, year, month, day, the time of day, rate, channels, gain, bits and range.
EGI_HEADER = struct.Struct(">i3h10x5h")
MFF_SIGNAL = "signal1.bin"
CURRY_PARTS = (".dap", ".rs3", ".dpa", ".dpo", ".cef", ".ceo")
NIHON_KOHDEN_PARTS = (".21e", ".pnt", ".log", ".11d", ".cmt", ".cn2", ".cn3", ".reg")
HEADER_BYTES = 1 << 16  # as far as a text header is searched
NEURALYNX_HEADER_BYTES = 16384
ANNOTATION = re.compile(rb"([+-]\d+\.?\d*)(?:\x15([\d.]*))?\x14([^\x00]*)\x00")
MAX_ANNOTATION_BYTES = 50_000_000
SPAN_FILE_NAME = re.compile(
    r"(.*?)[ ._-]*(hypno(gram)?|(sleep[ _-]?)?stages?|staging|scoring|spans|intervals|annotations?)",
    re.IGNORECASE,
)
TABLE_EXTENSIONS = (".csv", ".tsv", ".txt")


def find_same_stem(path: Path, *endings: str) -> Path | None:
    """Find the file of the same stem with one of these endings. Unlike `beside`, list no folder."""
    files = (path.with_suffix(each) for ending in endings for each in (ending, ending.upper()))
    return next((file for file in files if file.is_file()), None)


def open_ephys_header(path: Path) -> Path | None:
    """Find the structure.oebin that describes ``path``, if that is a stream's continuous.dat."""
    if path.name.lower() != "continuous.dat":
        return None
    streams = path.absolute().parent.parent
    return beside(streams if streams.name.lower() == "continuous" else path, "structure.oebin")


def is_neuralynx(path: Path) -> bool:
    """Return whether a file is Neuralynx's. Blackrock also calls its events .nev."""
    return opening(path, 8) == b"########"


def is_spikeglx(header: Path | None) -> bool:
    return header is not None and b"nSavedChans" in opening(header, 1 << 20)


def is_egi(path: Path) -> bool:
    header = opening(path, EGI_HEADER.size) if path.suffix.lower() == ".raw" else b""
    if len(header) < EGI_HEADER.size:
        return False
    version, year, month, day, rate, n_channels, *_ = EGI_HEADER.unpack(header)
    is_date = 1900 <= year <= 2200 and 1 <= month <= 12 and 1 <= day <= 31
    return 2 <= version <= 7 and is_date and rate > 0 and n_channels > 0


def is_mff(folder: Path) -> bool:
    """Recognise an .mff folder, also by what it holds, as an upload or a zip may lose its name."""
    is_filled = (folder / "info1.xml").is_file() and (folder / MFF_SIGNAL).is_file()
    return is_filled or folder.suffix.lower() == ".mff"


def is_nihon_kohden(path: Path) -> bool:
    if path.suffix.lower() != ".eeg":
        return False
    return bool(re.match(rb"(EEG|QI|DAE)-\d{3}[\w ]+V\d\d\.\d\d", opening(path, 16)))


def is_ant(path: Path) -> bool:
    """Return whether a .cnt file is ANT Neuro's, and not Neuroscan's."""
    return path.suffix.lower() == ".cnt" and opening(path, 4) in (b"RIFF", b"RF64")


def is_persyst_layout(path: Path) -> bool:
    """Return whether a .lay file is Persyst's, and not one of FieldTrip's electrode layouts."""
    return b"[fileinfo]" in opening(path, HEADER_BYTES).lower()


def persyst_data_name(layout: Path) -> str:
    match = re.search(rb"(?im)^File *=(.*)$", opening(layout, HEADER_BYTES))
    return base_name(match[1].decode(errors="replace")) if match else ""


def persyst_layout(data: Path) -> Path | None:
    same_stem = find_same_stem(data, ".lay")
    if same_stem and is_persyst_layout(same_stem):
        return same_stem
    for layout in sorted(data.parent.glob("*.[lL][aA][yY]")):
        if layout.is_file() and persyst_data_name(layout).casefold() == data.name.casefold():
            return layout
    return None


def is_curry_7(data: Path) -> bool:
    return find_same_stem(data, ".dap", ".rs3") is not None


def is_wfdb(data: Path) -> bool:
    """Return whether a WFDB header lies beside the file, or begins one of its lines with its name."""
    line = b"\n" + data.name.encode(errors="replace") + b" "
    return find_same_stem(data, ".hea") is not None or any(
        header.is_file() and line in opening(header, HEADER_BYTES)
        for header in data.parent.glob("*.hea")
    )


def stands_alone(path: Path) -> bool:
    """Return whether a .dat or .eeg is no part of a BrainVision or NeuroScope recording."""
    if path.suffix.lower() == ".dat":
        return is_curry_7(path) or persyst_layout(path) is not None
    return is_nihon_kohden(path)


def signal_file(path: Path) -> Path | None:
    """Find the samples' file, if ``path`` accompanies one of Persyst, Curry, WFDB or Nihon Kohden."""
    extension = path.suffix.lower()
    if extension == ".lay" and is_persyst_layout(path):
        return beside(path, persyst_data_name(path), f"{path.stem}.dat")
    if extension in CURRY_PARTS:  # a.dap goes with a.dat, and a.cdt.dpa with a.cdt
        is_newer = path.stem.lower().endswith(".cdt")
        return beside(path, path.stem) if is_newer else find_same_stem(path, ".dat", ".cdt")
    if extension == ".hea":
        return find_same_stem(path, ".dat")
    if extension in NIHON_KOHDEN_PARTS:
        signal = find_same_stem(path, ".eeg")
        return signal if signal and is_nihon_kohden(signal) else None
    return None


def neuralynx_run(path: Path) -> str:
    """Return the suffix of a folder's later Neuralynx session, as _0001 in CSC1_0001.ncs."""
    match = re.fullmatch(r"(.+)(_\d{4})", path.stem)
    if not match:
        return ""
    own_name = rb'-AcqEntName\s+"?' + re.escape(match[1].encode(errors="replace")) + rb'"?\s'
    is_repeat = (
        path.suffix.lower() == ".nev"
        or path.with_stem(match[1]).is_file()
        or re.search(own_name, opening(path, NEURALYNX_HEADER_BYTES))
    )
    return match[2] if is_repeat else ""  # otherwise it is the channel's number


def continuous_run(path: Path) -> str:
    """Return the suffix of a folder's later Open Ephys run, as _2 in 100_CH1_2.continuous."""
    match = re.fullmatch(r".+_.*\d(_\d+)", path.stem)
    return match[1] if match else ""


def holds_only_annotations(path: Path) -> bool:
    header = opening(path, 256 + 16 * 8) if path.suffix.lower() in (".edf", ".bdf") else b""
    n_signals = int(header[252:256]) if header[252:256].strip().isdigit() else 0
    names = [header[256 + 16 * n : 272 + 16 * n] for n in range(min(n_signals, 9))]
    return bool(names) and all(name[1:].startswith(b"DF Annotations") for name in names)


def annotations_in(path: Path) -> list[tuple[str, float, float]]:
    content = opening(path, MAX_ANNOTATION_BYTES)
    return parse_annotations(content[256 * (1 + int(content[252:256])) :])


def parse_annotations(content: bytes) -> list[tuple[str, float, float]]:
    """Return the label, the onset and the duration of each annotation, in seconds."""
    return [
        (text.decode(errors="replace"), float(onset), float(length or 0))
        for onset, length, texts in ANNOTATION.findall(content)
        for text in filter(None, texts.split(b"\x14"))
    ]


def read_edf_start(path: Path) -> datetime.datetime | None:
    """Read an EDF file's start: ``None`` for another format, and for the date that means unknown."""
    text = opening(path, 184)[168:].decode("latin1")
    if text == "01.01.8500.00.00":
        return None
    try:
        return datetime.datetime.strptime(text, "%d.%m.%y%H.%M.%S")
    except ValueError:
        return None


def lists_spans(path: Path) -> bool:
    is_table = path.suffix.lower() in TABLE_EXTENSIONS and SPAN_FILE_NAME.fullmatch(path.stem)
    return bool(is_table) or holds_only_annotations(path)


def lists_spans_of(spans: Path, recording: Path) -> bool:
    """Return whether a file's name says that it lists this recording's spans.

    night-Hypnogram.edf goes with night.edf, and as in Sleep-EDF, AC-Hypnogram with A0-PSG.
    """
    named, stem = SPAN_FILE_NAME.fullmatch(spans.stem), recording.stem.casefold()
    if not named or spans == recording:
        return False
    prefix = named[1].casefold()
    is_sleep_edf = stem.endswith("-psg") and stem[:-5] == prefix[:-1]
    is_named_after = stem.startswith(prefix) and not stem[len(prefix) : len(prefix) + 1].isalnum()
    return (is_sleep_edf or is_named_after or not prefix) and spans.is_file() and lists_spans(spans)
