"""Read the JSON sidecar that describes a bare array of the same stem."""

import json
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ...base import wording
from ...base.errors import InputError
from ..files.companions import beside
from ..options import SAMPLE_TYPES
from . import metadata
from .finding import flatten

MAX_SIDECAR_BYTES = 4 << 20
TYPE_NAMES = re.compile(r"dtype|(data|sample)(type|format)|precision")
ORDER_NAMES = re.compile(r"byteorder|endian(ness)?")
HEADER_NAMES = re.compile(r"header(bytes|size)|(byte|file)offset")
_KNOWN = (
    metadata.RATE_NAMES,
    metadata.COUNT_NAMES,
    metadata.NUMBER_NAMES,
    metadata.BAD_NAMES,
    metadata.UNIT_NAMES,
    metadata.SCALE_NAMES,
    re.compile(r"(ch|chan|channel|electrode)?(names|labels)|offset"),
    TYPE_NAMES,
    ORDER_NAMES,
    HEADER_NAMES,
)


@dataclass(frozen=True)
class Sidecar:
    name: str = ""
    fields: dict[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def sample_type(self) -> str | None:
        """Return the stated sample type, as a key of `SAMPLE_TYPES`."""
        stated = metadata.Clues(self.fields)
        is_big_endian = any(t.lower().startswith(("b", ">")) for t in stated.texts(ORDER_NAMES))
        for text in stated.texts(TYPE_NAMES):
            # Outside NumPy, "float" has 32 bits and "int" has no agreed size.
            sizeless = {"float": "f4", "int": "no type"}
            spelt = sizeless.get(text, SAMPLE_TYPES.get(text.lower(), text))
            try:
                dtype = np.dtype(spelt).newbyteorder(">" if is_big_endian else "|")
            except (TypeError, ValueError, SyntaxError):
                dtype = np.dtype(object)
            for name, code in SAMPLE_TYPES.items():
                if np.dtype(code) == dtype:
                    return name
            message = (
                f"{self.name} states the unknown sample type {wording.quoted(text)}; give the type."
            )
            raise InputError(message, "dtype", list(SAMPLE_TYPES))
        return None


def read_sidecar(path: Path) -> Sidecar:
    """Read the sidecar, if there is one. A damaged one gets a note, as options can take its place."""
    file = beside(path, f"{path.stem}.json", f"{path.name}.json")
    if file is None:
        return Sidecar()
    if file.stat().st_size > MAX_SIDECAR_BYTES:
        return Sidecar(notes=(f"{file.name} is too large for a description, and is not read.",))
    try:
        leaves = list(flatten(json.loads(file.read_bytes())))
    except (ValueError, RecursionError) as error:
        where = f" at line {error.lineno:,}" if isinstance(error, json.JSONDecodeError) else ""
        return Sidecar(notes=(f"{file.name} is not valid JSON{where}, and is not read.",))
    fields: dict[str, Any] = {}
    for name, value in sorted(leaves, key=lambda leaf: leaf[0].count(".")):
        for field_name, stated in _split_channel_fields(name.rpartition(".")[2], value).items():
            if any(pattern.fullmatch(metadata.normalise_name(field_name)) for pattern in _KNOWN):
                fields.setdefault(field_name, _number_or_text(stated))
    note = f"{file.name} states {wording.listing(fields)}; options that are given come first."
    return Sidecar(file.name, fields, (note,) if fields else ())


def _split_channel_fields(name: str, value: Any) -> dict[str, Any]:
    """Turn a list with an object for each channel into a list for each of their fields."""
    is_list = isinstance(value, list) and value and all(isinstance(each, dict) for each in value)
    if not is_list or not metadata.NUMBER_NAMES.fullmatch(metadata.normalise_name(name)):
        return {name: value}
    fields = {}
    for part in value[0]:
        is_name = re.fullmatch(r"(channel)?(name|label)", metadata.normalise_name(part))
        fields["names" if is_name else part] = [channel.get(part) for channel in value]
    return fields


def _number_or_text(value: Any) -> Any:
    is_number = isinstance(value, str) and re.fullmatch(r"\d+(\.\d*)?([eE][+-]?\d+)?", value)
    return float(value) if is_number else value
