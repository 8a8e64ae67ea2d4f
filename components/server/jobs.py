"""Long jobs behind the page. Tabs that ask for the same job share it, and it stops unwatched."""

import threading
import time
from collections.abc import Callable, Collection, Hashable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Protocol, TypeVar

from bic_core.base.jobs import AGAIN, Job
from bic_core.base.parallel import mark_as_worker, n_cores
from bic_core.base.watching import StoppedError, watched

LEASE = 75  # seconds that a job runs unasked; a hidden tab may poll only once a minute
MOST_KEPT = 64  # idle jobs, so that going back to earlier settings is instant
MOST_UNFINISHED = 10  # of those; an unfinished job holds on to its recording
MOST_KEPT_STEPS = 300_000


class Study(Protocol):
    @property
    def job(self) -> Job[Any]: ...


Kind = TypeVar("Kind", bound=Study)


@dataclass
class _Entry:
    study: Any
    uploads: Collection[str]  # whose files it may hold open
    watchers: dict[Hashable, float] = field(default_factory=dict)  # when each last asked
    running: bool = False
    failure: Exception | None = None


class Jobs:
    def __init__(
        self,
        uploads_in_use: Callable[[], Collection[str]] = tuple,
        give_way: Callable[[Callable[[], bool]], None] = lambda is_wanted: None,
    ) -> None:
        """``uploads_in_use`` names those that the caller of `watch` has opened for its plan.

        ``give_way`` is called before each task, and returns when there is room for it.
        """
        self._uploads_in_use, self._give_way = uploads_in_use, give_way
        self._entries: dict[Hashable, _Entry] = {}  # the most recently asked for last
        self._lock = threading.Lock()
        # At normal priority: a starved thread that holds the interpreter lock would stop all others.
        self._pool = ThreadPoolExecutor(n_cores(), "bic-job", initializer=mark_as_worker)

    @property
    def n_running(self) -> int:
        with self._lock:
            return sum(entry.running for entry in self._entries.values())

    def watch(
        self, watcher: Hashable, key: Hashable, plan: Callable[[], Kind], paused: bool
    ) -> Kind:
        """The study for ``key``, running unless ``paused``. A watcher follows one key at a time."""
        self.release(watcher, but=None if paused else key)
        entry = self._entries.get(key) or _Entry(plan(), self._uploads_in_use())
        with self._lock:
            entry = self._entries.pop(key, entry)
            if entry.failure is not None:
                raise entry.failure  # and it is forgotten, so that the next request tries again
            self._entries[key] = entry
            if not paused and not entry.study.job.is_complete:
                entry.watchers[watcher] = time.monotonic()
                if not entry.running:
                    entry.running = True
                    threading.Thread(target=self._run, args=[entry], daemon=True).start()
            self._forget_old(key)
        return entry.study

    def completed(self, key: Hashable) -> Any:
        entry = self._entries.get(key)
        return entry.study if entry and entry.study.job.is_complete else None

    def release(self, watcher: Hashable, but: Hashable = None) -> None:
        with self._lock:
            for key, entry in self._entries.items():
                if key != but:
                    entry.watchers.pop(watcher, None)

    def forget(self, upload: str) -> None:
        """Drop the jobs on this upload. A running one ends with the tasks that it has begun."""
        with self._lock:
            for key in [key for key, entry in self._entries.items() if upload in entry.uploads]:
                self._entries.pop(key).watchers.clear()

    def stop(self) -> None:
        with self._lock:
            for entry in self._entries.values():
                entry.watchers.clear()
        self._pool.shutdown(wait=False, cancel_futures=True)

    def _run(self, entry: _Entry) -> None:
        def is_watched() -> bool:
            with self._lock:
                return any(time.monotonic() - asked < LEASE for asked in entry.watchers.values())

        try:
            entry.study.job.run(
                self._pool, n_cores(), is_watched, wrap=partial(self._in_turn, is_watched)
            )
        except Exception as error:  # told to whoever asks next
            entry.failure = error
        finally:
            entry.running = False

    def _in_turn(self, is_watched: Callable[[], bool], task: Callable[[], Any]) -> Any:
        """A task that nobody wants any more is put back, even half done."""

        def watch(_: float) -> None:
            if not is_watched():
                raise StoppedError

        self._give_way(is_watched)
        try:
            with watched(watch):
                watch(0)
                return task()
        except StoppedError:
            return AGAIN

    def _forget_old(self, current: Hashable) -> None:
        idle = [key for key, entry in self._entries.items() if not entry.running and key != current]
        steps = unfinished = 0
        for rank, key in enumerate(reversed(idle)):
            job = self._entries[key].study.job
            steps, unfinished = steps + job.done, unfinished + (not job.is_complete)
            is_spare = not job.is_complete and unfinished > MOST_UNFINISHED
            if is_spare or rank >= MOST_KEPT or steps > MOST_KEPT_STEPS:
                del self._entries[key]
