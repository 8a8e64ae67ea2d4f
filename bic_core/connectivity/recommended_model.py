"""Choose the recommended model: enough lags for the longest link, in the fit with the best BIC."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ..base.errors import InputError
from ..base.notices import on_model
from ..model.binned_var import penalty
from ..model.fit import VarModel, fit_var, with_notice
from ..order.selection import select_order
from ..panel.panel import Panel
from .links.result import Links
from .links.search import LinkSearch

TRIALS_PER_PARAMETER = 2  # with fewer, the paper's fit scores well by fitting the noise


def recommend_model(panel: Panel, *, full_covariance: bool = False) -> VarModel:
    """Fit the model that the page and the report draw by default.

    The paper's order cannot afford late lags at 50 to 500 events, so its influence can miss a link
    or run the wrong way. This model has the larger of that order and the longest link, with
    coefficients shared within the bins that score best, or the paper's if they score better still.
    It is our extension, not part of the paper.

    Args:
        panel: From `extract_panel` or `panel_of`.
        full_covariance: As in `select_order`, for the paper's order.

    Returns:
        A `VarModel`. Where links cannot be had, it is the paper's fit and its ``warnings`` say why.

    Example:
        >>> import bic_core as bic
        >>> settings = bic.Settings(align_on="cause", band=(50, 70), window=(-0.1, 0.1))
        >>> bic.recommend_model(bic.panel_of(bic.simulate("late"), settings))
        <VarModel: order 12 on effect and cause, 200 time points in 1 bin>
    """
    return recommended_for(
        panel,
        lambda: LinkSearch(panel, full_covariance).result(),
        lambda: select_order(panel, full_covariance=full_covariance).best["ensemble"],
    )


def recommended_for(
    panel: Panel, links: Callable[[], Links], papers_order: Callable[[], int]
) -> VarModel:
    """Fit the model of `recommend_model`, from links and an order that the caller may have already."""
    try:
        order = links().net_order
    except InputError as error:
        return with_notice(fit_var(panel, papers_order()), on_model.no_links(str(error)))
    return best_fit(panel, order)


def best_fit(panel: Panel, order: int) -> VarModel:
    """Fit the binned VAR and the paper's at this order, and return the one with the lower BIC."""
    try:
        shared = fit_var(panel, order, "auto")
    except InputError:
        if order > panel.design.usable_order:
            raise
        return fit_var(panel, order)
    if panel.n_trials >= TRIALS_PER_PARAMETER * (order * len(panel.channel_names) + 1):
        with suppress(InputError):  # singular at some time point, so it is no candidate
            return min(shared, fit_var(panel, order), key=_bic)
    return shared


def _bic(model: VarModel) -> float:
    """Return the BIC of docs/links.md. The paper's fit has a bin for each time."""
    design = model.design
    misfit = np.log(np.einsum("tii->ti", model.innovation_covariance)).sum()
    cost = penalty(design.n_events, design.n_times, model.bins or design.n_times)
    return float(design.n_events / 2 * misfit + model.coefficients[0].size * cost)
