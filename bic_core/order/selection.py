"""Choose the VAR order of a panel."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..base import results, validation, wording
from ..base.arrays import Floats, Indices
from ..base.errors import InputError, Notice
from ..base.jobs import watched
from ..base.notices.declaring import unexplained
from ..base.results import Result, Table
from ..panel.design import Design, subsample_events
from ..panel.moments import Moments
from ..panel.panel import Panel, part_of
from . import cautions
from .criteria import Choice, Evidence, Scoring, best_order, fit_orders, projected_scores
from .singularity import explain_singular, require_rank, singular_span


@dataclass(frozen=True, eq=False, repr=False)
class Selection(Result):
    """What `select_order` gives: the score of each order by each criterion.

    It is made from a panel, which has no recording, so its ``notices`` and ``warnings`` hold only
    the checks of a panel. `analyse` runs them all.

    Attributes:
        criteria: Scores by criterion key, lower is better. A singular order scores NaN.
        best: The order that each criterion chooses.

    Example:
        >>> import bic_core as bic
        >>> recording = bic.simulate_perturbation(n_events=200)
        >>> panel = bic.panel_of(recording, bic.Settings(band=(50, 70), window=(-0.1, 0.1)))
        >>> selection = bic.select_order(panel)
        >>> selection.summary()
        'Order 4 (4 ms of history), from 200 trials of 200 events'
    """

    criteria: dict[str, Floats]
    best: dict[str, int]
    design: Design
    evidence: Evidence
    _trials: Callable[[], Panel] | None = None  # only where they overlap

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
    def notices(self) -> list[Notice]:
        notices = cautions.notices(self.design, self.criteria["ensemble"])
        span = singular_span(self.design, self.evidence)
        return unexplained([span, *notices] if span else notices)

    def order_at(self, n_events: int) -> int:
        """Return the ensemble BIC's order for another number of events like these.

        For one trial an event this is a projection, which needs no new fit and reaches any count
        but no order beyond those scored. Overlapping trials are scored anew on some of the events.

        Raises:
            InputError: For too few events, or for more events than there are of overlapping trials.
        """
        return choice_at(self, n_events).order

    def summary(self) -> str:
        """Return the answer in a sentence."""
        order = self.best["ensemble"]
        return (
            f"Order {choice(self)} ({wording.duration(order / self.design.sampling_rate)} of history), from "
            f"{self.design.describe_counts()}"
        )

    def to_dataframe(self) -> "results.DataFrame":
        """Return a table with a row for each order and a column for each criterion."""
        return results.as_frame(curves_table(self))

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_trials": None}  # a stored result holds no samples

    def _repr_html_(self) -> str:
        best = {"criterion": list(self.best), "order": [str(choice(self, k)) for k in self.best]}
        return results.as_html(self.summary(), self.warnings, best)


def select_order(
    panel: Panel,
    *,
    full_covariance: bool = False,
    progress: Callable[[float], object] | None = None,
) -> Selection:
    """Score orders 1 to the panel's ``max_order`` by every criterion.

    With too few trials the orders stop earlier, and ``warnings`` says so.

    Args:
        panel: From `extract_panel`.
        full_covariance: Let the channels' innovations be correlated. The paper assumes that
            they are not.
        progress: Called with the share that is done, from any thread. To stop, it may raise.

    Returns:
        A `Selection`. The paper's answer is ``best["ensemble"]``.

    Raises:
        InputError: If not even order 1 can be scored, naming the cause.

    Example:
        >>> import bic_core as bic
        >>> recording = bic.simulate_perturbation(n_events=200)
        >>> panel = bic.panel_of(recording, bic.Settings(band=(50, 70), window=(-0.1, 0.1)))
        >>> bic.select_order(panel).best["ensemble"]
        4

    References:
        Shao K, Logothetis NK, Besserve M. Bayesian Information Criterion for Event-based
        Multi-trial Ensemble Data.
    """
    with watched(progress):
        return score_panel(panel, Scoring(full_covariance))


def score_panel(panel: Panel, scoring: Scoring) -> Selection:
    cautions.require_trials(panel.design)
    require_rank(panel.design, panel.moments, panel.signal.T)
    evidence = fit_orders(panel.moments, scoring)
    selection = select_from(panel.design, panel.moments, evidence, panel.signal.T)
    return with_trials(selection, lambda: panel)


def with_trials(selection: Selection, trials: Callable[[], Panel] | None) -> Selection:
    """Attach a function that gives the panel again, for `order_at`. A cache must not keep it."""
    return replace(selection, _trials=trials if selection.n_trials > selection.n_events else None)


def choice(selection: Selection, criterion: str = "ensemble") -> Choice:
    return Choice.of(selection.criteria[criterion])


def order_counting_events(selection: Selection) -> Choice:
    """Return the ensemble BIC's order if N is the number of events."""
    return Choice.of(selection.evidence.criteria(max(3, selection.n_events))["ensemble"])


def choice_at(selection: Selection, n_events: int) -> Choice:
    n_events, evidence = validation.whole(n_events, "n_events", 1), selection.evidence
    if n_events == selection.n_events:
        return choice(selection)
    if selection.n_trials == selection.n_events:
        scores = projected_scores(evidence, selection.n_trials, n_events)
        if not len(scores):
            raise InputError(f"{n_events} events are too few for any order.", "n_events")
        return Choice.of(scores)
    if n_events > selection.n_events:
        raise InputError(
            f"Overlapping trials allow no projection beyond the {selection.n_events:,} events in "
            "hand; align on peaks for one.",
            "n_events",
        )
    if selection._trials is None:
        raise InputError(
            "A stored result has no trials to score again; analyse the recording anew."
        )
    panel = selection._trials()
    fewer = part_of(panel, subsample_events(panel.design.event_ids, n_events, seed=0))
    return choice(score_panel(fewer, evidence.scoring))


def select_from(
    design: Design, moments: Moments, evidence: Evidence, channels: Floats | None = None
) -> Selection:
    """Score the orders from their fits. ``channels`` (channel, sample) only explains a refusal."""
    criteria = evidence.criteria(design.n_trials)
    if any(np.isnan(scores).all() for scores in criteria.values()):
        error = explain_singular(design, moments, channels)
        # One empty bin of sparse counts would pass for a blanked span.
        if error.field != "downsample" and (span := singular_span(design, evidence)):
            raise InputError(span.text, span.field, remedies=span.remedies)
        raise error
    best = {key: best_order(scores) for key, scores in criteria.items()}
    return Selection(criteria, best, design, evidence)


def curves_table(selection: Selection) -> Table:
    return {
        "order": selection.orders,
        **selection.criteria,
        "log_likelihood": selection.log_likelihood,
    }
