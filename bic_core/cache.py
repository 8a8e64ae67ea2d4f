"""A thread-safe cache of stage results, bounded in bytes."""

import dataclasses
import threading
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from typing import Any, TypeVar

from cachetools import LRUCache

Value = TypeVar("Value")

ENTRY_OVERHEAD = 4096  # bytes charged for the Python objects around the arrays


class Cache:
    """Least recently used results go first. Threads that want the same key compute it once."""

    def __init__(self, max_bytes: int, keep_oversized: bool = True) -> None:
        self._values: LRUCache[Hashable, Any] = LRUCache(max_bytes, _entry_size)
        self._pending: dict[Hashable, Future[Any]] = {}
        self._lock = threading.Lock()
        self._oversized: dict[Hashable, Any] = {}
        self._keep_oversized = keep_oversized
        self.computations = 0

    @property
    def n_bytes(self) -> int:
        return int(self._values.currsize)

    def clear(self) -> None:
        with self._lock:
            self._values.clear()
            self._oversized.clear()

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        with self._lock:
            if key in self._values:
                return self._values[key]
            if key in self._oversized:
                return self._oversized[key]
            running = self._pending.get(key)
            if running is None:
                future = self._pending[key] = Future()
                self.computations += 1
        if running is not None:
            return running.result()
        try:
            value = compute()
        except BaseException as error:
            with self._lock:
                del self._pending[key]
            future.set_exception(error)
            raise
        with self._lock:
            del self._pending[key]
            self._store(key, value)
        future.set_result(value)
        return value

    def _store(self, key: Hashable, value: Any) -> None:
        if _entry_size(value) <= self._values.maxsize:
            self._values[key] = value
        elif self._keep_oversized:
            # The latest giant is kept too, or a big recording would be read again on every click.
            self._oversized = {key: value}


def no_cache() -> Cache:
    return Cache(0, keep_oversized=False)


def _entry_size(value: Any) -> int:
    return ENTRY_OVERHEAD + size_of(value)


def size_of(value: Any) -> int:
    """Bytes of the arrays that a result holds."""
    if hasattr(value, "nbytes"):
        return int(value.nbytes)
    if dataclasses.is_dataclass(value):
        return sum(size_of(part) for part in vars(value).values())
    if isinstance(value, dict):
        return sum(size_of(part) for part in value.values())
    if isinstance(value, list | tuple):
        return sum(32 + size_of(part) for part in value)
    return 0
