"""List and unpack recordings that arrive as several files, in a folder or in a zip."""

import copy
import errno
import os
import shutil
import tempfile
import weakref
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import IO

import inflate64

from ...base import limits
from ...base.errors import (
    InputError,
    file_error,
    is_out_of_room,
    temporary_folder_is_full,
    writing_temporary_files,
)
from ...base.wording import quoted
from .companions import natural_order, opening

DEFLATE64 = 9  # the number of this compression method
DEFLATE64_PIECE_BYTES = 2048  # the library bounds no output, and a byte can grow some 30,000-fold
MAX_MEMBERS = 10_000
DISK_TROUBLES = (errno.EACCES, errno.EMFILE)


class ScratchFolder:
    """A temporary folder that goes when the last reference to it does."""

    def __init__(self) -> None:
        with writing_temporary_files():
            self.path = Path(tempfile.mkdtemp(prefix="bic-explorer-"))
        weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)


def lacks_its_end(path: Path) -> bool:
    """Return whether a file begins as a zip does, without the list of members that ends one."""
    return opening(path, 4) == b"PK\x03\x04" and not zipfile.is_zipfile(path)


def names_in_zip(path: Path) -> list[str]:
    """List a zip's members. Any other file has none, and `unpack` says what is wrong with a damaged one."""
    with (
        suppress(OSError, zipfile.BadZipFile, NotImplementedError, ValueError),
        zipfile.ZipFile(path) as archive,
    ):
        return archive.namelist()
    return []


def unpacked_size(path: Path) -> int:
    """Return the size that the archive declares, which is also the most that is unpacked."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
        why = "it is cut short" if lacks_its_end(path) else "it is damaged, or is no zip"
        message = f"{path.name} could not be read as a zip, as {why}; copy or pack it again."
        raise file_error(message) from error
    if len(members) > MAX_MEMBERS:
        raise file_error(f"{path.name} holds over {MAX_MEMBERS:,} files; pack one recording.")
    size = sum(member.file_size for member in members)
    limits.enforce(
        "MAX_UNPACKED_BYTES", size, "Unpacked, the file has {} bytes", "pack less", "file"
    )
    return size


def unpack(path: Path, folder: Path, when_full: str = "") -> None:
    """Unpack a zip into plain files inside ``folder``: no links, and no names that lead out.

    ``when_full`` is the sentence that names a folder which is not a temporary one.
    """
    no_room = f"{path.name} cannot be unpacked. {when_full or temporary_folder_is_full()}"
    if unpacked_size(path) > shutil.disk_usage(folder).free:
        raise InputError(no_room)
    try:
        with zipfile.ZipFile(path) as archive:
            for member in archive.infolist():
                name = PurePosixPath(member.filename.replace("\\", "/"))
                if PureWindowsPath(name).anchor or ".." in name.parts:
                    message = f"{path.name} holds the unsafe name {quoted(member.filename)}; pack it again."
                    raise file_error(message)
                if member.flag_bits & 1:
                    raise file_error(f"{path.name} is encrypted; pack it with no password.")
                if os.name == "nt":  # where a colon would name a stream of another file
                    name = PurePosixPath(str(name).replace(":", "_"))
                if not member.filename.endswith(("/", "\\")):
                    (folder / name).parent.mkdir(parents=True, exist_ok=True)
                    _extract(archive, member, folder / name)
    except InputError:
        raise
    except Exception as error:  # each compression method has errors of its own
        if is_out_of_room(error):
            shutil.rmtree(folder, ignore_errors=True)
            raise InputError(no_room) from error
        if isinstance(error, OSError) and error.errno in DISK_TROUBLES:
            why = str(getattr(error, "strerror", ""))
        elif isinstance(error, NotImplementedError):
            why = "its kind of compression is not read; pack it as an ordinary zip"
        else:
            why = "it is damaged"
        raise file_error(f"{path.name} cannot be unpacked: {why}.") from error


def _extract(archive: zipfile.ZipFile, member: zipfile.ZipInfo, target: Path) -> None:
    with target.open("wb") as out:
        if member.compress_type == DEFLATE64:
            _extract_deflate64(archive, member, out)
        else:
            with archive.open(member) as packed:
                shutil.copyfileobj(packed, out, 1 << 20)


def _extract_deflate64(archive: zipfile.ZipFile, member: zipfile.ZipInfo, out: IO[bytes]) -> None:
    """Inflate a member in Deflate64, which Windows uses for large ones, up to its declared size."""
    as_stored = copy.copy(member)  # so that zipfile hands over the compressed bytes, unchecked
    as_stored.compress_type, as_stored.file_size = zipfile.ZIP_STORED, member.compress_size
    del as_stored.CRC
    inflater, size, checksum = inflate64.Inflater(), 0, 0
    buffer = bytearray(DEFLATE64_PIECE_BYTES)  # reused, as the library never frees its input
    with archive.open(as_stored) as packed:
        while piece := packed.read(DEFLATE64_PIECE_BYTES):
            buffer[: len(piece)] = piece
            plain = inflater.inflate(buffer if len(piece) == DEFLATE64_PIECE_BYTES else piece)
            size, checksum = size + len(plain), zlib.crc32(plain, checksum)
            if size > member.file_size:
                break
            out.write(plain)
    if (size, checksum) != (member.file_size, member.CRC):
        raise zipfile.BadZipFile(f"{member.filename} is not as it is declared")


def files_in(folder: Path) -> dict[str, Path]:
    names = (file.relative_to(folder) for file in folder.rglob("*") if file.is_file())
    visible = (n for n in names if not any(p.startswith((".", "__MACOSX")) for p in n.parts))
    return {name.as_posix(): folder / name for name in sorted(visible, key=natural_order)}
