"""Find a recording's BIDS sidecars by the inheritance principle, and read its channels.tsv."""

from pathlib import Path

from ...base import wording
from ...base.errors import InputError
from ...recording.channels import TYPES
from ...recording.recording import Recording
from ..tables.columns import fold_label
from ..tables.dialect import Dialect, TextFile

MAX_LEVELS = 3  # of folders above a recording, up to its subject's: sub-01/ses-1/eeg
_OTHER_SENSORS = "misc trig ref audio pd eyegaze pupil sysclock adc dac hlu fiterr other ppg"
# The types of channels.tsv as MNE calls them. The types of MEG sensors are left to the file.
CHANNEL_TYPES = {
    **{kind: kind for kind in TYPES},
    **dict.fromkeys(_OTHER_SENSORS.split(), "misc"),
    "heog": "eog",
    "veog": "eog",
    "ekg": "ecg",
    "temp": "temperature",
}


def find_sidecar(path: Path, suffix: str) -> Path | None:
    """Return the nearest table, such as ``events``, that has no entity which the recording lacks.

    MNE-BIDS's own search gives a recording with no run the table of any run, and finds nothing for
    files that lie outside a dataset's folders, as uploads do.
    """
    *entities, _ = path.stem.casefold().split("_")
    if not entities or not entities[0].startswith("sub-"):
        return None
    folders = _folders_up_to_root(path)
    for folder in folders:
        fitting = []
        for file in sorted(folder.iterdir()):
            *own, ending = file.name.casefold().split("_")
            is_inherited = {*own} <= {*entities} and (own or len(folders) > 1)
            if ending == f"{suffix}.tsv" and is_inherited and file.name != path.name:
                fitting.append(file)
        if fitting:
            return max(fitting, key=lambda file: file.name.count("_"))
    return None


def _folders_up_to_root(path: Path) -> list[Path]:
    """List the recording's folder and, if it lies in its subject's, those above it in the dataset."""
    folder = path.parent.resolve()  # not the file itself, which DataLad keeps as a link
    folders = [folder, *folder.parents]
    subject = path.name.casefold().partition("_")[0]
    names = [folder.name.casefold() for folder in folders[:MAX_LEVELS]]
    return folders[: names.index(subject) + 2] if subject in names else folders[:1]


def with_channels_table(recording: Recording, path: Path) -> Recording:
    """Take the channels' types from a channels.tsv, and which of them are bad."""
    lines = map(Dialect("\t", ".").split, TextFile(path).read().split("\n"))
    headings, *body = [line for line in lines if any(line)] or [[]]
    if "name" not in map(str.lower, headings):
        raise InputError(
            "Its first line must have the heading “name”, with tabs between the columns."
        )
    names = {name.casefold(): name for name in recording.channel_names}
    names |= {name: name for name in recording.channel_names}
    types, bad = {}, []
    for cells in body:
        row = dict(zip(map(str.lower, headings), cells, strict=False))
        listed = row.get("name", "")
        name = names.get(listed) or names.get(listed.casefold(), listed)
        if kind := CHANNEL_TYPES.get(fold_label(row.get("type", ""))):
            types[name] = kind
        if fold_label(row.get("status", "")) == "bad":
            bad.append(name)
    groups = {
        label: [name for name in members if label not in TYPES or types.get(name, label) == label]
        for label, members in recording.groups.items()
    }
    if unknown := [name for name in bad if name not in recording.channel_names]:
        recording = recording.noting(
            f"{path.name} marks {wording.listing(unknown, 4)} as bad, but no channel that was read "
            "has such a name."
        )
    typed = recording.with_origin(types=(*recording.origin.types, *types.items()))
    return typed.replace(bad_channels=(*recording.bad_channels, *bad), groups=groups)
