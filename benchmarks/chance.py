"""How many studies the error rates rest on, and how many false findings chance allows among them."""

import os

import scipy

from bic_core.connectivity.net_influence import LEVEL

from .measure import verdict

N_STUDIES = int(os.environ.get("BIC_EXPLORER_BENCH_STUDIES", "20"))
N_SUBJECTS = 8


def most_false(n_runs: int) -> int:
    """A test at the 5% level stays within this in 99 of 100 tries."""
    return int(scipy.stats.binom.ppf(0.99, n_runs, LEVEL))


def within_chance(*counts: tuple[int, int]) -> str:
    """Each count is the number of false findings and of runs."""
    return verdict(all(n_false <= most_false(n_runs) for n_false, n_runs in counts))


def print_limits(*n_runs: int) -> None:
    limits = " and ".join(f"{most_false(n)} of {n}" for n in n_runs)
    print(f"A test at 5% stays within {limits} false findings in 99 of 100 tries.")
