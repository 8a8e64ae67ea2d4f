"""Threads for the numerics, on as many cores as the process and its container's cgroups allow.

NumPy releases the interpreter lock inside matrix products.
"""

import importlib
import math
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path, PurePosixPath
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

MEMBERSHIP, GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


Item = TypeVar("Item")
Result = TypeVar("Result")

POOL_NAME = "bic-map"
_thread = threading.local()


@cache
def quota_in_cores(membership: Path, groups: Path) -> int | None:
    """Return the tightest CPU quota of the cgroups and their parents, rounded up, or ``None``."""
    limits = []
    for files in _limit_files(membership, groups):
        with suppress(OSError, ValueError):  # no such group, or a quota of "max"
            quota, period = map(int, " ".join(f.read_text("ascii") for f in files).split())
            if quota > 0 and period > 0:
                limits.append(math.ceil(quota / period))
    return min(limits, default=None)


def _limit_files(membership: Path, groups: Path) -> Iterator[list[Path]]:
    """Yield, for each cgroup, the files that hold its quota and its period in microseconds."""
    try:
        lines = membership.read_text("utf-8", "replace").splitlines()
    except OSError:
        return
    for line in lines:  # number:controllers:path, with no controllers in version 2
        controllers, _, path = line.partition(":")[2].partition(":")
        innermost = PurePosixPath(path.lstrip("/"))
        # A container may be told the host's path, while its own group is mounted as the root.
        for group in (innermost, *innermost.parents):
            if not controllers:
                yield [groups / group / "cpu.max"]
            elif "cpu" in controllers.split(","):
                for mount in {"cpu", controllers}:
                    folder = groups / mount / group
                    yield [folder / "cpu.cfs_quota_us", folder / "cpu.cfs_period_us"]


def n_cores() -> int:
    """Count the cores that this process may run on, or that its container's limit keeps busy."""
    n = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(n, quota_in_cores(MEMBERSHIP, GROUPS) or n)


@cache
def _blas_libraries() -> ThreadpoolController:
    # SciPy brings a BLAS of its own, which a limit reaches only if it is already loaded.
    importlib.import_module("scipy.linalg")
    return ThreadpoolController()


class _SingleThreadedBlas:
    """A context that holds BLAS to one thread while any of our threads computes."""

    def __init__(self) -> None:
        self._lock, self._users = threading.Lock(), 0
        self._limit: Any = None

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._users:
                self._limit = _blas_libraries().limit(limits=1, user_api="blas")
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._limit.restore_original_limits()


single_threaded_blas = _SingleThreadedBlas()


def mark_as_worker() -> None:
    """Make `thread_map` on this thread run in place from now on, as the cores are already in use."""
    _thread.is_worker = True


@contextmanager
def sharing_the_cores(are_shared: bool) -> Iterator[None]:
    """For one block, make `thread_map` on this thread run in place just if the cores ``are_shared``."""
    before = getattr(_thread, "is_worker", False)
    _thread.is_worker = are_shared
    try:
        yield
    finally:
        _thread.is_worker = before


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """Return this process's own pool, since threads do not survive a fork."""
    return ThreadPoolExecutor(n_cores() - 1, POOL_NAME, initializer=mark_as_worker)


def thread_map(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """Apply ``function`` to each item on all cores, and return the results in order."""
    with single_threaded_blas():
        if len(items) < 2 or n_cores() < 2 or getattr(_thread, "is_worker", False):
            return [function(item) for item in items]
        # The caller works too, from the other end: waking a thread can take longer than an item.
        futures = [_pool(os.getpid()).submit(function, item) for item in items[:-1]]
        try:
            done_here = {len(futures): function(items[-1])}
            for index in reversed(range(len(futures))):
                if futures[index].cancel():
                    done_here[index] = function(items[index])
            return [
                done_here[i] if i in done_here else futures[i].result() for i in range(len(items))
            ]
        finally:
            # After an error the rest is not wanted, and a future that holds it would form a cycle.
            while futures:
                futures.pop().cancel()
