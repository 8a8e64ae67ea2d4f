"""Find the recordings in a folder, and the files to open for one of them."""

from pathlib import Path

from ..base.errors import InputError, Note, file_error, is_of_kind
from ..base.wording import listing, quoted
from ..recording.recording import Recording
from .files.choosing import recordings_among
from .files.companions import natural_order
from .files.folders import files_in
from .files.signatures import continuous_run, neuralynx_run
from .lists.sidecars import kind_of_list
from .options import ALL_MEMBERS, ReadOptions

# The systems that write a further session into the same folder, with what tells the sessions apart.
RUN_OF = {".ncs": neuralynx_run, ".continuous": continuous_run}
HOW_TO_JOIN = (
    f'choose “All, joined as sessions” under File (off the page, the member "{ALL_MEMBERS}")'
)


def _offered(files: dict[str, Path]) -> list[str]:
    """Name the recordings among files. A list of times or stages counts only if nothing else does."""
    names = recordings_among(files)
    if len(names) < 2:
        return names
    return [name for name in names if not kind_of_list(files[name])] or names


def recordings_in(folder: Path) -> list[str]:
    return _offered(files_in(folder))


def main_file(folder: Path, member: str | None) -> Path:
    """Return the file to open. ``member`` is compared with the names found, and never used as a path."""
    files = files_in(folder)
    offered = _offered(files)
    if member is not None and member in files:
        return files[member]
    if member is None and len(offered) == 1:
        return files[offered[0]]
    if member is None and offered:
        paths = [files[name] for name in offered]
        # Such a folder has always opened on its first session. A note names the others.
        if paths[0].suffix.lower() == ".ncs" and _sessions_beside(paths[0]) == paths:
            return paths[0]
    if not offered:
        holding = f" among {listing(files)}" if files else ""
        raise file_error(f"There is no recording of a known type{holding}.")
    problem = (
        "There are several recordings" if member is None else f"There is no file {quoted(member)}"
    )
    message = f"{problem}; choose {listing(offered, last='or')}."
    if member is None:
        message += f" To join them as sessions of one experiment, {HOW_TO_JOIN}."
    raise InputError(message, "member", offered)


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
    how = HOW_TO_JOIN if is_in_folder else f"open the folder and {HOW_TO_JOIN}"
    text = f"The folder holds another session ({others}), and only that of {file.name} is read."
    return recording.noting(Note(f"{text} To join them, {how}.", "other session"))


def without_session_note(recording: Recording) -> Recording:
    notes = tuple(note for note in recording.origin.notes if not is_of_kind(note, "other session"))
    return recording.with_origin(notes=notes)


def chosen_files(folder: Path, member: str | None) -> list[Path]:
    """Return the `main_file`, or for `ALL_MEMBERS` that of each recording, in the order of their names."""
    names = recordings_in(folder) if member == ALL_MEMBERS else []
    files = sorted((folder / name for name in names), key=natural_order)
    return files or [main_file(folder, member)]
