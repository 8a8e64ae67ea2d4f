"""What Intan's header leaves unsaid about its .dat files. The sizes or settings.xml must tell."""

import re
from pathlib import Path

from ....base.errors import InputError
from ...files.neighbours import opening

LOWPASS_FACTORS = (1, 2, 4, 8, 16, 32, 64, 128)  # by which RHX can thin its low-pass signal
Files = dict[str, Path]  # by their names in lower case


def _setting(files: Files, name: str) -> str:
    text = opening(files["settings.xml"], 1 << 20) if "settings.xml" in files else b""
    found = re.search(name.encode() + rb'="(\w+)"', text)
    return found[1].decode() if found else ""


def has_aux_among_amplifiers(files: Files, n_amplifiers: int, n_aux: int, n_times: int) -> bool:
    """RHX can save the auxiliary inputs as further columns of amplifier.dat."""
    if not n_aux or "amplifier.dat" not in files or "auxiliary.dat" in files:
        return False
    n_values = files["amplifier.dat"].stat().st_size // 2
    wide = n_amplifiers + n_aux
    if n_values in (n_times * n_amplifiers, n_times * wide):
        return n_values == n_times * wide
    if stated := _setting(files, "SaveAuxInWithAmplifierWaveforms"):
        return stated == "True"
    fitting = [width for width in (n_amplifiers, wide) if n_values % width == 0]
    if len(fitting) == 1 and not n_times:
        return fitting == [wide]
    raise InputError(
        "amplifier.dat may or may not hold Intan's auxiliary inputs too, and its size does not "
        "tell: it is cut short, or time.dat is missing. Supply the whole folder, with settings.xml.",
        "file",
    )


def lowpass_factor(files: Files, n_samples: int, n_times: int) -> int | None:
    """How many of the amplifiers' samples there are to one of the low-pass signal, if that is known."""
    stated = _setting(files, "LowpassWaveformDownsampleRate")
    stated = "1" if stated == "none" else stated.removesuffix("X")
    if stated.isdigit() and int(stated) in LOWPASS_FACTORS:
        return int(stated)
    return next((each for each in LOWPASS_FACTORS if 0 < n_times // each == n_samples), None)
