"""Who gets a turn, what is dropped, and what becomes of a job. No test waits for a set time."""

import gc
import threading
import time
import weakref
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest

from bic_core.base.cache import Cache
from bic_core.base.jobs import Job, StoppedError, Task, reporter
from components.server import scheduler as scheduling
from components.server.scheduler import Priority, Scheduler, Tab

NOW, AHEAD, LATER = Priority.NOW, Priority.AHEAD, Priority.LATER
PATIENCE = 20  # seconds, after which a test has failed


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.002)


class Work:
    """Reports 40% until it is released, as a long computation does."""

    def __init__(self, result=None):
        self.result, self.n_starts, self._released = result, 0, threading.Event()

    def __call__(self):
        self.n_starts += 1
        while not self._released.wait(0.002):
            reporter(0, 1)(0.4)
        if isinstance(self.result, Exception):
            raise self.result
        return self.result

    def release(self):
        self._released.set()
        return self


@pytest.fixture
def cache():
    return Cache(10**9)


@pytest.fixture
def scheduler(cache, monkeypatch):
    """Of one core, so two urgent turns fill it. However slow the test, no turn is long or overdue."""
    monkeypatch.setattr(scheduling, "OVERDUE", 3 * PATIENCE)
    monkeypatch.setattr(scheduling, "LONG", 3 * PATIENCE)
    scheduler = Scheduler(1, cache)
    yield scheduler
    scheduler.stop()


@pytest.fixture
def ask(scheduler):
    """Makes a request on a thread, and gives its work, whose ``outcome`` is a future."""
    made = []

    def ask(priority, tab=None, serial=0, analysis="a"):
        made.append(work := Work("done"))

        def request():
            with scheduler.request(tab or Tab(), serial, analysis, priority):
                return work()

        work.outcome = pool.submit(request)
        return work

    with ThreadPoolExecutor(8) as pool:
        yield ask
        for work in made:
            work.release()


def started(work):
    until(lambda: work.n_starts)
    return work


def finish(work):
    assert work.release().outcome.result(PATIENCE) == "done"


def is_dropped(work):
    return isinstance(work.outcome.exception(PATIENCE), StoppedError)


def planner(*works):
    """A plan for a study with a task for each work, which counts how often it is made."""

    def plan():
        plan.n_calls += 1
        return SimpleNamespace(job=Job([Task(work) for work in works]))

    plan.n_calls = 0
    return plan


def stopped(scheduler, key="key"):
    scheduler.wait_for(key, PATIENCE)
    assert len(scheduler._jobs) == 0


def test_later_work_waits_for_urgent_work_even_if_it_came_first(scheduler, ask):
    running = [started(ask(NOW)) for _ in range(2)]
    later = ask(LATER)
    until(lambda: len(scheduler._waiting) == 1)
    urgent = ask(NOW)
    until(lambda: len(scheduler._waiting) == 2)
    for work in running:
        finish(work)
    started(urgent)
    assert len(scheduler._waiting) == 1 and not later.n_starts
    finish(urgent)
    finish(later)


def test_overdue_work_starts_though_urgent_work_never_ends(scheduler, ask, monkeypatch):
    monkeypatch.setattr(scheduling, "OVERDUE", 0.02)
    urgent = [started(ask(NOW)), started(ask(NOW)), ask(NOW)]
    until(lambda: len(scheduler._waiting) == 1)
    finish(ask(LATER))
    scheduler.follow(Tab(), "card", "key", planner(Work(0).release(), Work(1).release()))
    stopped(scheduler)
    assert scheduler.completed("key").job.results == [0, 1]
    assert not any(work.outcome.done() for work in urgent)


def test_later_work_waits_for_single_moves_but_hardly_for_drags(scheduler, ask, monkeypatch):
    monkeypatch.setattr(scheduling, "OVERDUE_BESIDE_DRAGS", 0)
    monkeypatch.setattr(scheduling, "DRAG_PAUSE", PATIENCE)
    dragger = Tab()
    for step in range(5):
        finish(ask(NOW, dragger, step, step))
    move, drag, later = started(ask(NOW)), started(ask(NOW, dragger, 5, 5)), ask(LATER)
    until(lambda: len(scheduler._waiting) == 1)
    assert not later.n_starts
    finish(move)
    finish(later)
    assert not drag.outcome.done()


def test_an_overdue_sweep_leaves_room_for_another_tab(cache, monkeypatch):
    monkeypatch.setattr(scheduling, "OVERDUE", 0)
    monkeypatch.setattr(scheduling, "LONG", 3 * PATIENCE)
    scheduler, steps = Scheduler(2, cache), [Work(), Work()]
    with scheduler.request(Tab(), 0, "drag", NOW):
        scheduler.follow(Tab(), "card", "sweep", planner(*steps))
        until(lambda: len(scheduler._waiting) == 1 and any(step.n_starts for step in steps))
        scheduler.follow(Tab(), "card", "finding", planner(Work("found").release()))
        until(lambda: scheduler.completed("finding"))
        assert sum(step.n_starts for step in steps) == 1
        scheduler.stop()


def test_later_work_counts_against_the_room_of_drags_alone(scheduler, ask, monkeypatch):
    monkeypatch.setattr(scheduling, "DRAG_PAUSE", PATIENCE)
    dragger, later = Tab(), started(ask(LATER))
    for step in range(5):  # alone, it is never held up
        finish(ask(NOW, dragger, step, step))
    started(ask(NOW))
    drag = ask(NOW, dragger, 5, 5)
    until(lambda: len(scheduler._waiting) == 1)
    finish(ask(NOW))
    assert not drag.n_starts
    finish(later)
    finish(drag)


def test_urgent_work_does_not_wait_for_later_work(ask):
    later = started(ask(LATER))
    finish(ask(NOW))
    finish(later)


def test_a_long_turn_stops_keeping_others_out(ask, monkeypatch):
    monkeypatch.setattr(scheduling, "LONG", 0.03)
    long = [started(ask(NOW)) for _ in range(2)]
    finish(ask(NOW))
    finish(ask(LATER))
    assert not any(work.outcome.done() for work in long)


def test_work_ahead_never_queues(scheduler, ask):
    tab = Tab()
    urgent = started(ask(NOW, tab))
    ahead = ask(AHEAD, tab)
    assert is_dropped(ahead) and not ahead.n_starts and len(scheduler._waiting) == 0
    finish(urgent)
    finish(ask(AHEAD, tab))


@pytest.mark.parametrize("is_own", [True, False], ids=["its own tab", "another tab"])
def test_work_ahead_is_dropped_if_another_tab_waits(scheduler, ask, is_own):
    tab = Tab()
    started(ask(LATER))  # which leaves room for work ahead, but not for more of its kind
    ask(LATER, tab if is_own else Tab())
    until(lambda: len(scheduler._waiting) == 1)
    assert is_dropped(ask(AHEAD, tab).release()) != is_own


def test_a_superseded_request_is_dropped_without_waiting_for_a_turn(scheduler, ask):
    tab, others = Tab(), [started(ask(NOW)) for _ in range(2)]
    old = ask(NOW, tab, 1, "old")
    until(lambda: scheduler._waiting)
    new = ask(NOW, tab, 3, "new")
    assert is_dropped(old) and not old.n_starts
    overtaken = ask(NOW, tab, 2, "between")
    assert is_dropped(overtaken) and not overtaken.n_starts
    finish(others[0])
    finish(new)


def test_a_superseded_request_is_dropped_in_the_middle_of_its_work(scheduler, ask):
    tab = Tab()
    old = ask(NOW, tab, 1, "old")
    until(lambda: scheduler.progress(tab) == 0.4)
    finish(ask(NOW, tab, 2, "new"))
    assert is_dropped(old) and scheduler.progress(tab) is None


def test_neither_the_same_analysis_nor_another_tab_supersedes(scheduler, ask):
    tab = Tab()
    old = started(ask(NOW, tab, 1, "same"))
    finish(ask(NOW, tab, 2, "same"))
    finish(ask(NOW, Tab(), 3, "other"))
    finish(old)
    with scheduler.request(tab, 1, "same", NOW):
        reporter(0, 1)(0.5)


def test_cancelling_lasts_until_the_analysis_changes(ask):
    tab = Tab()
    work = started(ask(NOW, tab, 1, "long"))
    tab.is_cancelled = True
    assert is_dropped(work) and is_dropped(ask(NOW, tab, 2, "long"))
    finish(ask(NOW, tab, 3, "short"))
    assert not tab.is_cancelled


def test_tabs_share_a_job_until_the_last_one_leaves(scheduler):
    first, second, works = Tab(), Tab(), [Work(0), Work(1), Work(2)]
    plan = planner(*works)
    study = scheduler.follow(first, "card", "key", plan)
    assert scheduler.follow(second, "card", "key", plan) is study
    started(works[0])
    scheduler.leave(first)
    works[0].release()
    started(works[1])
    assert len(scheduler._jobs) == 1
    scheduler.leave(second)
    stopped(scheduler)
    assert study.job.results == [0] and [work.n_starts for work in works] == [1, 1, 0]
    assert plan.n_calls == 1 and scheduler.completed("key") is None


def test_a_job_gives_way_to_a_request(scheduler, ask):
    urgent, work = started(ask(NOW)), Work(0).release()
    study = scheduler.follow(Tab(), "card", "key", planner(work))
    until(lambda: scheduler._waiting)
    assert not work.n_starts
    finish(urgent)
    stopped(scheduler)
    assert scheduler.completed("key") is study


@pytest.mark.parametrize("how", ["another job", "another analysis", "no more polls", "dropped"])
def test_a_job_stops_when_it_is_left(scheduler, ask, monkeypatch, how):
    tab, work = Tab(), Work()
    study = scheduler.follow(tab, "card", "key", planner(work))
    started(work)
    if how == "another job":
        scheduler.follow(tab, "card", "other", planner())
    elif how == "another analysis":
        finish(ask(NOW, tab, 1, "new"))
    elif how == "no more polls":
        monkeypatch.setattr(scheduling, "LEASE", 0)
    else:
        scheduler.drop_jobs("key".__eq__)
    stopped(scheduler)
    finish(ask(LATER))  # which gets the only core
    assert not study.job.done


@pytest.mark.parametrize("way", ["paused", "left after long", "left at once"])
def test_a_job_resumes_unless_it_had_hardly_begun(scheduler, monkeypatch, way):
    monkeypatch.setattr(scheduling, "WORTH_RESUMING", -1 if way == "left after long" else PATIENCE)
    tab, works = Tab(), [Work(0).release(), Work(1)]
    plan = planner(*works)
    first = scheduler.follow(tab, "card", "key", plan)
    started(works[1])
    if way == "paused":
        assert scheduler.follow(tab, "card", "key", plan, paused=True) is first
    else:
        scheduler.leave(tab, "card")
    stopped(scheduler)
    works[1].release()
    second = scheduler.follow(tab, "card", "key", plan)
    stopped(scheduler)
    assert second.job.results == [0, 1]
    assert (plan.n_calls, works[0].n_starts) == ((2, 2) if way == "left at once" else (1, 1))


def test_finished_jobs_lie_in_the_caches_budget(scheduler, cache):
    size = 300_000_000  # never written, so it takes no memory
    plan = planner(Work(np.broadcast_to(np.uint8(0), size)).release())
    for key in range(3):
        study = scheduler.follow(Tab(), "card", key, plan)
        stopped(scheduler, key)
    assert 2 * size < cache.nbytes < 10**9 and scheduler.completed(0) is None
    assert scheduler.follow(Tab(), "card", 2, plan) is study and plan.n_calls == 3
    cache.clear()
    assert scheduler.completed(2) is None


def test_a_paused_job_is_charged_for_the_recording_that_it_holds(scheduler, cache):
    tab, plan = Tab(), planner(work := Work())
    scheduler.follow(tab, "card", "key", plan)
    started(work)
    scheduler.follow(tab, "card", "key", plan, paused=True)
    stopped(scheduler)
    assert cache.nbytes >= scheduling.UNFINISHED_BYTES
    work.release()
    scheduler.follow(tab, "card", "key", plan)
    stopped(scheduler)
    assert 0 < cache.nbytes < 10_000


def test_a_failure_is_passed_on_and_the_next_request_tries_again(scheduler):
    tab, plan = Tab(), planner(work := Work(MemoryError("no room")).release())
    scheduler.follow(tab, "card", "key", plan)
    stopped(scheduler)
    assert scheduler.completed("key") is None
    with pytest.raises(MemoryError, match="no room"):
        scheduler.follow(tab, "card", "key", plan)
    work.result = "fine"
    scheduler.follow(tab, "card", "key", plan)
    stopped(scheduler)
    assert scheduler.completed("key").job.results == ["fine"] and plan.n_calls == 2


@pytest.mark.parametrize("error", [MemoryError, StoppedError])
def test_a_failed_or_left_job_keeps_no_memory_without_the_collector(scheduler, error):
    tab, held = Tab(), []

    def plan():
        data = np.zeros(1000)

        def task():
            allocated = data + 1
            held.extend([weakref.ref(data), weakref.ref(allocated)])
            scheduler.leave(tab)
            raise error

        return SimpleNamespace(job=Job([Task(task)]))

    gc.disable()
    try:
        scheduler.follow(tab, "card", "key", plan)
        until(lambda: held and all(each() is None for each in held))
    finally:
        gc.enable()
    if error is MemoryError:
        with pytest.raises(MemoryError) as told:
            scheduler.follow(tab, "card", "key", plan)
        assert "in task" in told.value.__notes__[0]  # for the log
