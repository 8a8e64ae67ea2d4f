"""What the checks and the bootstrap need of a model with event factors."""

import numpy as np

from ..base.arrays import Floats, Indices
from ..base.errors import InputError
from ..base.parallel import single_threaded_blas
from ..order.factors.covariance import trial_vectors
from ..order.factors.search import OrderSearch
from ..panel.contents import Design, supported_order
from ..panel.panel import Panel
from .correction import model_of_fit, problem_of
from .fit import VarModel
from .held_out import folds_by_event
from .whiteness import Dependence, dependence_of


def whiteness_with_factors(search: OrderSearch, order: int, design: Design) -> Dependence:
    """The factors are held as they were fitted, so the test errs on the side of passing."""
    fit, regression = search.settled(order), search.problem.regression
    if order >= len(search.orders):
        raise InputError("Raise the maximum order to test further lags.")
    logs = {
        p: np.linalg.slogdet(regression.noise_covariance(p, fit.seen))[1][::-1]
        for p in range(order, len(search.orders) + 1)
    }
    return dependence_of(logs, order, design, fit.n_factors)


def held_out_with_factors(panel: Panel, max_order: int) -> Floats:
    """As `held_out_likelihood`, less a constant. Each fold chooses factors of its own."""
    ids, d = panel.design.event_ids, len(panel.channel_names)
    folds = folds_by_event(ids)
    counts = [len(np.unique(ids[folds != fold])) for fold in range(folds.max() + 1)]
    max_order = min(max_order, supported_order(min(counts), d))
    if max_order < 1:
        raise InputError("There are too few events to hold some out.")
    total = np.zeros(max_order)
    for fold, n_events in enumerate(counts):
        problem = problem_of(panel, np.flatnonzero(folds != fold), max_order, n_events)
        search = OrderSearch(problem, max_order)
        search.finish()
        held = trial_vectors(
            panel, np.flatnonzero(folds == fold), problem.moments, problem.covariance.scale
        )
        for vectors in held:
            total += [search.fits[order].log_likelihood(vectors) for order in search.orders]
    return total


def refitted_with_factors(panel: Panel, order: int, trials: Indices) -> VarModel:
    problem = problem_of(panel, trials, order, panel.n_events)
    with single_threaded_blas():
        start = problem.start(order, problem.regression.steady(order, problem.background))
        return model_of_fit(problem, problem.settled(start), panel.design)
