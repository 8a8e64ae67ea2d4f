"""A state as a settings file or in a link. docs/dashboard.md describes both formats."""

import base64
import json
import zlib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..base.errors import InputError
from ..base.version import __version__
from ..base.wording import uncapitalised
from ..recording.markers import labels_in
from .settings import Settings
from .state import Source, State

FORMAT = "bic-explorer-settings"
VERSION = 1  # a new version needs a step in `_state` that brings the older ones up to it
EARLIER_STUDY = "earlier_study"  # in the view of a study that 1.3.0 saved, until it is regrouped
MAX_BYTES = 16 << 20  # bytes of JSON


def to_file(state: State, compact: bool = False) -> str:
    """Write a settings file. An upload's id means nothing elsewhere, so only the file's name is kept."""
    portable = replace(state, source=replace(state.source, upload=None))
    return json.dumps(_document(portable), indent=None if compact else 2, ensure_ascii=False) + "\n"


def from_file(content: bytes) -> State:
    return _state(content, "settings file")


def load(path: Path) -> State:
    with path.open("rb") as file:
        return from_file(file.read(MAX_BYTES + 1))


def to_link(state: State) -> str:
    """Write the text that follows ``#s=`` in an address."""
    packed = zlib.compress(json.dumps(_document(state), separators=(",", ":")).encode())
    return base64.urlsafe_b64encode(packed).decode().rstrip("=")


def from_link(token: str) -> State:
    unpacker = zlib.decompressobj()
    try:
        content = unpacker.decompress(base64.urlsafe_b64decode(f"{token}==="), MAX_BYTES)
    except (ValueError, zlib.error):
        content = b""
    if not unpacker.eof:  # the checksum comes last
        raise InputError("The link is damaged or cut short; copy the whole address again.")
    return _state(content, "link")


def _document(state: State) -> dict[str, Any]:
    settings = state.settings
    if settings.alignment == "trials":
        settings = settings.replace(marker=labels_in(settings.marker))
    return {
        "format": FORMAT,
        "version": VERSION,
        "release": __version__,
        "source": state.source.to_dict(),
        "settings": settings.to_dict(),
        "view": dict(state.view),
    }


def _state(content: bytes, what: str) -> State:
    try:
        document = json.loads(content) if len(content) <= MAX_BYTES else None
    except json.JSONDecodeError as error:
        raise InputError(f"The {what} is damaged: it is not valid JSON. {_fault(error)}") from None
    except (ValueError, RecursionError):
        raise InputError(f"The {what} is damaged: it is not valid JSON.") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"This is not a BIC Explorer {what}; save one from the Export menu.")
    version = document.get("version")
    if type(version) is not int or version < 1 or not document.keys() >= {"source", "settings"}:
        raise InputError(f"The {what} is damaged: it lacks its version, source or settings.")
    if version > VERSION:
        raise InputError(
            f"The {what} is of version {version}, from a newer BIC Explorer; this one reads up to "
            f"version {VERSION}, so update it."
        )
    try:
        source = Source.from_dict(document["source"])
        settings = Settings.from_dict(document["settings"])
    except InputError as error:
        raise InputError(f"The {what} cannot be used: {uncapitalised(str(error))}") from error
    if "model" not in document["settings"] and not settings.correction and not settings.bins:
        settings = settings.replace(model="paper")  # what it showed before there was a choice
    if settings.alignment == "trials" and isinstance(settings.marker, str):
        settings = settings.replace(marker=None)  # stored by a hidden menu; labels come as a list
    view = document.get("view")
    view = view if isinstance(view, Mapping) else {}
    if "release" not in document and "subject" in source.options:
        view = {**view, EARLIER_STUDY: True}
    return State(source, settings, view)


def _fault(error: json.JSONDecodeError) -> str:
    """Name the line and the cause, in words that do not depend on Python's version."""
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :]
    if "trailing comma" in error.msg:
        before, after = f"{before},", after[1:].lstrip()
    if before.endswith(",") and after.startswith(("}", "]")):
        line = before.count("\n") + 1
        return f"Line {line:,} has a comma before the closing {after[0]}; remove it."
    if not after.strip():
        return f"It ends too soon, at line {error.lineno:,}; copy or save it again."
    cause = error.msg.removesuffix(" at").removesuffix(" starting").lower()
    return f"Line {error.lineno:,}, column {error.colno:,}: {cause}; correct it."
