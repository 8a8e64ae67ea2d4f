"""From the subjects' own numbers to one order and to tests over subjects."""

import statistics
from collections.abc import Iterable, Mapping

import numpy as np

from ...base import wording
from ...base.arrays import Floats
from ...connectivity.comparison.permutation_test import permutation_p_values
from ...order.criteria import Choice
from .measuring import Subject

MOST_EXACT = 16  # subjects, up to whom every way to flip the signs is tried
N_FLIPS = 2**MOST_EXACT  # that are drawn for more
SAME_RATE = 1e-3  # relative


def incompatible_subjects(subjects: Mapping[str, Subject]) -> dict[str, str]:
    """Those that do not go with the others, each with the reason."""
    if not subjects:
        return {}
    rates = [each.sampling_rate for each in subjects.values()]
    usual = max(rates, key=lambda rate: np.isclose(rates, rate, rtol=SAME_RATE).sum())
    unfit = {
        name: f"It is sampled at {wording.rate(each.sampling_rate)}, and the others at {wording.rate(usual)}."
        for name, each in subjects.items()
        if not np.isclose(each.sampling_rate, usual, rtol=SAME_RATE)
    }
    return unfit | _too_small({name: each for name, each in subjects.items() if name not in unfit})


def _too_small(subjects: Mapping[str, Subject]) -> dict[str, str]:
    """A subject with far fewer trials would cap the orders for everybody, or overfit its way into the sum."""
    reach = statistics.median_high(len(each.scores) for each in subjects.values())
    wanted = common_order(each for each in subjects.values() if len(each.scores) >= reach).order
    unfit = {}
    for name, each in subjects.items():
        own, trials = len(each.scores), wording.count(each.events.n_trials, "trial")
        if own < reach and (own <= wanted or 2 * own < reach):
            unfit[name] = (
                f"Its {trials} allow orders up to {own} only, and the others' up to {reach}."
            )
        elif own < reach and each.is_overfit:
            unfit[name] = (
                f"Its {trials} are too few for its own order, {each.order.order}, which overfits."
            )
    return unfit


def summed_scores(subjects: Iterable[Subject]) -> Floats:
    """Of the orders that every subject allows."""
    curves = [each.scores for each in subjects]
    reach = min(map(len, curves))
    return np.sum([curve[:reach] for curve in curves], axis=0)


def common_order(subjects: Iterable[Subject]) -> Choice:
    return Choice.of(summed_scores(subjects))


def sign_flip_p_values(values: Floats, seed: int) -> Floats:
    """From (subject, bin), whether each bin's mean is zero. The last bin is the whole window, and stands apart."""
    n_subjects = len(values)
    if n_subjects <= MOST_EXACT:
        flips = np.arange(2**n_subjects)[:, None] >> np.arange(n_subjects) & 1
    else:
        flips = np.random.default_rng(seed).integers(2, size=(N_FLIPS, n_subjects), dtype=np.int8)
        flips[0] = 0
    sizes = np.sqrt((values**2).sum(axis=0))
    return permutation_p_values((1 - 2 * flips) @ values / np.where(sizes > 0, sizes, 1))


def sign_flip_p_value(values: Floats, seed: int) -> float:
    return float(sign_flip_p_values(values[:, None], seed)[0])
