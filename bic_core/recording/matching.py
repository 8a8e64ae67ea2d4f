"""Give a recording the channel names and the units that another has for the same channels."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from .recording import Recording
from .samples import Scaled

# "-REF" names no electrode, whereas "-LE" or "-F7" is another reference, and so another signal.
DECORATION = re.compile(r"^(eeg|ieeg|seeg|ecog|lfp|pol)[ _:-]+|[ _-]+ref$|\.+$")
VOLTS = {"V": 1.0, "mV": 1e-3, "µV": 1e-6, "μV": 1e-6, "uV": 1e-6, "nV": 1e-9}


def other_spellings(own: Sequence[str], wanted: Iterable[str]) -> dict[str, str]:
    """Map each of the ``own`` names that spells a wanted one differently to that. Ambiguous ones are left out."""
    wanted = dict.fromkeys(wanted)
    spare = _by_electrode(name for name in own if name not in wanted)
    lacking = _by_electrode(name for name in wanted if name not in own)
    return {
        spare[electrode][0]: names[0]
        for electrode, names in lacking.items()
        if len(names) == len(spare.get(electrode, ())) == 1
    }


def _by_electrode(names: Iterable[str]) -> dict[str, list[str]]:
    spellings: dict[str, list[str]] = {}
    for name in names:
        spellings.setdefault(DECORATION.sub("", name.casefold()), []).append(name)
    return spellings


def rename_channels(recording: Recording, new_names: Mapping[str, str]) -> Recording:
    """Rename channels wherever the recording names them."""
    if not new_names:
        return recording

    def new(name: str) -> str:
        return new_names.get(name, name)

    origin = recording.origin
    return recording.replace(
        channel_names=list(map(new, recording.channel_names)),
        bad_channels=list(map(new, recording.bad_channels)),
        groups={label: list(map(new, names)) for label, names in recording.groups.items()},
        origin=replace(
            origin,
            types=tuple((new(name), kind) for name, kind in origin.types),
            redundant=tuple(map(new, origin.redundant)),
            contacts=tuple((new(name), ends) for name, ends in origin.contacts),
            skews=tuple(replace(skew, channel=new(skew.channel)) for skew in origin.skews),
            repeated=origin.repeated and tuple((new(name), n) for name, n in origin.repeated),
        ),
    )


def units_by_channel(recording: Recording) -> dict[str, str]:
    return dict(zip(recording.channel_names, recording.units, strict=True))


def convert_units(
    recording: Recording, wanted: Mapping[str, str]
) -> tuple[Recording, dict[str, str]]:
    """Convert voltages to the unit that is wanted for each channel. Also map the old units to the new."""
    units, gains, conversions = list(recording.units), np.ones(recording.n_channels), {}
    for c, (name, unit) in enumerate(units_by_channel(recording).items()):
        if unit in VOLTS and wanted.get(name) in VOLTS:
            units[c], gains[c] = wanted[name], VOLTS[unit] / VOLTS[wanted[name]]
            if gains[c] != 1:
                conversions[unit] = wanted[name]
    if tuple(units) == recording.units:
        return recording, {}
    return recording.replace(data=Scaled(recording.samples, gains), units=units), conversions
