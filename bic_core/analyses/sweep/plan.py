"""Run a sweep as a job, whose tasks are one alignment channel with some of its partners."""

import itertools
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...base import limits
from ...base.cache import Cache
from ...base.errors import InputError, NoEventsError
from ...base.jobs import Job, Task
from ...base.parallel import n_cores
from ...connectivity.net_spectrum import checked_band
from ...events.filtering import filter_taps
from ...panel.coverage import Cut, enforce_panel_size, plan_cut, window_offsets
from ...pipeline.resolve_settings import resolve_inputs
from ...pipeline.settings import Settings
from ...pipeline.stages import Pipeline
from ...recording.channels import name_groups, resolve_group
from ...recording.recording import Recording
from ..cluster import connected
from .result import Sweep
from .scoring import Batch, Part, score_batch, unscored

WORTH_FORKING = 64  # panels
PARTNERS = 32  # a task; more share more work, fewer report and cancel sooner
BATCH_BYTES = 96_000_000
Scorer = Callable[[Batch], Part]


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
    """Score a copy of the batch, since what a worker receives may be read-only, or be run twice."""
    return score_batch(replace(batch, samples=batch.samples.copy()))


class SweepPlan:
    """The job of a sweep. Whatever would fail for every pair is refused here, before any work."""

    def __init__(
        self, recording: Recording, settings: Settings, score: Scorer = score_batch
    ) -> None:
        if settings.alignment == "segments":  # which have no event factors
            settings = settings.replace(corrected_pairs=False)
        self._names, self._settings = recording.channel_names, settings
        worker = _Worker(recording, settings, score)  # held by the tasks alone
        self._groups = (
            resolve_group(recording, settings.group_a, "group_a"),
            resolve_group(recording, settings.group_b, "group_b"),
        )
        n_pairs = len(self._groups[0]) * len(self._groups[1])
        limits.enforce("MAX_PAIRS", n_pairs, "There are {} pairs", "use smaller groups", "group_b")
        self._n_sides = 2 if settings.is_detected else 1
        self._is_equalised = settings.equal_counts and settings.is_detected
        Pipeline(recording).signal(settings)
        if settings.directed_pairs:
            checked_band(settings.influence_band, recording.sampling_rate)
        if settings.is_detected:
            first, n_times = window_offsets(recording, settings.window, settings.max_order)
            if settings.band:
                filter_taps(recording, settings.band, settings.filter_order)
        else:
            cut = worker.cut((self._groups[0][0],))
            first, n_times = cut.first_offset, cut.n_times
        self._times = (first + np.arange(n_times)) / recording.sampling_rate
        self.job = self._job(worker)

    def _job(self, worker: "_Worker") -> Job[list[Part]]:
        # A correction and a direction are far slower than an order.
        settings = self._settings
        at_once = 1 if settings.corrected_pairs else 4 if settings.directed_pairs else PARTNERS
        if self._is_equalised:
            tasks = [
                Task(partial(worker.run_equal, own, partners), 2 * len(partners))
                for partners in _pieces(self._groups[1], max(1, at_once // 4))
                for own in self._groups[0]
            ]
            return Job(tasks)
        sides = [
            [
                Task(partial(worker.run, side, own, partners), len(partners))
                for own in self._groups[side]
                for partners in _pieces(self._groups[1 - side], at_once)
            ]
            for side in range(self._n_sides)
        ]
        # In turns, so that both sides fill in together.
        return Job([task for both in itertools.zip_longest(*sides) for task in both if task])

    def sweep(self, recording: Recording, settings: Settings | None = None) -> Sweep:
        """Return the results so far. A cached plan must not hold the recording, so it is given again.

        The groups take their names from ``settings``, so that a new name needs no new sweep.
        """
        typed = (settings or self._settings).group_names
        names, settings = self._names, self._settings.replace(group_names=typed)
        a, b = (tuple(names[c] for c in group) for group in self._groups)
        labels = name_groups(recording, (settings.group_a, settings.group_b), typed)
        parts = [part for result in self.job.results for part in result]
        return Sweep(
            a,
            b,
            labels,
            self._n_sides,
            self._times,
            parts,
            self._is_equalised,
            settings.corrected_pairs,
            settings.directed_pairs,
            _inputs=(recording, settings),
            units=tuple(recording.units[c] for group in self._groups for c in group),
            influence_band=settings.influence_band if settings.directed_pairs else None,
        )


class _Worker:
    def __init__(self, recording: Recording, settings: Settings, score: Scorer) -> None:
        self._recording, self._settings, self._score = recording, settings, score
        self._sent = settings.replace(event_times=None)  # the cut has them already
        self._cuts = Cache(60_000_000)

    def cut(self, channels: tuple[int, ...]) -> Cut:
        """Plan the trials, aligned on the first channel. So many traces would flush a page's cache."""
        settings = self._settings.replace(channels=channels, align_on=channels[0])

        def plan() -> Cut:
            pipeline = Pipeline.uncached(self._recording)
            cut = plan_cut(pipeline.signal(settings), pipeline.events(settings), settings.cutting)
            enforce_panel_size(cut, 2)
            return cut

        return self._cuts.get(channels if settings.is_detected else (), plan)

    def run_equal(self, own: int, partners: list[int]) -> list[Part]:
        """Score both sides of each pair, the one with more trials again on as few as the other has."""
        parts = []
        for partner in partners:
            ways = [(0, own, [partner]), (1, partner, [own])]
            sides = [self.run(*way)[0] for way in ways]
            firsts = [side.pairs[0] for side in sides]
            fewest = min(pair.n_trials or 0 for pair in firsts)
            for way, side, first in zip(ways, sides, firsts, strict=True):
                if first.best and not all(pair.best for pair in firsts):
                    note = "The other side could not be scored, so there is no count to match."
                    side = Part([replace(first, best={}, note=note)], 0.0)
                elif first.best and first.n_trials != fewest:
                    side = self.run(*way, fewest)[0]
                pair = replace(side.pairs[0], order_of_all=first.best.get("ensemble"))
                parts.append(Part([pair], side.sums))
        return parts

    def run(self, side: int, own: int, partners: list[int], most: int | None = None) -> list[Part]:
        settings, names = self._settings, self._recording.channel_names

        def failed(partners: list[int], note: str, has_events: bool = True) -> Part:
            pairs = (
                unscored(names[own], names[c], side, settings.is_detected, note) for c in partners
            )
            return Part([replace(pair, has_events=has_events) for pair in pairs], 0.0)

        parts = [failed([own], "A channel is not paired with itself.")] if own in partners else []
        partners = [c for c in partners if c != own]
        try:
            cut = self.cut((own,))
        except InputError as error:
            has_events = not isinstance(error, NoEventsError)
            return [*parts, failed(partners, str(error), has_events)] if partners else parts
        for some in _pieces(partners, max(1, BATCH_BYTES // (8 * cut.n_covered + 1) - 1)):
            try:
                samples = cut.read(self._recording, [own, *some])
            except InputError as error:
                parts.append(failed(some, str(error)))
                continue
            named = tuple(names[c] for c in (own, *some))
            parts.append(self._score(Batch(cut, samples, named, side, self._sent, most)))
        return parts


def _pieces(channels: list[int], size: int) -> list[list[int]]:
    return [channels[first : first + size] for first in range(0, len(channels), size)]
