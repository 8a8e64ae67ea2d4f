"""Keep a parsed Neo reader without its open files.

Neo's readers keep files open and mapped. Pages read through a lasting map stay resident, macOS
allows 256 open files, and Windows cannot delete one.
"""

import copy
import io
import mmap
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class _Map:
    path: str
    dtype: np.dtype
    offset: int
    shape: tuple[int, ...]


class ReopeningReader:
    """Takes over a reader. Calling it gives a copy for one read, whose files close with it."""

    def __init__(self, reader: Any) -> None:
        self._reader, self._mapped = reader, []
        for name, value in list(vars(reader).items()):
            leaves = list(_leaves(value))
            if files := [leaf for leaf in leaves if isinstance(leaf, io.IOBase)]:
                for file in files:
                    file.close()
                delattr(reader, name)  # a cache, which Neo makes again when it is missing
            elif any(map(_is_mapped, leaves)):
                setattr(reader, name, _changed(value, _unmapped))
                self._mapped.append(name)

    def __call__(self) -> Any:
        reader, maps = copy.copy(self._reader), {}

        def mapped(leaf: Any) -> Any:
            if not isinstance(leaf, _Map):
                return leaf
            if leaf not in maps:
                maps[leaf] = np.memmap(leaf.path, leaf.dtype, "r", leaf.offset, leaf.shape)
            return np.asarray(maps[leaf])

        for name in self._mapped:
            setattr(reader, name, _changed(getattr(reader, name), mapped))
        return reader


def _leaves(value: Any) -> Iterator[Any]:
    if isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _leaves(item)
    else:
        yield value


def _changed(value: Any, change: Callable[[Any], Any]) -> Any:
    if isinstance(value, dict):
        return {key: _changed(item, change) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return type(value)(_changed(item, change) for item in value)
    return change(value)


def _is_mapped(leaf: Any) -> bool:
    while isinstance(leaf, np.ndarray | np.void):
        leaf = leaf.base
    return isinstance(leaf, mmap.mmap)


def _unmapped(leaf: Any) -> Any:
    """A whole map becomes the way to make it again; a view of one, such as a header, is copied."""
    if isinstance(leaf, np.memmap) and isinstance(leaf.base, mmap.mmap):
        return _Map(str(leaf.filename), leaf.dtype, leaf.offset, leaf.shape)
    return leaf.copy() if _is_mapped(leaf) else leaf
