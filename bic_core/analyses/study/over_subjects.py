"""Test over subjects by permutation: a mean by flipping their signs, and two groups by exchanging them.

A subject may give several statistics, such as a net influence and its change under time reversal.
Every one must then pass, and all with one sign.
"""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from ...base.arrays import Floats, Mask
from ...connectivity.comparison.permutation_test import permutation_p_values
from ...connectivity.net_influence import Net, t_interval

MAX_EXACT = 16  # subjects, up to whom every way to flip the signs is tried
N_FLIPS = 2**MAX_EXACT  # that are drawn for more
N_SPLITS = 20_000  # into two groups, that are drawn; if there are no more, all are tried


def sign_flip_p_values(values: Floats, seed: int) -> Floats:
    """Test whether each bin's mean of (subject, statistic, bin) is zero. The last bin is the whole window."""
    signs, sizes = _signs(len(values), seed), np.sqrt((values**2).sum(axis=0))
    p_values = [
        permutation_p_values(signs @ statistic / np.where(size > 0, size, 1))
        for statistic, size in zip(values.swapaxes(0, 1), sizes, strict=True)
    ]
    directions = np.sign(values.mean(axis=0))
    return np.where((directions == directions[0]).all(axis=0), np.max(p_values, axis=0), 1.0)


def sign_flip_p_value(values: Floats, seed: int) -> float:
    """Test whether the mean of (subject, statistic), or of one value for each subject, is zero."""
    return float(sign_flip_p_values(values.reshape(len(values), -1, 1), seed)[0])


def _signs(n_subjects: int, seed: int) -> Floats:
    """Return the ways to flip the signs, as (way, subject). The first way flips none."""
    if n_subjects <= MAX_EXACT:
        flips = np.arange(2**n_subjects)[:, None] >> np.arange(n_subjects) & 1
    else:
        flips = np.random.default_rng(seed).integers(2, size=(N_FLIPS, n_subjects), dtype=np.int8)
        flips[0] = 0
    return 1 - 2 * flips


def mean_net(nets: Sequence[Net], seed: int) -> Net:
    """Return the mean of the subjects' net influences, with the errors and the test over subjects."""
    values, n_subjects = np.array([[net.value, net.contrast] for net in nets]), len(nets)
    value, contrast = values.mean(axis=0).tolist()
    error, contrast_error = errors_over_subjects(values).tolist()
    p_value = sign_flip_p_value(values, seed)
    return Net(
        value,
        error,
        p_value,
        p_value,
        t_interval(value, error, n_subjects),
        nets[0].start,
        nets[0].stop,
        contrast=contrast,
        contrast_error=contrast_error,
        n_runs=n_subjects,
    )


def errors_over_subjects(values: Floats) -> Floats:
    """Return the standard errors of the means of (subject, statistic). One subject gives NaN."""
    if len(values) < 2:
        return np.full(values.shape[1], np.nan)
    return values.std(axis=0, ddof=1) / np.sqrt(len(values))


def group_p_value(first: Floats, second: Floats, seed: int) -> float:
    """Test two groups of (subject, statistic) by permuting Welch's t."""
    values = np.concatenate([first, second])
    values = values - values.mean(axis=0)
    in_first = _splits(len(first), len(values), seed)
    means, squared_errors = [], []
    for members, n in ((in_first, len(first)), (~in_first, len(second))):
        means.append(members @ values / n)
        squared_errors.append((members @ values**2 / n - means[-1] ** 2) / (n - 1))
    with np.errstate(divide="ignore", invalid="ignore"):  # where no subject differs from its group
        t = (means[0] - means[1]) / np.sqrt(np.clip(sum(squared_errors), 0, None))
    if len(set(np.sign(t[0]))) > 1:
        return 1.0
    return max(float(permutation_p_values(each[:, None])[0]) for each in t.T)


def _splits(n_first: int, n_all: int, seed: int) -> Mask:
    """Return who is in the first group, as (split, subject). The first split is the actual one."""
    actual = np.arange(n_all) < n_first
    if math.comb(n_all, n_first) > N_SPLITS:
        drawn = np.random.default_rng(seed).permuted(np.tile(actual, (N_SPLITS - 1, 1)), axis=1)
        return np.vstack([actual, drawn])
    chosen = np.array(list(combinations(range(n_all), n_first)))
    splits = np.zeros((len(chosen), n_all), bool)
    np.put_along_axis(splits, chosen, True, axis=1)
    return splits


def smallest_p_value(n_first: int, n_second: int) -> float:
    """Return the least p-value that groups of these sizes can give. Equal ones tie with their mirror image."""
    return (2 if n_first == n_second else 1) / math.comb(n_first + n_second, n_first)
