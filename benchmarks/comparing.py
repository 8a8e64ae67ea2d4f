"""How often a comparison of two sets of events is right, how often it is fooled, and what it costs."""

import time
from collections import Counter
from dataclasses import dataclass
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

import bic_core as bic
from bic_core.analyses.study.over_subjects import sign_flip_p_value
from bic_core.base.arrays import Floats
from bic_core.connectivity.comparison.permutation_test import binned_influence
from bic_core.connectivity.net_influence import LEVEL

from . import sets
from .chance import N_STUDIES, N_SUBJECTS, print_limits, within_chance
from .couplings import fresh_seeds
from .measure import timed, verdict
from .public import RECORDINGS
from .sets import CLIMATE, HIPPOCAMPUS, RIPPLES

MOST_SECONDS = {300: 1, 2500: 3}  # by the events in each set


@dataclass(frozen=True)
class Row:
    """``differs`` is nothing, the source, the coupling or the target. The manual names each ``is_limit``."""

    title: str
    draw: sets.Draw
    differs: str
    file: str = ""
    is_limit: bool = False


ROWS = (
    Row("Only the count, 60 or 200", sets.unequal_counts, "nothing"),
    *(
        Row(f"A random fifth of {name}", partial(sets.random_fifth, name), "nothing", name)
        for name in (RIPPLES, HIPPOCAMPUS)
    ),
    Row(f"A random fifth of {CLIMATE}", partial(sets.random_fifth, CLIMATE), "nothing", CLIMATE, True),
    Row("The coupling, 0.125 or 0.1", sets.more_coupling, "coupling"),
    Row("0.4 or 0.3, from real ripples", sets.more_coupling_from_ripples, "coupling", RIPPLES),
    Row("Only the source's size", sets.louder, "source"),
    Row("Large or small real ripples", partial(sets.larger_ripples, 0), "source", RIPPLES),
    Row("The same with sensor noise", partial(sets.larger_ripples, 0.1), "source", RIPPLES),
    Row("The target's own real ripples", sets.larger_ripples_in_the_target, "target", RIPPLES, True),
    Row("20 or 80 events of one size", partial(sets.few_events, 0), "nothing"),
    Row("20 or 80 heavy-tailed events", partial(sets.few_events, 0.8), "nothing"),
    Row("On the effect, against quiet times", sets.effect_against_quiet, "source", is_limit=True),
    Row("Real ripples in blocks of time", sets.blocks, "nothing", RIPPLES, True),
)  # fmt: skip


def _compared(draw: sets.Draw, seed: int) -> tuple[bic.Comparison, float]:
    """Ours, and the plain difference of the same fits."""
    panels = draw(seed)
    found = bic.compare_influence(*panels, 0, 1, seed=seed)
    first, second = (binned_influence(p, (0, 1), found.order, len(found.edges)) for p in panels)
    return found, float(first[-1] - second[-1])


def _n_studies(differences: list[float] | Floats) -> int:
    """That find a difference, if the runs are taken as subjects, eight at a time."""
    studies = np.reshape(differences, (-1, N_SUBJECTS))
    return sum(sign_flip_p_value(each, 0) < LEVEL for each in studies)


def print_row(row: Row, seeds: range) -> None:
    runs, plain = zip(*(_compared(row.draw, seed) for seed in seeds), strict=True)
    equal = [each.at_equal_source for each in runs]
    alone = (
        sum(each.p_value < LEVEL for each in runs),
        sum(each.p_value < LEVEL for each in equal if each),
    )
    together = (
        _n_studies([each.difference for each in runs]),
        _n_studies([each.difference if each else 0 for each in equal]),
    )
    nulls = {"nothing": (0, 1), "coupling": ()}.get(row.differs, (1,))
    counts = [(alone[n], len(runs)) for n in nulls] + [(together[n], N_STUDIES) for n in nulls]
    remarks = ["a limit" if row.is_limit else within_chance(*counts)] if nulls else []
    if n_missing := equal.count(None):
        remarks.append(f"no test at equal source in {n_missing}")
    cautions = Counter(notice.cause for each in runs for notice in each.notices)
    remarks += [f"{cause} in {n_runs}" for cause, n_runs in cautions.items()]
    cells = "".join(f"{n:>7}" for n in (*alone, _n_studies(list(plain)), *together))
    print(f"{row.title:<38}{cells}  {'; '.join(remarks)}", flush=True)


def table() -> None:
    seeds = fresh_seeds(N_STUDIES * N_SUBJECTS)
    print_limits(len(seeds), N_STUDIES)
    print(f"{'':<38}{f'of {len(seeds)} runs':>14}{f'of {N_STUDIES} studies':>21}")
    columns = "".join(f"{name:>7}" for name in ("ours", "equal", "plain", "ours", "equal"))
    print(f"{'What differs between the sets':<38}{columns}  null cells; cautions")
    for row in ROWS:
        if row.file and not (RECORDINGS / row.file).exists():
            print(f"{row.title:<38}left out, as {row.file} is not in BIC_EXPLORER_RECORDINGS")
        else:
            print_row(row, seeds)


def cost() -> None:
    for n_events, most in MOST_SECONDS.items():
        recording = bic.simulate("study", n_events=n_events)
        for order in (None, 20):
            tries = []
            for _ in range(3):  # on new panels, which have no sums yet
                panels = [
                    bic.extract_panel(recording, recording.markers[name], window=(-0.1, 0.1))
                    for name in ("coupled", "plain")
                ]
                began = time.process_time()
                seconds, found = timed(bic.compare_influence, *panels, 0, 1, order=order)
                tries.append((seconds, time.process_time() - began))
            seconds, cpu = min(tries)
            print(
                f"Two sets of {n_events:,} events, {'' if order else 'recommended '}order {found.order}: "
                f"{seconds:.2f} s, {cpu:.2f} s of CPU  ({most} s: {verdict(seconds < most)})",
                flush=True,
            )


def main() -> None:
    with threadpool_limits(1):  # the matrices are small
        table()
    cost()


if __name__ == "__main__":
    main()
