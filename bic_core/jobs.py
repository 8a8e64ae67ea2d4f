"""Long work in small tasks, so that it can report progress, stop, and go on later."""

import itertools
import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Generic, TypeVar

from .parallel import mark_as_worker, single_threaded_blas

Result = TypeVar("Result")


@dataclass(frozen=True)
class Task(Generic[Result]):
    run: Callable[[], Result]
    size: int = 1  # its share of the progress


class Job(Generic[Result]):
    """Tasks and the results so far. One thread runs it while others may look."""

    def __init__(self, tasks: Sequence[Task[Result]]) -> None:
        self._tasks = tasks
        self._results: dict[int, Result] = {}
        self._seconds = 0.0
        self.done, self.total = 0, sum(task.size for task in tasks)

    @property
    def is_complete(self) -> bool:
        return len(self._results) == len(self._tasks)

    @property
    def results(self) -> list[Result]:
        """Of the finished tasks, in the tasks' order."""
        return [result for _, result in sorted(self._results.copy().items())]

    @property
    def seconds_in_all(self) -> float:
        """The whole job's running time, judged by the tasks done."""
        return self._seconds * self.total / max(1, self.done)

    def run(self, pool: Executor, n_at_once: int, go_on: Callable[[], bool] = lambda: True) -> None:
        """Work until done, or until ``go_on``, which is asked after each task, says no.

        Only ``n_at_once`` tasks are in the pool at a time, so jobs that share it take turns.
        """
        waiting = iter([i for i in range(len(self._tasks)) if i not in self._results])
        running: dict[Future[Result], int] = {}
        began = time.monotonic() - self._seconds
        with single_threaded_blas():
            while True:
                for index in itertools.islice(waiting, (n_at_once - len(running)) * go_on()):
                    running[pool.submit(self._tasks[index].run)] = index
                if not running:
                    return
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    index = running.pop(future)
                    self._results[index] = future.result()
                    self._seconds = time.monotonic() - began
                    self.done += self._tasks[index].size

    def run_here(
        self, n_threads: int, progress: Callable[[int, int], object] | None = None
    ) -> None:
        """Run to the end on threads of its own."""

        def report() -> bool:
            if progress is not None:
                progress(self.done, self.total)
            return True

        pool = ThreadPoolExecutor(n_threads, "bic-job", initializer=mark_as_worker)
        try:
            self.run(pool, n_threads, report)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
