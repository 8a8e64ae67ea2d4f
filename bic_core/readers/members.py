"""Find the recordings in a folder, and tell the file to open from those that only accompany it."""

import re
from pathlib import Path

from ..base.errors import InputError, Note, Remedy, file_error, is_of_kind
from ..base.wording import listing, quoted
from ..recording.recording import Recording
from .files import signatures
from .files.companions import natural_order, opening
from .files.entities import entities_of
from .files.folders import files_in
from .files.kinds import BLACKROCK, BY_EXTENSION, INTAN_PART, TDT, TEXT, UNSUPPORTED
from .files.set_aside import Reasons, continues_another, in_reserved_folders, reasons_to_set_aside
from .files.signatures import NEURALYNX_HEADER_BYTES, lists_spans, open_ephys_header
from .lists.sidecars import kind_of_list
from .options import ALL_MEMBERS, ReadOptions

HEADERS = (".vhdr", ".set", ".xml")
PARTS = (".eeg", ".lfp", ".dat", ".fdt", ".vmrk")
# Of the files of one family that share a name, the first that is there is the one to open.
FAMILIES = (
    (*HEADERS, *PARTS),
    (".meta", ".bin"),
    tuple(BLACKROCK.extensions.split()),
    tuple(TDT.extensions.split()),
)
OPEN_EPHYS_FOLDERS = ("continuous", "events", "spikes")
BIDS_TABLE = re.compile(r"(.*_(events|channels|electrodes|scans|sessions)|participants)\.tsv", re.I)
# The systems that write a further session into the same folder, with what tells the sessions apart.
RUN_OF = {".ncs": signatures.neuralynx_run, ".continuous": signatures.continuous_run}
JOIN = Remedy("Join them as sessions", {"member": ALL_MEMBERS})


def recordings_among(files: dict[str, Path]) -> list[str]:
    """Return one name for each recording, without its companions."""
    files = _without_mff_parts(files)
    known = {name: path for name, path in files.items() if _is_of_known_format(path)}
    if len(files) > 1:
        known = {name: path for name, path in known.items() if not BIDS_TABLE.fullmatch(path.name)}
    known = {name: path for name, path in known.items() if not lists_spans(path)} or known
    present = {(path.parent, path.name.casefold()) for path in known.values()}
    idle = {name for name, path in known.items() if _lacks_signal(path, present)}
    recorded = {
        f.parent for f in known.values() if f.suffix.lower() == ".ncs" and not _is_bare_ncs(f)
    }
    idle |= {name for name, f in known.items() if f.parent in recorded and _is_bare_ncs(f)}
    ranks = {name: _recording_and_rank(path) for name, path in known.items() if name not in idle}
    names = _without_parts({name: files[name] for name in _lowest_ranks(ranks)})
    # Text beside a recording in a laboratory format is its notes or its tables.
    signals = [name for name in names if BY_EXTENSION.get(files[name].suffix.lower()) is not TEXT]
    tables = [n for n in names if not files[n].stem.lower().startswith(("readme", "licen"))]
    # A header alone is opened for want of anything else, and then says what it lacks.
    headers = [name for name in known if name in idle]
    # So is a format that is not read, which then says how to convert it.
    unread = [
        n for n, f in files.items() if f.suffix.lower() in UNSUPPORTED or signatures.is_ant(f)
    ]
    return signals or tables or headers or unread


def _is_of_known_format(path: Path) -> bool:
    """Return whether a file has a known ending, and is not another program's with that ending."""
    extension = path.suffix.lower()
    is_foreign = (
        (extension == ".xml" and b"nChannels" not in opening(path, 1 << 20))
        or (extension == ".meta" and not signatures.is_spikeglx(path))
        or (extension == ".lay" and not signatures.is_persyst_layout(path))
        or signatures.is_ant(path)
        or path.parent.suffix == ".ds"  # CTF's folder, whose .eeg is a list of electrodes
    )
    return extension in (*BY_EXTENSION, *PARTS) and not is_foreign


def _without_mff_parts(files: dict[str, Path]) -> dict[str, Path]:
    """Keep only the signal files of an .mff folder, which stand for all that is in it."""
    bundles = set(filter(signatures.is_mff, {path.parent for path in files.values()}))
    return {
        name: path
        for name, path in files.items()
        if bundles.isdisjoint(path.parents) or path.match("signal*.bin")
    }


def without_companions(files: dict[str, Path]) -> list[str]:
    """Keep, of files that are named one by one, only the one to open for each recording."""
    paths = {name: path.resolve() for name, path in files.items()}
    ranks = {n: _recording_and_rank(p) if p.is_file() else (p, 0) for n, p in paths.items()}
    plain = {name: paths[name] for name in _lowest_ranks(ranks)}
    signals = [
        name for name, path in plain.items() if not (_is_sidecar(path) or continues_another(path))
    ]
    return signals or list(plain)


def _lowest_ranks(ranks: dict[str, tuple[object, int]]) -> list[str]:
    """Return, for each recording, the name of the first file of its lowest rank."""
    chosen: dict[object, str] = {}
    for name, (key, rank) in ranks.items():
        if key not in chosen or rank < ranks[chosen[key]][1]:
            chosen[key] = name
    return list(chosen.values())


def _is_bare_ncs(path: Path) -> bool:
    return path.suffix.lower() == ".ncs" and path.stat().st_size <= NEURALYNX_HEADER_BYTES


def _is_sidecar(path: Path) -> bool:
    endings = (".json", ".nev", ".evt", ".events", ".openephys", ".spikes")
    is_list = path.suffix.lower() in endings or BIDS_TABLE.fullmatch(path.name)
    return bool(is_list) or (path.is_file() and lists_spans(path))


def _lacks_signal(path: Path, present: set[tuple[Path, str]]) -> bool:
    extension = path.suffix.lower()
    endings = {".xml": (".lfp", ".eeg", ".dat"), ".meta": (".bin",)}.get(extension)
    if endings:
        return not any((path.parent, path.stem.casefold() + end) in present for end in endings)
    return extension == ".nev"


def _recording_and_rank(path: Path) -> tuple[object, int]:
    """Return a key that one recording's files share, and a rank: the lowest is the one to open."""
    extension, stem = path.suffix.lower(), path.stem.casefold()
    if extension in RUN_OF:  # a channel that was switched off leaves only its header
        return (path.parent, extension, RUN_OF[extension](path)), _is_bare_ncs(path)
    if extension in (".bin", ".xml") and signatures.is_mff(path.parent):
        return (path.parent, ".mff"), path.name != signatures.MFF_SIGNAL
    if signal := signatures.signal_file(path):
        is_flat = signal.suffix.lower() in PARTS
        return (_recording_and_rank(signal)[0] if is_flat else signal), len(FAMILIES[0])
    if signatures.stands_alone(path):
        return path, 0
    if extension == ".sev":  # named block_store_channel
        stem = stem.rsplit("_", 2)[0]
    for family in FAMILIES:
        if extension in family:
            return (path.parent, stem, family), family.index(extension)
    return path, 0


def _without_parts(files: dict[str, Path]) -> list[str]:
    """Drop the files that belong to a header of another name."""

    def folders(*endings: str) -> set[Path]:
        return {path.parent for path in files.values() if path.name.lower().endswith(endings)}

    streams = {path.parent for path in files.values() if open_ephys_header(path)}
    open_ephys = folders(".oebin")
    headed = folders(*HEADERS)
    intan = folders("info.rhd", "info.rhs")
    neuroscope, present = folders(".xml"), set(files.values())

    def is_part(path: Path) -> bool:
        extension, name = path.suffix.lower(), path.name.lower()
        if extension != ".oebin" and open_ephys.intersection(path.parents):
            is_in_own_folder = any(
                each.parent in open_ephys and each.name in OPEN_EPHYS_FOLDERS
                for each in path.parents
            )
            if is_in_own_folder or name == "continuous.dat":
                return True
        if extension == ".npy":
            return path.parent in streams
        if name in ("info.rhd", "info.rhs"):  # prepared for NeuroScope, whose header says more
            return path.parent in neuroscope
        if name.endswith(".ap.meta"):  # the probe's other band, offered as a variable
            return path.with_name(path.name[:-7] + "lf.meta") in present
        if INTAN_PART.fullmatch(path.name) and path.parent in intan:
            return True
        is_headed = extension in PARTS and bool(headed.intersection(path.parents))
        return is_headed and not signatures.stands_alone(path)

    return [name for name, path in files.items() if not is_part(path)]


def without_lists(files: dict[str, Path]) -> list[str]:
    """Name the recordings among files. A list of times or stages counts only if nothing else does."""
    names = recordings_among(files)
    if len(names) < 2:
        return names
    layouts = {name: _layout(files[name]) for name in names}
    examples = {layout: files[name] for name, layout in layouts.items()}
    lists = {layout for layout, path in examples.items() if kind_of_list(path)}
    return [name for name in names if layouts[name] not in lists] or names


def _layout(path: Path) -> object:
    """Return what tables of one kind share, so that one is examined for all: their name and first line."""
    if path.suffix.lower() not in signatures.TABLE_EXTENSIONS:
        return path
    first_line = opening(path, 1024).partition(b"\n")[0]
    is_headed = re.search(rb"[A-Za-z]{2}", first_line) and re.search(rb"[,;\t]", first_line)
    name = "" if is_headed else re.sub(r"\d+", "0", path.name)
    return re.sub(rb"[-+.\d]+", b"0", first_line), name


def used_and_set_aside(files: dict[str, Path]) -> tuple[list[str], Reasons]:
    """Name the recordings to use among files, and give the reason for each that is set aside."""
    reasons = in_reserved_folders(files)
    raw = {name: path for name, path in files.items() if name not in reasons}
    names = without_lists(raw)
    is_only_notes = all(files[name].suffix.lower() in signatures.TABLE_EXTENSIONS for name in names)
    if reasons and is_only_notes and len(names) < 2 and not any(map(entities_of, raw)):
        reasons, names = {}, without_lists(files)  # all recordings are in such a folder
    reasons |= reasons_to_set_aside({name: files[name] for name in names})
    return [name for name in names if name not in reasons], reasons


def recordings_in(folder: Path) -> list[str]:
    return used_and_set_aside(files_in(folder))[0]


def chosen_files(folder: Path, member: str | None) -> list[Path]:
    """Return the file to open, or for `ALL_MEMBERS` that of each recording, in the order of their names.

    ``member`` is compared with the names found, and never used as a path.
    """
    files = files_in(folder)
    offered = used_and_set_aside(files)[0]
    paths = [files[name] for name in offered]
    if member == ALL_MEMBERS and paths:
        return sorted(paths, key=natural_order)
    if member in files:
        return [files[member]]
    if not offered:
        holding = f" among {listing(files)}" if files else ""
        raise file_error(f"There is no recording of a known type{holding}.")
    choose = f"choose {listing(offered, last='or')}"
    if member is not None:
        raise InputError(f"There is no file {quoted(member)}; {choose}.", "member", offered)
    # A folder of Neuralynx sessions has always opened on its first. A note names the others.
    if len(paths) == 1 or (
        paths[0].suffix.lower() == ".ncs" and _sessions_beside(paths[0]) == paths
    ):
        return paths[:1]
    message = f"There are several recordings; {choose}, or join them all as sessions."
    raise InputError(message, "member", offered, remedies=[JOIN])


def _sessions_beside(file: Path) -> list[Path]:
    """Return a file for each session of its system in its folder, its own session included."""
    ending = file.suffix.lower()
    if ending not in RUN_OF:
        return []
    alike = {
        each.name: each
        for each in sorted(file.parent.iterdir(), key=natural_order)
        if each.suffix.lower() == ending and each.is_file() and not each.name.startswith(".")
    }
    return [alike[name] for name in recordings_among(alike)]


def folder_of_channels(file: Path) -> Path | None:
    """Return the folder that names a recording whose files are each named after a channel."""
    return file.parent if len(_sessions_beside(file)) == 1 else None


def note_other_sessions(
    recording: Recording, file: Path, options: ReadOptions, is_in_folder: bool = True
) -> Recording:
    """Add a note on the sessions beside ``file`` that are not read, unless one was chosen."""
    sessions = _sessions_beside(file)
    if len(sessions) < 2 or any(each.name in (options.variable or "") for each in sessions):
        return recording
    run_of = RUN_OF[file.suffix.lower()]
    others = listing(each.name for each in sessions if run_of(each) != run_of(file))
    how = "choose all of its files" if is_in_folder else "open the folder and choose all its files"
    text = f"The folder holds another session ({others}), and only that of {file.name} is read."
    return recording.noting(Note(f"{text} To join them, {how}.", "other session"))


def without_session_note(recording: Recording) -> Recording:
    notes = tuple(note for note in recording.origin.notes if not is_of_kind(note, "other session"))
    return recording.with_origin(notes=notes)
