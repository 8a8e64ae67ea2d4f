"""A thread-safe cache of stage results, bounded in bytes, and a cached property without a lock."""

import dataclasses
import functools
import threading
from collections.abc import Callable, Hashable, Iterator, MutableMapping
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any, TypeVar

from cachetools import LRUCache

from .jobs import StoppedError

Value = TypeVar("Value")

ENTRY_OVERHEAD = 4096  # bytes charged for the Python objects around the arrays
SMALL_SHARE, SMALL_ENTRY = 0.15, 0.002  # of the whole: the room for small results, and the largest


class Cache:
    """A least-recently-used cache, in which threads that want the same key compute it once.

    Small results have room of their own, or one signal would push out hundreds of scores.
    """

    def __init__(self, max_bytes: int, keep_oversized: bool = True) -> None:
        self._small: LRUCache[Hashable, Any] = LRUCache(SMALL_SHARE * max_bytes, _entry_size)
        self._large: LRUCache[Hashable, Any] = LRUCache((1 - SMALL_SHARE) * max_bytes, _entry_size)
        self._small_up_to = SMALL_ENTRY * max_bytes
        self._pending: dict[Hashable, Future[Any]] = {}
        self._lock = threading.Lock()
        self._oversized: dict[Hashable, Any] = {}
        self._keep_oversized = keep_oversized
        self._thread = threading.local()
        self.computations = 0

    @property
    def nbytes(self) -> int:
        return int(self._small.currsize + self._large.currsize)

    @property
    def _stores(self) -> tuple[MutableMapping[Hashable, Any], ...]:
        return self._small, self._large, self._oversized, getattr(self._thread, "passing", {})

    @contextmanager
    def temporarily(self) -> Iterator[None]:
        """Keep the large results that this thread computes only until the block ends."""
        self._thread.passing = {}
        try:
            yield
        finally:
            del self._thread.passing

    def clear(self) -> None:
        self.evict(lambda key: True)

    def evict(self, is_unwanted: Callable[[Hashable], bool]) -> None:
        with self._lock:
            for store in self._stores:
                for key in list(filter(is_unwanted, store)):
                    del store[key]

    def peek(self, key: Hashable) -> Any:
        """Return the result if it is there, and else ``None``."""
        with self._lock:
            return next((store[key] for store in self._stores if key in store), None)

    def pop(self, key: Hashable) -> Any:
        """Remove the result and return it, or ``None`` if it is not there."""
        with self._lock:
            return next((store.pop(key) for store in self._stores if key in store), None)

    def put(self, key: Hashable, value: Any) -> None:
        """Store a result, or weigh it anew if it has grown."""
        with self._lock:
            for store in self._stores:
                store.pop(key, None)
            self._store(key, value)

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        with self._lock:
            for store in self._stores:
                if key in store:
                    return store[key]
            running = self._pending.get(key)
            if running is None:
                future = self._pending[key] = Future()
                self.computations += 1
        if running is not None:
            try:
                return running.result()
            except StoppedError:
                return self.get(key, compute)
            finally:
                del running  # or its error would hold this frame, and form a cycle
        try:
            value = compute()
        except BaseException as error:
            with self._lock:
                del self._pending[key]
            future.set_exception(error)
            # The error holds this frame. A cycle through it would keep all that the work allocated.
            del future
            raise
        with self._lock:
            del self._pending[key]
            self._store(key, value)
        future.set_result(value)
        return value

    def _store(self, key: Hashable, value: Any) -> None:
        size = _entry_size(value)
        if size > self._small_up_to and hasattr(self._thread, "passing"):
            self._thread.passing[key] = value
        elif size <= self._large.maxsize:
            (self._small if size <= self._small_up_to else self._large)[key] = value
        elif self._keep_oversized:
            # The latest giant is kept too, or a big recording would be read again on every click.
            self._oversized = {key: value}


def _entry_size(value: Any) -> int:
    return ENTRY_OVERHEAD + size_of(value)


def size_of(value: Any) -> int:
    """Count the bytes of the arrays that a result holds."""
    if hasattr(value, "nbytes"):
        return int(value.nbytes)
    if dataclasses.is_dataclass(value):
        names = getattr(value, "__slots__", None) or vars(value)
        return sum(size_of(getattr(value, name)) for name in names)
    if isinstance(value, dict):
        return sum(size_of(part) for part in value.values())
    if isinstance(value, list | tuple):
        return sum(32 + size_of(part) for part in value)
    return 0


class cached_property(functools.cached_property[Value]):
    """A cached property without Python 3.11's lock, which all objects of a class would share."""

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        if instance is None:
            return self
        return vars(instance).setdefault(self.attrname, self.func(instance))
