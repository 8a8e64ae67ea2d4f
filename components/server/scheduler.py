"""Schedule the server's work: requests and the steps of long jobs take turns on the cores, by priority."""

import math
import threading
import time
from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import partial
from typing import Any, Protocol, TypeVar

from cachetools import LRUCache

from bic_core.base.cache import Cache, size_of
from bic_core.base.errors import without_frames
from bic_core.base.jobs import AGAIN, Job, StoppedError, watched
from bic_core.base.parallel import sharing_the_cores

MAX_TABS = 2000
LONG = 1.5  # seconds, after which a turn no longer keeps others out
# Seconds of waiting, after which later work starts beside urgent work. Drags may never end.
OVERDUE, OVERDUE_BESIDE_DRAGS = 5.0, 0.2
DRAG_PAUSE, DRAG_STEPS = 0.5, 3  # a tab drags after so many changes, none after a longer pause (s)
LEASE = 75  # seconds that a job runs unasked; a hidden tab may poll only once a minute
WORTH_RESUMING = 2.0  # seconds of work, from which an abandoned job is kept
# What the cache charges: an unfinished job holds on to its recording, and a step leaves objects.
UNFINISHED_BYTES, STEP_BYTES = 60_000_000, 500


class Priority(Enum):
    NOW = auto()  # a user is looking at the place where it goes
    AHEAD = auto()  # a user may want it next; it never waits, and is dropped if anyone else does
    LATER = auto()  # it fills in when nothing is more urgent, or else once it is overdue


@dataclass(eq=False)
class Tab:
    """A browser tab, with the number of its latest form and the analysis that this describes."""

    serial: int = -1
    analysis: Hashable = None
    is_cancelled: bool = False
    answered: float = -math.inf  # when its last urgent turn ended
    n_in_a_row: int = 0  # changes that followed their answer at once


class Computation(Protocol):
    """Anything that a job computes, such as a sweep, a scan or a search for events."""

    @property
    def job(self) -> Job[Any]: ...


Planned = TypeVar("Planned", bound=Computation)


@dataclass(eq=False)
class _Turn:
    tab: Tab | None
    priority: Priority
    is_step: bool = False  # of a job
    asked: float = field(default_factory=time.monotonic)
    began: float = 0.0
    share: float | None = None  # of the work, as far as it has reported

    @property
    def is_dragging(self) -> bool:
        """Whether it is a recent step of a drag. An old one is not, or a busy server would never get to it."""
        is_recent = time.monotonic() - self.asked < 2 * LONG
        return self.tab is not None and self.tab.n_in_a_row >= DRAG_STEPS and is_recent


@dataclass(eq=False)
class _JobEntry:
    computation: Any
    followers: dict[tuple[Tab, str], float] = field(default_factory=dict)  # when each last asked
    was_paused: bool = False

    @property
    def nbytes(self) -> int:
        job = self.computation.job
        pinned = 0 if job.is_complete else UNFINISHED_BYTES
        return pinned + STEP_BYTES * job.done + size_of(job.results)

    def is_wanted(self) -> bool:
        return any(time.monotonic() - asked < LEASE for asked in list(self.followers.values()))


class Scheduler:
    """A queue that runs few turns at once, since more threads than cores only fight over the interpreter.

    A job that is not running lies in ``cache`` with all other results, under the one memory budget.
    """

    def __init__(self, n_cores: int, cache: Cache) -> None:
        self._n_cores, self._cache = n_cores, cache
        self._changed = threading.Condition()
        self._tabs: LRUCache[Hashable, Tab] = LRUCache(MAX_TABS)
        self._waiting: list[_Turn] = []
        self._running: list[_Turn] = []
        self._jobs: dict[Hashable, _JobEntry] = {}  # those that are running
        # More threads than may run, so that a new job's step waits for a turn and not behind a sweep.
        self._pool = ThreadPoolExecutor(4 * n_cores, "bic-job")

    def tab(self, name: Hashable) -> Tab:
        with self._changed:
            return self._tabs.setdefault(name, Tab())

    def progress(self, tab: Tab) -> float | None:
        """Return the share that is done of the slowest work that this tab is waiting for."""
        with self._changed:
            turns = [t for t in self._running if t.tab is tab and t.priority is Priority.NOW]
        return min((turn.share for turn in turns if turn.share is not None), default=None)

    @contextmanager
    def request(
        self, tab: Tab, serial: int, analysis: Hashable, priority: Priority
    ) -> Iterator[None]:
        """Hold a turn for one of a tab's forms. A later form with another analysis supersedes it.

        Raises:
            StoppedError: On entry or from inside the work, if it is dropped or cancelled.
        """
        with self._changed:
            if serial > tab.serial and priority is not Priority.AHEAD:
                if analysis != tab.analysis:
                    tab.is_cancelled = False
                    is_prompt = time.monotonic() - tab.answered < DRAG_PAUSE
                    tab.n_in_a_row = tab.n_in_a_row + 1 if is_prompt else 0
                    self.leave(tab)
                tab.serial, tab.analysis = serial, analysis

        def is_wanted() -> bool:
            return serial >= tab.serial or analysis == tab.analysis

        with self._turn(_Turn(tab, priority), is_wanted, lambda: tab.is_cancelled):
            yield

    def follow(
        self, tab: Tab, card: str, key: Hashable, plan: Callable[[], Planned], paused: bool = False
    ) -> Planned:
        """Return the computation for ``key``, running unless ``paused``. Tabs share it; a card follows one."""
        if self._cache.peek(("failure", key)) is not None:
            self.leave(tab, card)
            self._raise_failure(key)
        candidate = self._jobs.get(key) or self._cache.peek(("job", key)) or _JobEntry(plan())
        with self._changed:
            entry = self._jobs.get(key, candidate)
            self.leave(tab, card, but=None if paused else entry)
            entry.was_paused |= paused
            if not paused and not entry.computation.job.is_complete:
                entry.followers[tab, card] = time.monotonic()
                if key not in self._jobs:
                    self._jobs[key] = entry
                    threading.Thread(target=self._run, args=[key, entry], daemon=True).start()
        return entry.computation

    def _raise_failure(self, key: Hashable) -> None:
        """Raise the error of a failed job and forget it, so that the next request tries again."""
        failure = self._cache.pop(("failure", key))
        try:
            if failure is not None:
                raise failure
        finally:
            del failure  # it holds this frame

    def wait_for(self, key: Hashable, seconds: float) -> None:
        """Wait until that job has stopped, or the time is up."""
        with self._changed:
            self._changed.wait_for(lambda: key not in self._jobs, seconds)

    def completed(self, key: Hashable) -> Any:
        """Return the computation if it is complete, and else ``None``. It starts nothing."""
        entry = self._jobs.get(key) or self._cache.peek(("job", key))
        return entry.computation if entry and entry.computation.job.is_complete else None

    def leave(self, tab: Tab, card: str | None = None, but: object = None) -> None:
        """Stop this card, or all of the tab's cards, from following a job."""
        with self._changed:
            for entry in self._jobs.values():
                for follower in list(entry.followers):
                    if entry is not but and follower[0] is tab and card in (None, follower[1]):
                        del entry.followers[follower]
            self._changed.notify_all()

    def drop_jobs(self, is_unwanted: Callable[[Hashable], bool]) -> None:
        with self._changed:
            for key in list(filter(is_unwanted, self._jobs)):
                self._jobs.pop(key).followers.clear()
            self._changed.notify_all()

    def stop(self) -> None:
        self.drop_jobs(lambda key: True)
        self._pool.shutdown(wait=False, cancel_futures=True)

    def _run(self, key: Hashable, entry: _JobEntry) -> None:
        job, failure = entry.computation.job, None
        try:
            job.run(self._pool, self._n_cores, entry.is_wanted, partial(self._step, entry))
        except Exception as error:  # told to whoever asks next
            failure = without_frames(error)
        is_kept = job.is_complete or entry.was_paused or job.seconds > WORTH_RESUMING
        with self._changed:
            if self._jobs.get(key) is entry:
                try:  # into the cache first, so that it can be found at every moment
                    if failure is not None:  # in place of the job, whose tasks hold their data
                        self._cache.put(("failure", key), failure)
                        self._cache.pop(("job", key))
                    elif is_kept:
                        self._cache.put(("job", key), entry)
                finally:
                    del self._jobs[key]
            self._changed.notify_all()

    def _step(self, entry: _JobEntry, index: int) -> Any:
        """Run one task of a job in a turn. If nobody wants it any more, put it back, even half done."""
        tab = next((tab for tab, _ in list(entry.followers)), None)
        try:
            with self._turn(_Turn(tab, Priority.LATER, is_step=True), entry.is_wanted):
                return entry.computation.job.run_task(index)
        except StoppedError:
            return AGAIN

    @contextmanager
    def _turn(
        self,
        turn: _Turn,
        is_wanted: Callable[[], bool],
        is_cancelled: Callable[[], bool] = lambda: False,
    ) -> Iterator[None]:
        def watch(share: float) -> None:
            turn.share = share
            if not is_wanted() or is_cancelled():
                raise StoppedError

        with self._changed:
            self._waiting.append(turn)
            try:
                while not (is_wanted() and self._may_start(turn)):
                    if not is_wanted() or turn.priority is Priority.AHEAD:
                        raise StoppedError
                    self._changed.wait(OVERDUE_BESIDE_DRAGS)
            finally:
                self._waiting.remove(turn)
                self._changed.notify_all()
            turn.began = time.monotonic()
            self._running.append(turn)
            is_crowded = len(self._running) + len(self._waiting) > 1
        try:
            with watched(watch), sharing_the_cores(is_crowded or turn.is_step):
                yield
        finally:
            with self._changed:
                self._running.remove(turn)
                if turn.tab and turn.priority is Priority.NOW:
                    turn.tab.answered = time.monotonic()
                self._changed.notify_all()

    def _may_start(self, turn: _Turn) -> bool:
        now = time.monotonic()
        recent = Counter(other.priority for other in self._running if now - other.began < LONG)
        if turn.priority is Priority.AHEAD:
            return self._may_prefetch(turn, recent)
        if turn.priority is Priority.NOW:
            return turn is self._next_urgent_turn(recent)
        return turn is self._next_background_turn(recent)

    def _may_prefetch(self, turn: _Turn, recent: Counter[Priority]) -> bool:
        """Allow work ahead only if no other tab waits, and urgent work leaves a core free."""
        is_alone = all(other.tab is turn.tab for other in self._waiting)
        return is_alone and recent[Priority.NOW] + recent[Priority.AHEAD] < self._n_cores

    def _next_urgent_turn(self, recent: Counter[Priority]) -> _Turn | None:
        """Pick the first in line, up to one more than the cores, as one may await another's result."""
        n_now, queue = recent[Priority.NOW], _with_priority(Priority.NOW, self._waiting)
        if n_now > self._n_cores or len(self._running) >= 6 * self._n_cores:
            return None
        if n_now and n_now + len(_with_priority(Priority.LATER, self._running)) > self._n_cores:
            # Drags would take any room there is, so later work counts against theirs.
            queue = [turn for turn in queue if not turn.is_dragging]
        return next(iter(queue), None)

    def _next_background_turn(self, recent: Counter[Priority]) -> _Turn | None:
        """Pick the first in line if a core is free; beside urgent work, the first that is overdue."""
        if recent[Priority.LATER] >= self._n_cores:
            return None
        queue, now = _with_priority(Priority.LATER, self._waiting), time.monotonic()
        if sum(turn.is_step for turn in self._running) >= self._n_cores:
            queue = [turn for turn in queue if not turn.is_step]
        urgent = _with_priority(Priority.NOW, self._waiting)
        if urgent or recent[Priority.NOW] or recent[Priority.AHEAD]:
            # One overdue turn for each tab, so that a sweep leaves room for another's findings.
            served = [turn.tab for turn in _with_priority(Priority.LATER, self._running)]
            urgent += _with_priority(Priority.NOW, self._running)
            n_drags = sum(turn.is_dragging for turn in urgent)
            overdue = OVERDUE_BESIDE_DRAGS if 2 * n_drags > len(urgent) else OVERDUE
            queue = [t for t in queue if now - t.asked >= overdue and t.tab not in served]
        return next(iter(queue), None)


def _with_priority(priority: Priority, turns: list[_Turn]) -> list[_Turn]:
    return [turn for turn in turns if turn.priority is priority]
