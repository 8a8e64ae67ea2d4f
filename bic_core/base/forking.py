"""Run a job on forked processes, which see the recording without a copy and share no GIL."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import Any

from .parallel import POOL_NAME, mark_as_worker

Tasks = Mapping[int, Callable[[], Any]]

_inherited: Tasks = {}


def is_safe() -> bool:
    """A child gets no other thread, so a lock that one of them holds would never be released."""
    others = [t for t in threading.enumerate() if t is not threading.main_thread()]
    return (
        sys.platform == "linux"
        and not multiprocessing.current_process().daemon
        and all(thread.name.startswith(POOL_NAME) for thread in others)  # idle while we are here
    )


@contextmanager
def forked(tasks: Tasks, n_workers: int) -> Iterator[Executor]:
    """A pool to submit `run_inherited` to, with the index of a task."""
    context = multiprocessing.get_context("fork")
    pool = ProcessPoolExecutor(n_workers, context, _start_worker, (tasks,))
    try:
        yield pool
    except BrokenProcessPool as error:
        raise MemoryError("A worker process was killed, most likely for its memory.") from error
    finally:
        pool.shutdown(cancel_futures=True)


def run_inherited(index: int) -> Any:
    return _inherited[index]()


def _start_worker(tasks: Tasks) -> None:
    global _inherited
    _inherited = tasks
    mark_as_worker()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)
