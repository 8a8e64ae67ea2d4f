"""Fit the factor model by expectation-maximisation: alternate between the factors and the regression.

Every order is fitted. Those near the best get several starts, against local optima.
"""

import math
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import scipy

from ...base.arrays import Floats, Indices
from ...base.parallel import single_threaded_blas
from ...panel.moments import Moments
from ...panel.panel import Panel
from .regression import Covariance, Dynamics, Expectation, Regression, quiet_covariance

ANDERSON_MEMORY = 8

MAX_FACTORS, SPARE = 40, 3  # spare directions are followed too, so that a new factor is seen
MAX_STEPS = 150
TOLERANCE = 0.015  # of one order's penalty: a score that is not expected to fall further is final
MAX_ROUNDS = 4
NEAR = 2  # orders to either side of the best that are also fitted from the background


class Anderson:
    """Anderson's acceleration of a fixed-point iteration (Walker and Ni 2011).

    It mixes the last few steps so that their changes, measured with ``weights``, cancel best.
    """

    def __init__(self, weights: Floats) -> None:
        self._weights, self._reach = weights, 4.0  # the longest leap, in plain steps
        self._results: list[Floats] = []
        self._changes: list[Floats] = []

    @property
    def has_leapt(self) -> bool:
        return len(self._results) > 1

    def forget(self) -> None:
        self._results, self._changes = [], []

    def retreat(self) -> None:
        """Shorten the next leaps, after one that did harm."""
        self._reach = max(2.0, self._reach / 4)
        self._results, self._changes = self._results[-1:], self._changes[-1:]

    def leap(self, before: Floats, after: Floats) -> Floats:
        self._results = [*self._results[-ANDERSON_MEMORY:], after.ravel()]
        change = ((after - before) * self._weights).ravel()
        self._changes = [*self._changes[-ANDERSON_MEMORY:], change]
        if not self.has_leapt:
            return after
        differences = np.diff(self._changes, axis=0)
        gram = differences @ differences.T
        mix = np.linalg.lstsq(gram, differences @ self._changes[-1], rcond=1e-10)[0]
        leap, step = -(mix @ np.diff(self._results, axis=0)).reshape(after.shape), self._changes[-1]
        weighted = (leap * self._weights).ravel()
        length = float(np.linalg.norm(weighted) / (np.linalg.norm(step) or 1))
        if weighted @ step < 0 and length > 1:  # it points back at a saddle that the steps leave
            leap, length = (after - before) * self._reach, self._reach
        if length >= self._reach:
            leap *= self._reach / length
            self._reach *= 2
        return after + leap


@dataclass(frozen=True, eq=False)
class Factors:
    """Latent factors of the whitened innovations, with mean ``early``·X₀ and variance ``spread``."""

    directions: Floats  # (innovation, factor), orthonormal
    spread: Floats  # (factor,), at least 1
    early: Floats  # (factor, sample of X₀)
    basis: Floats  # C's leading eigenvectors, with the spare ones


@dataclass(frozen=True, eq=False)
class Fit:
    """One order's model after some steps, with its score."""

    order: int
    dynamics: Dynamics
    factors: Factors
    expectation: Expectation
    score: float
    left: float = math.inf  # how much further the score is expected to fall

    @property
    def n_factors(self) -> int:
        return len(self.factors.spread)

    def log_likelihood(self, vectors: Floats) -> float:
        """Return the log likelihood of any trials (trial, sample), less a constant for each."""
        white, factors = self.dynamics.whiten(vectors.T), self.factors
        along = factors.directions.T @ white
        surprise = along - factors.early @ vectors.T[len(white) :][: factors.early.shape[1]]
        across = np.sum(white**2) - np.sum(along**2)
        squares = across + np.sum(surprise**2 / factors.spread[:, None])
        logs = np.log(self.dynamics.noise).sum() + np.log(factors.spread).sum()
        return -float(squares + len(vectors) * logs) / 2


def _remaining_gain(scores: list[float]) -> float:
    """Estimate the score's further fall: from the last step if gains shrink fast, else from a few."""
    gains = -np.diff(scores[-5:])
    if len(gains) > 1 and abs(gains[-1]) < gains[-2] / 5 and len(scores) < 5:
        return float(abs(gains[-1]))
    return float(abs(gains.mean())) * 8


class Problem:
    """Some trials of a panel, and all that their fits share."""

    def __init__(
        self, panel: Panel, trials: Indices, moments: Moments, max_order: int, n_events: int
    ) -> None:
        self.moments, self.covariance = moments, Covariance(panel, trials, moments)
        self.regression = Regression(moments, max_order)
        quiet = quiet_covariance(panel, trials, moments, max_order)
        self.background = quiet + 1e-6 * self.regression.average  # which keeps it regular
        self.n_events = n = n_events
        n_times, d = moments.n_times, moments.n_channels
        self._n_innovations, n_early = n_times * d, max_order * d
        self._early = slice(self._n_innovations, self._n_innovations + n_early)
        with_early = self.covariance.last_columns(moments.max_lag * d)[:, :n_early]
        self._early_whitener = np.linalg.inv(np.linalg.cholesky(with_early[self._early]))
        self._with_early = with_early @ self._early_whitener.T
        self.order_cost = n_times * d * d / 2 * math.log(n)
        self._factor_cost = self._n_innovations / 2 * math.log(n)
        per_time = d * math.log(2 * math.pi) + 2 * np.log(moments.scale).sum()
        self._constant = n * n_times / 2 * per_time
        shape = self._n_innovations, min(self._n_innovations // 2 or 1, 4 * SPARE)
        self._any_basis = np.random.default_rng(0).standard_normal(shape)
        self.tolerance = TOLERANCE * self.order_cost

    def max_factors(self, order: int) -> int:
        """Limit the factors to half the freedom that `supported_order` leaves, lest they fit noise."""
        n = self.n_events
        freedom = n - 1 - n / math.log(n) - order * self.moments.n_channels
        return max(0, min(MAX_FACTORS, int(freedom / 2), self._n_innovations // 4))

    def background_order(self, max_order: int) -> int:
        """Choose the order of the background alone, at a cost for each order that overlooks no lag."""
        d = self.regression.d
        root = np.linalg.cholesky(self.background[d:, d:])
        gains = scipy.linalg.solve_triangular(root, self.background[d:, :d], lower=True)
        residual = np.diag(self.background)[:d] - np.cumsum(gains**2, axis=0)[d - 1 :: d]
        misfit = self.n_events * self.regression.n_times / 2 * np.log(residual).sum(axis=1)
        return int(np.argmin(misfit + self.order_cost * np.arange(max_order))) + 1

    def without_factors(self, order: int) -> Fit:
        dynamics, n = self.regression.dynamics(self.regression.plain(order)), self._n_innovations
        early = np.empty((0, len(self._early_whitener)))
        none = Factors(np.empty((n, 0)), np.empty(0), early, self._any_basis[:, :SPARE])
        expectation = Expectation(np.empty((self.moments.mean.size, 0)), np.empty((0, 0)))
        return Fit(order, dynamics, none, expectation, self._score(dynamics.misfit, order, 0), 0.0)

    def _score(self, misfit: float, order: int, n_factors: int) -> float:
        penalty = order * self.order_cost + n_factors * self._factor_cost
        return float(self.n_events / 2 * misfit + self._constant + penalty)

    def start(self, order: int, parameters: Floats, basis: Floats | None = None) -> Fit:
        """Make a first fit with every factor that these parameters leave, before lags take one over."""
        dynamics = self.regression.dynamics(parameters)
        fit = self._with_factors(order, dynamics, self._any_basis if basis is None else basis)
        for _ in range(8):
            fit, before = self._with_factors(order, dynamics, fit.factors.basis), fit
            if before.score - fit.score < self.tolerance:
                break
        return fit

    def step(self, fit: Fit, order: int) -> Fit:
        return self._at(self.regression.maximise(order, fit.expectation), fit)

    def _at(self, parameters: Floats, near: Fit) -> Fit:
        order = (parameters.shape[1] - 1) // self.regression.d
        return self._with_factors(order, self.regression.dynamics(parameters), near.factors.basis)

    def _try_leap(self, leap: Floats, near: Fit) -> Fit | None:
        """Fit at an extrapolated guess, or return ``None`` if that overflows."""
        with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
            return self._at(leap, near)
        return None

    def settling(self, fit: Fit, rival: float) -> Iterator[Fit]:
        """Step until the score is final, or cannot come near ``rival``."""
        weights = np.ones_like(fit.dynamics.parameters)
        weights[:, 1:] = np.sqrt(2 / fit.dynamics.noise)[:, None]
        mixer, scores = Anderson(weights), [fit.score]
        for _ in range(MAX_STEPS):
            stepped = self.regression.maximise(fit.order, fit.expectation)
            better = self._try_leap(mixer.leap(fit.dynamics.parameters, stepped), fit)
            if better is None or (
                mixer.has_leapt and not better.score < fit.score + self.tolerance / 10
            ):
                better = self._at(stepped, fit)
                mixer.retreat()
            elif better.n_factors != fit.n_factors:
                mixer.forget()
            fit = better
            scores.append(fit.score)
            left = _remaining_gain(scores)
            yield replace(fit, left=left)
            if left < self.tolerance or fit.score - 4 * left - self.order_cost / 2 > rival:
                break

    def settled(self, fit: Fit) -> Fit:
        return deque(self.settling(fit, math.inf), 1)[0]

    def _leading_eigenvectors(
        self, dynamics: Dynamics, basis: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """Return C's leading eigenvalues and vectors by one block Lanczos step, and cov(X, vector)."""

        def apply(vectors: Floats) -> tuple[Floats, Floats]:
            on_samples = dynamics.transposed(vectors, self.moments.mean.size)
            with_samples = self.covariance.multiply(on_samples)
            return with_samples, dynamics.whiten(with_samples)

        with_samples, image = apply(basis)
        n = basis.shape[1]
        space, triangle = np.linalg.qr(np.hstack([basis, image]))
        back = np.linalg.inv(triangle[:n, :n])
        halves = [(with_samples @ back, image @ back)]
        if space.shape[1] > n:
            halves.append(apply(space[:, n:]))
        with_samples, image = (np.hstack(each) for each in zip(*halves, strict=True))
        values, rotation = np.linalg.eigh(space.T @ image)
        return values[::-1], space @ rotation[:, ::-1], with_samples @ rotation[:, ::-1]

    def _with_factors(self, order: int, dynamics: Dynamics, basis: Floats) -> Fit:
        """Take the expectation step with the factors that are worth their cost, and score the fit."""
        values, vectors, with_samples = self._leading_eigenvectors(dynamics, basis)
        large = values.clip(1)
        is_worth = self.n_events / 2 * (large - 1 - np.log(large)) > self._factor_cost
        r = min(int(is_worth.sum()), self.max_factors(order))
        explained = (self._early_whitener @ with_samples[self._early, :r]).T  # by the whitened X₀
        unexplained, rotation = np.linalg.eigh(np.diag(values[:r]) - explained @ explained.T)
        spread, explained = unexplained.clip(1 + 1e-6), rotation.T @ explained
        shrinkage = 1 - 1 / spread  # of a trial's own surprise, in the posterior mean of its z
        expectation = Expectation(
            with_samples[:, :r] @ rotation * shrinkage + self._with_early @ explained.T / spread,
            explained @ explained.T + np.diag(shrinkage**2 * unexplained + shrinkage),
        )
        misfit = dynamics.misfit + np.sum(np.log(spread) + unexplained / spread - values[:r])
        early = explained @ self._early_whitener
        factors = Factors(vectors[:, :r] @ rotation, spread, early, vectors[:, : r + SPARE])
        return Fit(order, dynamics, factors, expectation, self._score(misfit, order, r))


class OrderSearch:
    """A search in small steps, between which a caller can stop. Any thread may take the next."""

    def __init__(self, problem: Problem, max_order: int) -> None:
        self.problem, self.orders = problem, range(1, max_order + 1)
        self.fits: dict[int, Fit] = {}
        self._steps, self._lock = self._search(), threading.Lock()

    @property
    def best(self) -> Fit:
        return min(self.fits.values(), key=lambda fit: fit.score)

    @property
    def scores(self) -> Floats:
        return np.array([self.fits[order].score for order in self.orders])

    def advance(self) -> bool:
        """Take one step, and return whether there was one left."""
        with self._lock, single_threaded_blas():
            return next(self._steps, False)

    def finish(self) -> None:
        while self.advance():
            pass

    def settled(self, order: int) -> Fit:
        """Return an order's converged fit. The search stops early on an order that cannot win."""
        self.finish()
        with single_threaded_blas():
            fit = self.fits[order]
            return fit if fit.left < self.problem.tolerance else self.problem.settled(fit)

    def _keep(self, fit: Fit) -> None:
        if fit.order not in self.fits or fit.score < self.fits[fit.order].score:
            self.fits[fit.order] = fit

    def _settle(self, fit: Fit) -> Iterator[bool]:
        rival = self.best.score if self.fits else math.inf
        for improved in self.problem.settling(fit, rival):
            fit = improved
            yield True
        self._keep(fit)

    def _search(self) -> Iterator[bool]:
        problem, regression = self.problem, self.problem.regression
        first = problem.background_order(len(self.orders))
        start = problem.start(first, regression.steady(first, problem.background))
        yield from self._settle(start)
        for order in self.orders:
            self._keep(problem.without_factors(order))
        plain = min(self.orders, key=lambda order: problem.without_factors(order).score)
        yield from self._settle(problem.start(plain, regression.plain(plain), start.factors.basis))
        tried = {first}
        for _ in range(MAX_ROUNDS):
            centre = self.best
            for order in sorted(self.orders, key=lambda order: abs(order - centre.order)):
                if order not in tried and abs(order - centre.order) <= NEAR:
                    tried.add(order)
                    steady = regression.steady(order, problem.background)
                    yield from self._settle(problem.start(order, steady, start.factors.basis))
            for way in (self.orders[centre.order :], self.orders[: centre.order - 1][::-1]):
                neighbour = centre
                for order in way:
                    yield from self._settle(problem.step(neighbour, order))
                    neighbour = self.fits[order] if self.fits[order].n_factors else neighbour
            if self.best.order == centre.order:
                break
        # An order can always do as well as the one below it, but for its penalty.
        for order in self.orders[1:]:
            if self.fits[order].score > self.fits[order - 1].score + problem.order_cost:
                yield from self._settle(problem.step(self.fits[order - 1], order))
