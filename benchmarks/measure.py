"""Clocks and scales."""

import time
import tracemalloc
from collections.abc import Callable
from typing import Any


def timed(function: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = function()
    return time.perf_counter() - start, result


def peak_megabytes(function: Callable[[], Any]) -> float:
    """The most memory allocated at once while ``function`` runs."""
    tracemalloc.start()
    try:
        function()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"
