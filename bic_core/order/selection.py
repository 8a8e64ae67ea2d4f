"""Choose the VAR order of a panel."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..base import tables, wording
from ..base.arrays import Floats, Indices
from ..base.tables import Table
from ..panel.contents import Design
from ..panel.moments import Moments
from ..panel.panel import Panel
from . import cautions
from .criteria import Evidence, best_order, weigh

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, eq=False, repr=False)
class Selection:
    """The scores of orders 1 to P.

    Attributes:
        criteria: Scores by criterion key, lower is better. A singular order scores NaN.
        best: The order that each criterion chooses.
    """

    criteria: dict[str, Floats]
    best: dict[str, int]
    design: Design
    evidence: Evidence

    @property
    def orders(self) -> Indices:
        return np.arange(1, len(self.evidence.residual) + 1)

    @property
    def n_trials(self) -> int:
        return self.design.n_trials

    @property
    def n_events(self) -> int:
        return self.design.n_events

    @property
    def log_likelihood(self) -> Floats:
        return self.evidence.log_likelihood(self.n_trials)

    @property
    def bic_by_time(self) -> Floats:
        """The ensemble BIC of each time point alone, (order, time)."""
        return self.evidence.by_time(self.n_trials)

    @property
    def best_by_time(self) -> Indices:
        return np.nanargmin(self.bic_by_time, axis=0) + 1

    @cached_property
    def notices(self) -> list[cautions.Notice]:
        return cautions.notices(self.design, self.criteria["ensemble"])

    @property
    def warnings(self) -> list[str]:
        return [notice.text for notice in self.notices]

    def summary(self) -> str:
        """The answer in a sentence."""
        order = self.best["ensemble"]
        return (
            f"Order {order} ({wording.duration(order / self.design.sampling_rate)} of history), from "
            f"{wording.count(self.n_trials, 'trial')} of {wording.count(self.n_events, 'event')}"
        )

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each order, a column for each criterion."""
        return tables.as_frame(curves_table(self))

    def _repr_html_(self) -> str:
        best = {"criterion": list(self.best), "order": list(self.best.values())}
        return tables.as_html(self.summary(), self.warnings, best)

    def __repr__(self) -> str:
        return f"<Selection: {self.summary()}>"


def select_order(panel: Panel, *, full_covariance: bool = False) -> Selection:
    """Score orders 1 to the panel's ``max_order`` by every criterion.

    With too few trials the orders stop earlier, and ``warnings`` says so.

    Args:
        panel: From `extract_panel`.
        full_covariance: Let the channels' innovations be correlated. The paper assumes that
            they are not.

    Raises:
        InputError: If not even order 1 can be scored, naming the cause.
    """
    cautions.require_trials(panel.design)
    return select_from(panel.design, panel.moments, weigh(panel.moments, full_covariance))


def select_from(design: Design, moments: Moments, evidence: Evidence) -> Selection:
    criteria = evidence.criteria(design.n_trials)
    if any(np.isnan(scores).all() for scores in criteria.values()):
        raise cautions.explain_singular(design, moments)
    best = {key: best_order(scores) for key, scores in criteria.items()}
    return Selection(criteria, best, design, evidence)


def curves_table(selection: Selection) -> Table:
    return {
        "order": selection.orders,
        **selection.criteria,
        "log_likelihood": selection.log_likelihood,
    }
