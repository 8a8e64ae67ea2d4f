"""The VAR part: each time point regressed on its lags and on the factors, at any order.

It starts from the covariances of whole trials, and of their quietest samples.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.lib.stride_tricks import as_strided, sliding_window_view

from ...base.arrays import Floats, Indices
from ...base.jobs import reporter
from ...base.parallel import thread_map
from ...panel.moments import Moments
from ...panel.panel import Panel, trial_windows
from ...recording.samples import BLOCK_VALUES, blocks

QUIET_TIMES, QUIET_ROWS = 0.2, 0.6  # shares of the window, and of the samples at those times
MAX_ROWS, TRIMMING_ROUNDS = 12_000, 5


def trial_vectors(panel: Panel, trials: Indices, about: Moments) -> Iterator[Floats]:
    """Yield batches of (trial, sample): backwards in time, less the mean and over the scale."""
    length, d = about.mean.shape
    windows, starts = trial_windows(panel, about.max_lag)[:, ::-1], panel.starts[trials]
    mean = about.mean[::-1] - panel.centre
    offset, weights = mean.ravel(), np.tile(1 / about.scale, length)
    for start, stop in blocks(0, len(starts), max(512, BLOCK_VALUES // (4 * length * d))):
        vectors = windows[starts[start:stop]].reshape(-1, length * d)
        vectors -= offset
        vectors *= weights
        yield vectors


class Covariance:
    """The covariance across trials of all their samples, as something to multiply by.

    It is held whole, or as the trials themselves where those are fewer than half its rows.
    """

    def __init__(self, panel: Panel, trials: Indices, moments: Moments) -> None:
        self._n_trials, size = len(trials), moments.mean.size
        self._is_whole = size <= 2 * len(trials)

        report = reporter(0, 1)

        def products(batch: Indices) -> Floats:
            total = np.zeros((size, size))
            for vectors in trial_vectors(panel, batch, moments):
                total += vectors.T @ vectors  # SciPy's BLAS calls would hold the interpreter lock
                report(0)
            return total

        if self._is_whole:
            self._values = np.add(*thread_map(products, np.array_split(trials, 2))) / len(trials)
        else:
            self._values = np.vstack(list(trial_vectors(panel, trials, moments)))

    def multiply(self, vectors: Floats) -> Floats:
        if self._is_whole:
            return self._values @ vectors
        return self._values.T @ (self._values @ vectors / self._n_trials)

    def last_columns(self, n: int) -> Floats:
        if self._is_whole:
            return self._values[:, -n:]
        return self._values.T @ self._values[:, -n:] / self._n_trials


def quiet_covariance(panel: Panel, trials: Indices, moments: Moments, max_order: int) -> Floats:
    """Estimate the covariance of (present, lags) at quiet times, in units of `Moments.scale`.

    Large events reach even the quietest times, and a model fitted there would learn their rhythm.
    So the rows that lie furthest out are left out, as for a minimum covariance determinant.
    """
    scale, loudness = moments.scale, np.log(moments.variance[moments.max_lag :]).sum(axis=1)
    times = np.argsort(loudness, kind="stable")[: max(1, round(QUIET_TIMES * len(loudness)))]
    used = trials[:: len(trials) * len(times) // MAX_ROWS + 1]
    windows = sliding_window_view(panel.signal, (max_order + 1, len(scale)))[:, 0, ::-1]
    rows = windows[panel.starts[used, None] + panel.design.max_order - max_order + times] / scale
    rows = (rows - rows.mean(axis=0)).reshape(len(used) * len(times), -1)
    covariance, size = rows.T @ rows / len(rows), rows.shape[1]
    for _ in range(TRIMMING_ROUNDS if len(rows) > 20 * size else 0):
        try:
            white = rows @ np.linalg.inv(np.linalg.cholesky(covariance)).T
        except np.linalg.LinAlgError:  # the quiet samples of rain are all zero
            break
        distances = np.einsum("ij,ij->i", white, white)
        kept = rows[distances <= np.quantile(distances, QUIET_ROWS)]
        shrinkage = scipy.special.chdtr(size + 2, scipy.special.chdtri(size, 1 - QUIET_ROWS))
        covariance = kept.T @ kept / len(rows) / shrinkage
    return covariance


@dataclass(frozen=True, eq=False)
class Expectation:
    """The posterior moments of the factors z, given the trials."""

    with_samples: Floats  # (sample, factor): cov(X, z)
    among: Floats  # (factor, factor): E[z·zᵀ]


@dataclass(frozen=True, eq=False)
class Dynamics:
    """The VAR part as the banded matrix D^−½·L, which whitens a trial. Times run backwards."""

    taps: Floats  # (time, channel, present and lags × channel)
    noise: Floats  # (time, channel): Dₜ
    parameters: Floats  # (time, 1 + lag × channel, channel): log Dₜ, then Aₜ on the whitened lags
    misfit: float  # log|D| + tr C, where C is the covariance of the whitened innovations

    def whiten(self, vectors: Floats) -> Floats:
        """Filter (sample, n) into whitened (innovation, n)."""
        n_times, d, width = self.taps.shape
        return (self.taps @ _windows(vectors, n_times, d, width)).reshape(n_times * d, -1)

    def transposed(self, vectors: Floats, n_samples: int) -> Floats:
        """Apply the filter's transpose, from (innovation, n) to (sample, n)."""
        n_times, d, width = self.taps.shape
        order, n = width // d - 1, vectors.shape[1]
        # The transpose is banded too. Its row for time t holds lag k of the filter at t − k.
        taps = np.zeros((n_times + 2 * order, d, order + 1, d))
        taps[order : order + n_times] = self.taps.reshape(n_times, d, order + 1, d)
        time, row, lag, column = taps.strides
        shape, strides = (n_times + order, d, order + 1, d), (time, column, time - lag, row)
        flipped = as_strided(taps[:, :, order:], shape, strides).reshape(-1, d, width)
        padded = np.zeros(((n_times + 2 * order) * d, n))
        padded[order * d : (order + n_times) * d] = vectors
        out = np.zeros((n_samples, n))
        filtered = flipped @ _windows(padded, len(flipped), d, width)
        out[: len(flipped) * d] = filtered.reshape(-1, n)
        return out


def _windows(vectors: Floats, n_times: int, d: int, width: int) -> Floats:
    """Return a view as (time, ``width`` rows from that time's first, n)."""
    vectors = np.ascontiguousarray(vectors)
    row, column = vectors.strides
    return np.ndarray((n_times, width, vectors.shape[1]), float, vectors, 0, (d * row, row, column))


def _parameters(white: Floats, noise: Floats) -> Floats:
    return np.concatenate([np.log(noise)[:, None], white], axis=1)


class Regression:
    """Each time point's regression on its lags, whitened by Cholesky factors that serve all orders."""

    def __init__(self, moments: Moments, max_order: int) -> None:
        self.n_times, self.d = n_times, d = moments.n_times, moments.n_channels
        size, weights = max_order * d, np.tile(1 / moments.scale, max_order + 1)
        self._whiteners, self._gains = np.empty((n_times, size, size)), np.empty((n_times, size, d))
        self._present, self.average = np.empty((n_times, d, d)), np.zeros((size + d, size + d))
        for times, covariance in moments.in_blocks(max_order):
            covariance *= weights[:, None] * weights
            roots = np.linalg.cholesky(covariance[:, d:, d:])
            inverses = [scipy.linalg.lapack.dtrtri(each, lower=1)[0] for each in roots]
            self._whiteners[::-1][times] = inverses
            self._gains[::-1][times] = self._whiteners[::-1][times] @ covariance[:, d:, :d]
            self._present[::-1][times] = covariance[:, :d, :d]
            self.average += covariance.sum(axis=0) / n_times

    def _plain_fit(self, order: int) -> tuple[Floats, Floats, Floats]:
        """Return the whitener, the plain fit on the whitened lags, and its residual variances."""
        size = order * self.d
        gains = self._gains[:, :size]
        residual = np.linalg.diagonal(self._present) - np.einsum("tki,tki->ti", gains, gains)
        return self._whiteners[:, :size, :size], gains, residual

    def dynamics(self, parameters: Floats) -> Dynamics:
        d, noise, white = self.d, np.exp(parameters[:, 0]), parameters[:, 1:]
        whitener, gains, residual = self._plain_fit(white.shape[1] // d)
        change = white - gains
        variance = residual + np.einsum("tki,tki->ti", change, change)
        taps = np.empty((self.n_times, d, d + white.shape[1]))
        taps[..., :d], taps[..., d:] = np.eye(d), -(white.mT @ whitener)
        taps /= np.sqrt(noise)[..., None]
        return Dynamics(taps, noise, parameters, float(np.sum(parameters[:, 0] + variance / noise)))

    def plain(self, order: int) -> Floats:
        return _parameters(*self._plain_fit(order)[1:])

    def steady(self, order: int, background: Floats) -> Floats:
        """Return one model for all times, whose lags have not learnt to guess the factors."""
        whitener, d = self._plain_fit(order)[0], self.d
        lags = slice(d, d + order * d)
        coefficients = np.linalg.solve(background[lags, lags], background[lags, :d])
        noise = np.diag(background[:d, :d] - background[:d, lags] @ coefficients)
        white = np.array([scipy.linalg.lapack.dtrtrs(each.T, coefficients)[0] for each in whitener])
        return _parameters(white, np.tile(noise, (self.n_times, 1)))

    def _beyond_lags(self, order: int, expectation: Expectation) -> tuple[Floats, Floats, Floats]:
        """Return the factors on the whitened lags, Bₜ, and the present's covariance with their rest."""
        (whitener, gains, _), d = self._plain_fit(order), self.d
        windows = _windows(expectation.with_samples, self.n_times, d, (order + 1) * d)
        on_lags = whitener @ windows[:, d:]
        ridge = np.diag(1e-10 * np.diag(expectation.among))
        remainder = expectation.among + ridge - on_lags.mT @ on_lags
        shared = windows[:, :d].mT - on_lags.mT @ gains
        return on_lags, np.asarray(np.linalg.solve(remainder, shared), float), shared

    def maximise(self, order: int, expectation: Expectation) -> Floats:
        """Take the maximisation step, and return its `Dynamics.parameters`."""
        if not len(expectation.among):
            return self.plain(order)
        _, gains, residual = self._plain_fit(order)
        on_lags, loadings, shared = self._beyond_lags(order, expectation)
        noise = residual - np.einsum("tri,tri->ti", shared, loadings)
        return _parameters(gains - on_lags @ loadings, np.maximum(noise, 1e-9 * residual))

    def noise_covariance(self, order: int, expectation: Expectation) -> Floats:
        """Return the covariance (time, channel, channel) of what the lags and the factors leave."""
        gains = self._plain_fit(order)[1]
        _, loadings, shared = self._beyond_lags(order, expectation)
        return self._present - gains.mT @ gains - shared.mT @ loadings
