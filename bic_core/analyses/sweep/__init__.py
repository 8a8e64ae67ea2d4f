"""The order of every pair across two groups of channels (the paper's Figures 2 and 3)."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from ...base.parallel import n_cores
from ...pipeline.resolve_settings import resolve_inputs
from ...pipeline.settings import Settings
from ...recording.recording import Recording
from ..cluster import connected
from .panels import Part
from .plan import SweepPlan
from .result import Sweep
from .scoring import Batch, score_batch

WORTH_FORKING = 64  # panels


def sweep_pairs(
    recording: Recording | Any,
    settings: Settings,
    *,
    scheduler: str | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Sweep:
    """Score each pair from ``settings.group_a`` × ``settings.group_b``, aligned on either side.

    Args:
        recording: A `Recording`, or what `read_recording` takes.
        settings: Its ``channels`` and ``align_on`` are replaced by each pair's.
        scheduler: The address of a Dask scheduler. By default all local cores are used.
        progress: Called with the number of panels done and their total.

    Returns:
        A `Sweep`, with a row for each pair and side.

    Example:
        >>> import bic_core as bic
        >>> recording = bic.simulate_perturbation(n_events=200)
        >>> settings = bic.Settings(
        ...     band=(50, 70), window=(-0.1, 0.1), group_a=["cause"], group_b=["effect"]
        ... )
        >>> [row["ensemble"] for row in bic.sweep_pairs(recording, settings).rows]
        [4, 4]
    """
    recording, settings = resolve_inputs(recording, settings)
    if scheduler is None:
        plan = SweepPlan(recording, settings)
        plan.job.run_here(n_cores(), progress, may_fork=plan.job.total >= WORTH_FORKING)
    else:
        with connected(scheduler) as cluster:
            plan = SweepPlan(recording, settings, partial(cluster.run, _score_copy))
            plan.job.run_here(cluster.n_senders, progress)
    return plan.sweep(recording)


def _score_copy(batch: Batch) -> Part:
    """What a worker receives may be read-only, and may be run twice."""
    return score_batch(replace(batch, samples=batch.samples.copy()))
