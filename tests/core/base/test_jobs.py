"""A job's progress within its tasks, and how they stop."""

import threading

import pytest

from bic_core.base.jobs import Job, StoppedError, Task, reporter, stage


def test_the_share_done_rises_with_what_a_task_reports():
    seen = []

    def work():
        with stage(0.5, 1):
            for share in (0.5, 0.1):
                reporter(0, 1)(share)
                seen.append(job.share_done)

    job = Job([Task(lambda: None), Task(work)])
    job.run_here(1)
    assert (seen, job.share_done) == ([0.875, 0.875], 1)


def test_a_running_task_stops_when_the_job_is_interrupted():
    has_begun, may_report, has_stopped = (threading.Event() for _ in range(3))

    def long_work():
        has_begun.set()
        may_report.wait(10)
        try:
            reporter(0, 1)(0.5)
        except StoppedError:
            has_stopped.set()

    def interrupt():
        has_begun.wait(10)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Job([Task(long_work), Task(interrupt)]).run_here(2)
    may_report.set()
    assert has_stopped.wait(10)
