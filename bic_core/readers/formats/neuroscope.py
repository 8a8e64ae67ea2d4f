"""Read NeuroScope's .xml header and the flat .lfp, .eeg or .dat files beside it."""

from pathlib import Path

from defusedxml import DefusedXmlException, ElementTree

from ...base import wording
from ...base.errors import InputError
from ...recording.recording import Origin, Recording
from ..files.neighbours import beside, companion, opening
from ..options import ReadOptions, choice_note
from .binary import open_flat_file
from .checks import check_channel_count

SIGNAL_ENDINGS = (".lfp", ".eeg", ".dat")  # the last is at the full rate
MAX_HEADER_BYTES = 20_000_000


def read(path: Path, options: ReadOptions) -> Recording:
    header = path if path.suffix.lower() == ".xml" else companion(path, f"{path.stem}.xml")
    try:
        root = ElementTree.fromstring(opening(header, MAX_HEADER_BYTES))
    except DefusedXmlException as error:
        raise InputError(
            f"{header.name} declares XML entities, which are not read.", "file"
        ) from error
    except ElementTree.ParseError as error:
        message = f"{header.name} is cut short or damaged; copy it again."
        raise InputError(message, "file") from error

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
    files = {
        file.name: file
        for ending in SIGNAL_ENDINGS
        if (file := beside(header, header.stem + ending))
    }
    if not files:
        rates = [
            f"{what}{rate:g} Hz" for what, rate in (("", full_rate), ("LFP at ", lfp_rate)) if rate
        ]
        raise InputError(
            f"{header.name} describes {n_channels} channels in {wording.count(len(shanks), 'group')} "
            f"({', '.join(rates)}) but holds no signal; supply {header.stem}.lfp, .eeg or .dat with it.",
            "file",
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
