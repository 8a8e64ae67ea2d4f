"""Read Blackrock's .nsx and .nev files through Neo."""

import struct
from pathlib import Path

from neo import rawio

from ....base.arrays import Floats
from ...files.neighbours import beside, companion, opening
from ..checks import loss_note
from .neo_adapter import NeoFormat, Reader, parsed


def _open_blackrock(path: Path, notes: list[str]) -> list[Reader]:
    """Open a reader for each rate, since Neo refuses them together if their pauses differ."""
    stem = path.with_suffix("")
    files = [file for n in range(1, 7) if (file := beside(path, f"{stem.name}.ns{n}"))]
    files = sorted(files, key=lambda file: file != path) or [companion(path, f"{stem.name}.ns2")]
    readers = []
    for file in files:
        for with_events in (True, False) if beside(path, f"{stem.name}.nev") else (False,):
            try:
                reader = rawio.BlackrockRawIO(
                    str(stem),
                    nsx_to_load=int(file.suffix[-1]),
                    load_nev=with_events,
                    gap_tolerance_ms=0,  # every gap between time stamps is a pause
                )
                readers.append(parsed(reader))
                if _is_cut_short(file):
                    note = f"{file.name} is cut short; the whole samples that it holds are read."
                    notes.append(loss_note(note))
                break
            except Exception:  # the signal is of use without its events, or its other rates
                if not with_events and file == files[0]:
                    if _is_cut_short(file):
                        raise EOFError from None
                    raise
                name = f"{stem.name}.nev" if with_events else file.name
                note = (
                    f"{name} could not be read, or does not fit the other files, and is left out."
                )
                notes.append(loss_note(note))
    return readers


def _is_cut_short(file: Path) -> bool:
    """Return whether the file ends within a sample, or before all that a packet announces."""
    header, size = opening(file, 314), file.stat().st_size
    if header.startswith(b"NEURALSG"):  # specification 2.1 has no packets, and states no length
        (n_channels,) = struct.unpack_from("<I", header, 28)
        return bool((size - 32 - 4 * n_channels) % (2 * n_channels))
    if not header.startswith((b"NEURALCD", b"BRSMPGRP")):
        return False
    if len(header) < 314:
        return True
    position, n_channels = struct.unpack("<10xI296xI", header)
    packet = struct.Struct("<9xI" if header[8] >= 3 else "<5xI")
    with file.open("rb") as stream:
        while position + packet.size <= size:
            stream.seek(position)
            (n_samples,) = packet.unpack(stream.read(packet.size))
            step = packet.size + 2 * n_channels * n_samples
            if n_samples == 1 and header[8] >= 3:  # a packet for each sample
                return bool((size - position) % step)
            position += step
    return bool(position != size)


def _sample_times(
    reader: Reader, segment: int, start: int, stop: int, stream: int
) -> Floats | None:
    """Return each sample's time if it is stamped (specification 3.0), which Neo ignores."""
    number = int(reader.header["signal_streams"]["id"][stream])
    if "timestamps_memmap_kwargs" not in reader._nsx_data_header[number][segment]:
        return None
    return reader._get_blackrock_timestamps(0, segment, start, stop, stream)


BLACKROCK = NeoFormat(
    "Blackrock", _open_blackrock, ports=("digital_input_port",), stamps=_sample_times
)
