"""Long work in small tasks, so that it can report progress, stop, and go on later.

A job runs on threads, or on forked processes, which see the recording without a copy and share no GIL.
Inside one long computation, `reporter` gives its progress, and a way to stop it there.
"""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
    wait,
)
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from .parallel import POOL_NAME, mark_as_worker, single_threaded_blas

Result = TypeVar("Result")
AGAIN: Any = object()  # what a task gives if it has done a part of its work, and wants another turn

_inherited: "Job[Any]"  # in a forked worker, its job

# It takes the share that is done, and may raise `StoppedError`.
ProgressCallback = Callable[[float], object]
_callback: ContextVar[ProgressCallback | None] = ContextVar("callback", default=None)


@dataclass(frozen=True)
class Task(Generic[Result]):
    run: Callable[[], Result]
    size: int = 1  # its share of the progress


class Job(Generic[Result]):
    """Tasks and the results so far. One thread runs it while others may look.

    A finished task is let go, and with the last one whatever data they worked on.
    """

    def __init__(self, tasks: Sequence[Task[Result]]) -> None:
        self._tasks = dict(enumerate(tasks))
        self._results: dict[int, Result] = {}
        self._shares: dict[int, float] = {}  # of the unfinished tasks, as far as they have reported
        self.seconds = 0.0  # that it has run
        self.done, self.total = 0, sum(task.size for task in tasks)

    @property
    def is_complete(self) -> bool:
        return not self._tasks

    @property
    def results(self) -> list[Result]:
        """The results of the finished tasks, in the tasks' order."""
        return [result for _, result in sorted(self._results.copy().items())]

    @property
    def share_done(self) -> float:
        """The share of the whole job that is done, with what its unfinished tasks have reported."""
        shares = self._shares.copy()
        begun = sum(task.size * shares.get(index, 0) for index, task in self._tasks.copy().items())
        return min(1, (self.done + begun) / max(1, self.total))

    @property
    def seconds_in_all(self) -> float:
        """The whole job's running time, judged by the tasks done."""
        return self.seconds * self.total / max(1, self.done)

    def run(
        self,
        pool: Executor,
        n_at_once: int,
        go_on: Callable[[], bool],
        run_task: Callable[[int], Result],
    ) -> None:
        """Work until done, or until ``go_on``, which is asked after each task, says no.

        Only ``n_at_once`` tasks are in the pool at a time, so jobs that share it take turns.
        The pool calls ``run_task`` with the index of each task.
        """
        waiting = deque(self._tasks)
        running: dict[Future[Result], int] = {}
        began = time.monotonic() - self.seconds
        with single_threaded_blas():
            while True:
                n_starting = min(len(waiting), n_at_once - len(running)) if go_on() else 0
                for _ in range(n_starting):
                    index = waiting.popleft()
                    running[pool.submit(run_task, index)] = index
                if not running:
                    return
                index, result = _next_finished(running)
                if result is AGAIN:
                    waiting.appendleft(index)
                    continue
                self._results[index] = result
                self.seconds = time.monotonic() - began
                self.done += self._tasks[index].size
                del self._tasks[index]

    def run_task(self, index: int) -> Result:
        report = reporter(0, 1)

        def note(share: float) -> None:
            self._shares[index] = max(share, self._shares.get(index, 0))
            report(share)

        with watched(note):
            return self._tasks[index].run()

    def run_here(
        self,
        n_workers: int,
        progress: Callable[[int, int], object] | None = None,
        may_fork: bool = False,
    ) -> None:
        """Run to the end on workers of its own: processes if that is allowed and safe, else threads."""

        def report() -> bool:
            if progress is not None:
                progress(self.done, self.total)
            return True

        if may_fork and 1 < n_workers < len(self._tasks) and _can_fork_safely():
            context = multiprocessing.get_context("fork")
            processes = ProcessPoolExecutor(n_workers, context, _start_worker, (self,))
            try:
                return self.run(processes, n_workers + 1, report, _run_inherited)
            except BrokenProcessPool as error:
                raise MemoryError(
                    "A worker process was killed, most likely for its memory."
                ) from error
            finally:
                processes.shutdown(cancel_futures=True)
        is_over = threading.Event()

        def stop_if_over(share: float) -> None:
            if is_over.is_set():
                raise StoppedError

        pool = ThreadPoolExecutor(n_workers, "bic-job", _start_thread, (stop_if_over,))
        try:
            self.run(pool, n_workers, report, self.run_task)
        finally:
            is_over.set()  # after Ctrl-C, the process would wait for its threads' tasks
            pool.shutdown(wait=False, cancel_futures=True)


def _next_finished(running: dict[Future[Result], int]) -> tuple[int, Result]:
    """Take one task out of ``running``, and return its index and its result."""
    future = min(wait(running, return_when=FIRST_COMPLETED).done, key=list(running).index)
    try:
        return running.pop(future), future.result()
    except BaseException:
        # The error holds the frames that hold the futures, and a future holds its error.
        running.clear()
        del future
        raise


def _can_fork_safely() -> bool:
    """Return whether no other thread runs: a lock that one holds would never open in a child."""
    others = [t for t in threading.enumerate() if t is not threading.main_thread()]
    return (
        sys.platform == "linux"
        and not multiprocessing.current_process().daemon
        and all(thread.name.startswith(POOL_NAME) for thread in others)  # idle while we are here
    )


def _run_inherited(index: int) -> Any:
    return _inherited.run_task(index)


def _start_thread(callback: ProgressCallback) -> None:
    mark_as_worker()
    _callback.set(callback)


def _start_worker(job: Job[Any]) -> None:
    global _inherited
    _inherited = job
    mark_as_worker()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)


class StoppedError(Exception):
    """The caller no longer wants the work. Another who waits for it starts it anew."""


@contextmanager
def watched(callback: ProgressCallback | None) -> Iterator[None]:
    token = _callback.set(callback or _callback.get())
    try:
        yield
    finally:
        _callback.reset(token)


def reporter(start: float, stop: float) -> ProgressCallback:
    """Return a callback for a stage that fills this part of the whole. Any thread may call it."""
    callback = _callback.get()
    return lambda share: callback and callback(start + share * (stop - start))


@contextmanager
def stage(start: float, stop: float) -> Iterator[None]:
    """Make whatever reports within the block fill only this part of the whole."""
    report = reporter(start, stop)
    report(0)
    with watched(report):
        yield
