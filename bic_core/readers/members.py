"""Find the recordings in a folder, and the files to open for one of them."""

from pathlib import Path

from ..base.errors import InputError
from ..base.wording import listing, quoted
from .files.choosing import recordings_among
from .files.folders import files_in
from .files.neighbours import natural_order
from .lists.recognising import kind_of_list
from .options import ALL_MEMBERS


def _offered(files: dict[str, Path]) -> list[str]:
    """A list of times or of stages counts as a recording only if nothing else does."""
    names = recordings_among(files)
    if len(names) < 2:
        return names
    return [name for name in names if not kind_of_list(files[name])] or names


def recordings_in(folder: Path) -> list[str]:
    return _offered(files_in(folder))


def main_file(folder: Path, member: str | None) -> Path:
    """The file to open. ``member`` is compared with the names found, and never used as a path."""
    files = files_in(folder)
    offered = _offered(files)
    if member is not None and member in files:
        return files[member]
    if member is None and len(offered) == 1:
        return files[offered[0]]
    if not offered:
        holding = f" among {listing(files)}" if files else ""
        raise InputError(f"There is no recording of a known type{holding}.", "file")
    problem = (
        "There are several recordings" if member is None else f"There is no file {quoted(member)}"
    )
    raise InputError(f"{problem}; choose {listing(offered, last='or')}.", "member", offered)


def chosen_files(folder: Path, member: str | None) -> list[Path]:
    """As `main_file`, but `ALL_MEMBERS` gives one for each recording, in the order of their names."""
    names = recordings_in(folder) if member == ALL_MEMBERS else []
    return [
        folder / name for name in sorted(names, key=lambda name: natural_order(Path(name)))
    ] or [main_file(folder, member)]
