"""Clocks and scales."""

import threading
import time
import tracemalloc
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Self

import psutil


def timed(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> tuple[float, Any]:
    start = time.perf_counter()
    result = function(*arguments, **keywords)
    return time.perf_counter() - start, result


def peak_megabytes(function: Callable[[], Any]) -> float:
    """The most memory allocated at once while ``function`` runs."""
    tracemalloc.start()
    try:
        function()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


class MemoryWatch:
    """Samples the resident memory of a process and its children while the block runs.

    Pages that a child shares with its parent count twice, so this is an upper bound.
    """

    def __init__(self, pid: int) -> None:
        self._process, self._over = psutil.Process(pid), threading.Event()
        self.megabytes: list[float] = []

    def __enter__(self) -> Self:
        threading.Thread(target=self._sample, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._over.set()

    def _sample(self) -> None:
        while not self._over.wait(0.05):
            with suppress(psutil.NoSuchProcess):
                family = [self._process, *self._process.children()]
                self.megabytes.append(sum(each.memory_info().rss for each in family) / 1e6)


def wait_until_idle(pid: int) -> None:
    process = psutil.Process(pid)
    while process.cpu_percent(interval=2) > 5:
        pass


def steal_meter() -> Callable[[], str]:
    """On a virtual machine, other guests can take much of the time that is being measured."""
    before = psutil.cpu_times()

    def read() -> str:
        now = psutil.cpu_times()
        stolen = getattr(now, "steal", 0) - getattr(before, "steal", 0)
        return f"CPU time taken by the host: {stolen / (sum(now) - sum(before)):.0%}"

    return read


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"


AS_GOOD = 1.2  # times the release's figure: no worse, within what two runs of one version differ by


def against_release(title: str, then: float, now: float, target: float, unit: str = "s") -> None:
    """``target`` is the largest share of the release's figure that meets the aim."""
    found = f"{now:6.2f} {unit}, release {then:6.2f} {unit}: {now / then:.2f}"
    print(f"{title:<46}{found}  ({target:g}: {verdict(now <= target * then)})", flush=True)
