"""Fit the factor model at all orders. Those near the best get several starts, against local optima."""

import math
import threading
from collections.abc import Iterator

import numpy as np

from ...base.arrays import Floats
from ...base.parallel import single_threaded_blas
from .fitting import Fit, Problem

MAX_ROUNDS = 4
NEAR = 2  # orders to either side of the best that are also fitted from the background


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
