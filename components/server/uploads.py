"""Uploaded files on disk: which names they may have, who owns them, and when they go.

On Windows an open file can be neither replaced nor deleted, and the file operations allow for that.
"""

import gc
import hashlib
import json
import os
import re
import secrets
import shutil
import threading
import time
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import IO, Any, TypeVar

from bic_core import InputError
from bic_core.base import limits, validation, wording
from bic_core.base.errors import is_out_of_room
from bic_core.base.version import __version__
from bic_core.readers.files import folders

MAX_FILES = 2000
ABANDONED_AFTER = 3600  # seconds without a new piece, for an unfinished upload
REMOVED = "removed"  # an empty file, in an upload that could not be deleted yet
_ID = re.compile(r"[0-9a-f]{32}")
MAX_PART_BYTES, MAX_PATH_BYTES = 240, 700  # macOS takes 1,024 for a path, with the data folder
ON_WINDOWS = os.name == "nt"
_UNPRINTABLE = re.compile(r"[\\\x00-\x1f\ud800-\udfff]")
_RESERVED_ON_WINDOWS = re.compile(
    r'[<>:"|?*]|[. ]$|^(con|conin\$|conout\$|prn|aux|nul|(com|lpt)[1-9¹²³]) *(\.|$)', re.IGNORECASE
)
Result = TypeVar("Result")

PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8)  # seconds; a virus scanner holds a new file briefly


class UploadGoneError(InputError):
    """The upload is unknown, expired, damaged or somebody else's; these are not told apart."""

    def __init__(self, name: str | None = None) -> None:
        super().__init__(
            f"{name or 'The recording'} is not on this server for this browser; upload it to go on. "
            "Your settings are kept.",
            "file",
        )


class UploadStore:
    """Each upload is a folder ``<id>/`` with ``upload.json``, ``files/`` and, for a zip, ``unpacked/``."""

    def __init__(self, root: Path, release: Callable[[str], None] = lambda upload: None) -> None:
        """Keep uploads in ``root``. ``release`` closes whatever holds an upload's files, before deletion."""
        self.root, self._release = root, release
        self._lock = threading.Lock()
        self._disk_full_message = (
            f"The server's disk is full at its folder for uploads, {root}; free some space "
            "there and try again."
        )

    def begin(self, owner: str, files: object) -> str:
        """Reserve room for files of these relative paths and sizes, before any of them is sent."""
        if not isinstance(files, list) or not 0 < len(files) <= MAX_FILES:
            raise InputError(f"Send between 1 and {MAX_FILES:,} files, or one zip.")
        sizes = {
            name: validation.whole(file.get("size"), "file_size")
            for name, file in zip(check_names(files), files, strict=True)
        }
        total = sum(sizes.values())
        remedy = "open it on the server with `bic-explorer FILE`"
        limits.enforce("MAX_UPLOAD_BYTES", total, "The upload has {} bytes", remedy)
        upload = secrets.token_hex(16)
        with self._lock, self._disk_errors(upload):
            self.root.mkdir(parents=True, exist_ok=True, mode=0o700)
            self._make_room(total, owner)
            for name in sizes:
                path = self.root / upload / "files" / name
                path.parent.mkdir(parents=True, exist_ok=True)
                path.touch()
            record = {"version": 1, "owner": _digest(owner), "files": sizes, "bytes": total}
            self._save(upload, {**record, "complete": False})
        return upload

    def write(self, owner: str, upload: str, index: int, offset: int, stream: IO[bytes]) -> None:
        """Store one piece. Sending a piece twice does no harm, so the browser may retry."""
        record = self._record(owner, upload)
        if record["complete"] or not 0 <= index < len(record["files"]):
            raise InputError("This upload takes no such file; start it again.")
        name, size = list(record["files"].items())[index]
        path = self.root / upload / "files" / name
        if not 0 <= offset <= file_size(path):
            raise InputError(f"A piece of {name} went missing; upload it again.")
        with self._disk_errors(upload), path.open("r+b") as file:
            file.seek(offset)
            while piece := stream.read(1 << 20):
                if file.tell() + len(piece) > size:
                    raise InputError(f"{name} grew while it was sent; upload it again.")
                file.write(piece)
        self._touch(upload)

    def finish(self, owner: str, upload: str) -> None:
        record = self._record(owner, upload)
        if record["complete"]:
            return
        files = [self.root / upload / "files" / name for name in record["files"]]
        for path, size in zip(files, record["files"].values(), strict=True):
            if file_size(path) != size:
                raise InputError(f"The upload of {path.name} was interrupted; upload it again.")
        with self._disk_errors(upload):
            if len(files) == 1 and files[0].suffix.lower() == ".zip":
                size = folders.unpacked_size(files[0])
                record["bytes"] += size
                with self._lock:
                    self._make_room(size, owner, sparing=upload)
                    self._save(upload, record)
                unpacked = self.root / upload / "unpacked"
                unpacked.mkdir(exist_ok=True)
                folders.unpack(files[0], unpacked, self._disk_full_message)
                members = folders.files_in(unpacked).items()
                record["unpacked"] = {name: file_size(path) for name, path in members}
            self._save(upload, {**record, "complete": True})

    def files(self, owner: str, upload: str, name: str | None = None) -> dict[str, Path]:
        """Return a finished upload's files by the paths they were sent with, and put off its expiry."""
        record = self._record(owner, upload, name)
        if not record["complete"] or not self._is_whole(upload, record):
            raise UploadGoneError(name)
        self._touch(upload)
        return {file: self.root / upload / "files" / file for file in record["files"]}

    def contents(self, owner: str, upload: str, name: str | None = None) -> Path:
        """Return the path to read: the only file, or the folder of several."""
        first, *others = self.files(owner, upload, name).values()
        unpacked = self.root / upload / "unpacked"
        return unpacked if unpacked.is_dir() else self.root / upload / "files" if others else first

    def remember(self, owner: str, upload: str, source: Mapping[str, Any]) -> None:
        """Note how the upload was last read, so that it can be offered again."""
        with suppress(OSError):
            record = self._record(owner, upload)
            self._save(upload, {**record, "source": source, "release": __version__})

    def is_of_earlier_release(self, upload: str) -> bool:
        """Return whether an upload was last read by a release up to 1.3.0, which did not note its number."""
        record = self._read(upload) if _ID.fullmatch(upload) else {}
        return "source" in record and "release" not in record

    def sources(self, owner: str) -> list[dict[str, Any]]:
        """Return this browser's readable uploads, the latest first."""
        return [
            record["source"]
            for upload, record, _ in reversed(self._list_uploads())
            if record.get("owner") == _digest(owner)
            and "source" in record
            and self._is_whole(upload, record)
        ]

    def arrival(self, upload: str) -> float:
        """Return when an upload was begun, for telling uploads of one name apart."""
        with suppress(OSError):
            return (self.root / upload / "files").stat().st_mtime
        return 0.0

    def discard(self, owner: str, upload: str) -> None:
        self._record(owner, upload)
        self._remove(upload)

    def expire(self) -> None:
        for upload, record, age in self._list_uploads():
            is_complete = record.get("complete")
            lifetime = 3600 * limits.limit("UPLOAD_HOURS") if is_complete else ABANDONED_AFTER
            if REMOVED in record or age > lifetime:
                self._remove(upload)

    def _make_room(self, n_bytes: int, owner: str, sparing: str = "") -> None:
        """Drop the least recently used uploads, but none that another browser is working with."""
        self.expire()
        kept = self._list_uploads()
        used = sum(record.get("bytes", 0) for _, record, _ in kept)
        excess = used + n_bytes - limits.limit("UPLOAD_QUOTA_BYTES")
        spare = {
            upload: record.get("bytes", 0)
            for upload, record, age in kept
            if (age > ABANDONED_AFTER or record.get("owner") == _digest(owner))
            and upload != sparing
            and REMOVED not in record
        }
        if excess <= sum(spare.values()):  # or else they would go for nothing
            for upload, size in spare.items():
                if excess > 0:
                    self._remove(upload)
                    excess -= size - folder_size(self.root / upload)
        if excess > 0:
            raise InputError(
                f"The server's upload quota has no room for {wording.size(n_bytes)}; try later, "
                "or raise BIC_EXPLORER_UPLOAD_QUOTA_BYTES."
            )
        free = shutil.disk_usage(self.root).free
        if n_bytes > free:
            raise InputError(
                f"The server's folder for uploads, {self.root}, has {wording.size(free)} free, and "
                f"the upload needs {wording.size(n_bytes)}; free some space there and try again."
            )

    def _is_whole(self, upload: str, record: Mapping[str, Any]) -> bool:
        """Check every file's size: a cache cleaner may have deleted one, or a crash cut it short."""
        return all(
            file_size(self.root.joinpath(upload, folder, name)) == size
            for folder in ("files", "unpacked")
            for name, size in record.get(folder, {}).items()
        )

    def _list_uploads(self) -> list[tuple[str, dict[str, Any], float]]:
        """List each upload as (id, record, seconds unused), the least recently used first."""
        uploads = []
        for folder in self.root.glob("*"):
            if _ID.fullmatch(folder.name):
                with suppress(OSError):
                    age = time.time() - folder.stat().st_mtime
                    uploads.append((folder.name, self._read(folder.name), age))
        return sorted(uploads, key=lambda entry: -entry[2])

    def _read(self, upload: str) -> dict[str, Any]:
        folder = self.root / upload
        try:
            if (folder / REMOVED).exists():  # nobody's, but it counts against the quota
                return {REMOVED: True, "bytes": folder_size(folder)}
            return json.loads(retry_while_locked((folder / "upload.json").read_bytes))
        except (OSError, ValueError):
            return {}

    def _record(self, owner: str, upload: str, name: str | None = None) -> dict[str, Any]:
        record = self._read(upload) if _ID.fullmatch(upload) else {}
        if not owner or not secrets.compare_digest(record.get("owner", ""), _digest(owner)):
            raise UploadGoneError(name)
        return record

    def _save(self, upload: str, record: Mapping[str, Any]) -> None:
        """Write the record atomically: a reader sees the old one or the new one, and never a part."""
        draft = self.root / upload / f"{secrets.token_hex(4)}.tmp"
        try:
            draft.write_text(json.dumps(record), "utf-8")
            retry_while_locked(lambda: draft.replace(draft.with_name("upload.json")))
        finally:
            with suppress(OSError):
                draft.unlink(missing_ok=True)

    def _touch(self, upload: str) -> None:
        with suppress(OSError):
            os.utime(self.root / upload)

    def _remove(self, upload: str) -> None:
        """Delete an upload. What is still open stays behind, marked, and `expire` tries it again."""
        folder = self.root / upload
        with suppress(OSError):
            (folder / REMOVED).touch()
        self._release(upload)
        if not _remove_folder(folder):
            gc.collect()  # a reader in a reference cycle closes its files only now
            _remove_folder(folder)

    @contextmanager
    def _disk_errors(self, upload: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self._remove(upload)
            if is_out_of_room(error):
                raise InputError(self._disk_full_message) from error
            raise InputError(f"The server could not store the upload: {error.strerror}.") from error


def _digest(owner: str) -> str:
    return hashlib.sha256(owner.encode()).hexdigest()


def check_names(files: Sequence[Any]) -> list[str]:
    """Return the files' ``/``-separated paths, if they stay in one folder and differ by more than case."""
    names = [_check_name(file.get("name") if isinstance(file, Mapping) else None) for file in files]
    paths = {PurePosixPath(unicodedata.normalize("NFC", name).casefold()) for name in names}
    if len(paths) < len(names):
        raise InputError("Two of the files have the same name; send them as one zip.")
    if any(folder in paths for path in paths for folder in path.parents):
        raise InputError("A file has the same name as a folder; rename one of them.")
    return names


def _check_name(name: Any) -> str:
    parts = name.split("/") if isinstance(name, str) else [""]
    if any(not part.strip(". ") or _UNPRINTABLE.search(part) for part in parts):
        raise InputError(f"{wording.quoted(name)} is not a plain file name; rename the file.")
    for part in parts:
        # A name with no folder cannot lead anywhere on other systems, and they take it as it is.
        plain = part if ON_WINDOWS else re.sub(r"(?<=\d):(?=\d)", "", part)  # as in 10:30
        is_reserved = (ON_WINDOWS or len(parts) > 1) and _RESERVED_ON_WINDOWS.search(plain)
        if is_reserved or len(part.encode()) > MAX_PART_BYTES:
            raise InputError(
                f"The server cannot store a file or folder named {wording.quoted(part)}; rename it."
            )
    if len(name.encode()) > MAX_PATH_BYTES:
        raise InputError(
            f"The path {wording.quoted(name)} is too long; send a folder further down."
        )
    return name


def retry_while_locked(action: Callable[[], Result]) -> Result:
    for pause in PAUSES:
        with suppress(PermissionError):
            return action()
        time.sleep(pause)
    return action()


def _remove_folder(folder: Path) -> bool:
    """Delete a folder, and return whether it is gone. Its mark `REMOVED` stays as long as anything else does."""
    with suppress(OSError):
        for path in [path for path in folder.iterdir() if path.name != REMOVED]:
            if path.is_dir():
                shutil.rmtree(path, ignore_errors=True)
            else:
                with suppress(OSError):
                    path.unlink()
        if all(path.name == REMOVED for path in folder.iterdir()):
            shutil.rmtree(folder)
    return not folder.exists()


def file_size(path: Path) -> int:
    """Return a file's size in bytes, or −1 if it is not there."""
    try:
        return path.stat().st_size
    except (FileNotFoundError, NotADirectoryError):
        return -1


def folder_size(folder: Path) -> int:
    total = 0
    with suppress(OSError):  # another thread may be removing it
        for path in folder.rglob("*"):
            total += path.stat().st_size if path.is_file() else 0
    return total
