"""Count how often two groups of subjects are found to differ. Each subject is measured once, and then drawn."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

import bic_core as bic
from bic_core.analyses.study.between_groups import compare_groups
from bic_core.analyses.study.measuring import Subject
from bic_core.connectivity.net_influence import LEVEL
from bic_core.readers.options import ReadOptions
from bic_core.readers.subjects import Subjects

from . import couplings
from .chance import N_STUDIES, N_SUBJECTS, most_false, within_chance
from .subjects import AFTER_A_CUE, CUEING, CUES, ON_TRUE_TIMES

N_DRAWS = 20 * N_STUDIES
N_POOL = 5 * N_STUDIES  # simulated subjects of each kind
SPREAD = 0.15  # of the logarithm of the coupling, over subjects
SETTINGS = ON_TRUE_TIMES.replace(max_order=10)


def _simulated(strength: float, n_events: int, seed: int) -> bic.Recording:
    own = strength * np.random.default_rng(seed).lognormal(0, SPREAD)
    return couplings.steady(own, 3, n_events, seed)


def _pool(strength: float, n_events: int, seeds: Sequence[int]) -> list[Subject]:
    subjects = {str(seed): partial(_simulated, strength, n_events, seed) for seed in seeds}
    study = bic.analyse_study(subjects, SETTINGS, pair=("cause", "effect"))
    if study.left_out:
        raise RuntimeError(" ".join(study.warnings))
    return list(study.subjects.values())


def _count_found(
    first: Sequence[Subject], second: Sequence[Subject], sizes: tuple[int, int], seed: int
) -> int:
    """Count the studies that find a difference. If both groups are drawn from one pool, they share nobody."""
    rng, n_found = np.random.default_rng(seed), 0
    for draw in range(N_DRAWS):
        order = rng.permutation(len(first))
        members = {
            "first": [first[n] for n in order[: sizes[0]]],
            "second": [second[n] for n in order[-sizes[1] :]],
        }
        n_found += compare_groups(members, 0, "", (), draw).p_value < LEVEL
    return n_found


def _print_false(title: str, n_found: int) -> None:
    limit, verdict = most_false(N_DRAWS), within_chance((n_found, N_DRAWS))
    print(f"{title:<62}{n_found:>4} of {N_DRAWS} (at most {limit})  {verdict}", flush=True)


def simulated(seeds: range) -> None:
    few, many, stronger = (
        _pool(strength, n_events, seeds[n::3])
        for n, (strength, n_events) in enumerate([(0.2, 25), (0.2, 150), (0.3, 25)])
    )
    sizes, seed = (N_SUBJECTS, N_SUBJECTS), seeds[0]
    print(
        f"Simulated, {N_SUBJECTS} against {N_SUBJECTS} subjects, drawn from {N_POOL} of each kind"
    )
    _print_false("Random groups", _count_found(few, few, sizes, seed))
    _print_false("25 against 150 events, no difference", _count_found(few, many, sizes, seed))
    n_found = _count_found(stronger, many, sizes, seed)
    print(f"{'25 events at a coupling of 0.3 against 150 at 0.2':<62}{n_found:>4} of {N_DRAWS}")


def cueing(seed: int) -> None:
    """Split the recordings at random. No split of the six people themselves could reach the level."""
    if not CUEING.exists():
        print(f"{CUEING.name} is left out, as it is not in BIC_EXPLORER_RECORDINGS.")
        return
    subjects = Subjects(CUEING, ReadOptions())
    sessions = {name: partial(bic.read_recording, path) for name, path in subjects.files.items()}
    measured = list(bic.analyse_study(sessions, AFTER_A_CUE, CUES).subjects.values())
    without_conditions = [replace(each, comparisons=()) for each in measured]
    n_all = len(measured)
    print(f"{CUEING.name}, {n_all} recordings in random groups")
    pools = {"Net influence": without_conditions, "Difference of the cues": measured}
    for title, pool in pools.items():
        for n_first in (n_all // 2, n_all // 3):
            sizes = n_first, n_all - n_first
            n_found = _count_found(pool, pool, sizes, seed)
            _print_false(f"{title}, {sizes[0]} against {sizes[1]}", n_found)


def main() -> None:
    seeds = couplings.fresh_seeds(3 * N_POOL)
    with threadpool_limits(1):  # the subjects already share the cores
        simulated(seeds)
        cueing(seeds[0])


if __name__ == "__main__":
    main()
