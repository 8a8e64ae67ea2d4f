"""Checks on a fitted model. Each ends in a plain verdict."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

import numpy as np

from ..base import wording
from ..base.arrays import Floats
from ..base.errors import InputError
from ..order.criteria import Choice
from ..panel.panel import Panel
from .fit import VarModel, fit_var, spectral_radius
from .held_out import held_out_likelihood
from .whiteness import LEVEL, Whiteness, whiteness

BETWEEN_CHANNELS = "Independent innovations"
TITLES = (
    "White residuals",
    "Held-out events",
    "Stability",
    BETWEEN_CHANNELS,
    "Trials per parameter",
)
ENOUGH_PER_PARAMETER = 10
NOTABLE_CORRELATION = 0.2
CLEAR_OF_CHANCE = 4.5  # standard errors, for the largest of many correlations

Status = Literal["pass", "caution", "invalid"]


@dataclass(frozen=True, eq=False, repr=False)
class Check:
    """A verdict, with the curve that it rests on and the level that the curve is held against."""

    status: Status
    verdict: str
    x: Floats = field(default_factory=lambda: np.empty(0))
    y: Floats = field(default_factory=lambda: np.empty(0))
    limit: float | None = None

    def __repr__(self) -> str:
        return f"<Check, {self.status}: {self.verdict}>"


def check_model(panel: Panel, order: int, *, full_covariance: bool = False) -> dict[str, Check]:
    """Fit this order, and check it as the Model view does.

    Gives each check by its title. A check has a ``status``, which is ``"pass"``, ``"caution"`` or
    ``"invalid"`` (it could not be run), and a ``verdict`` in words.
    """
    model, held_out = fit_var(panel, order), partial(held_out_likelihood, panel, full_covariance)
    return run_checks(model, full_covariance, partial(whiteness, panel, model.order), held_out)


def run_checks(
    model: VarModel,
    full_covariance: bool,
    white: Callable[[], Whiteness],
    held_out: Callable[[], Floats],
) -> dict[str, Check]:
    """Every check, by its title. ``held_out`` gives the held-out likelihood of each order."""
    checks: tuple[Callable[[], Check], ...] = (
        lambda: _whiteness(white(), model),
        lambda: _held_out(held_out(), model),
        partial(_stability, model),
        partial(_correlation, model, full_covariance),
        partial(_trials, model),
    )
    return dict(zip(TITLES, map(_or_invalid, checks), strict=True))


def _or_invalid(check: Callable[[], Check]) -> Check:
    try:
        return check()
    except InputError as error:
        return Check("invalid", str(error))


def _whiteness(test: Whiteness, model: VarModel) -> Check:
    design = model.design
    p = "p < 0.001" if test.p_value < 0.001 else f"p = {test.p_value:.3f}"
    lags = f"the next {wording.count(test.n_lags, 'lag')} ({p})"
    status: Status = "pass"
    verdict = f"The residuals pass as white: no dependence on {lags} was found."
    if design.n_trials > design.n_events:
        status = "invalid"
        verdict = (
            "The test needs independent trials, and these overlap "
            f"({design.n_trials:,} from {design.n_events:,} events). Align on peaks to run it."
        )
    elif test.p_value < LEVEL:
        status, worst = "caution", wording.duration(test.times[test.ratio.argmax()])
        step = (
            "Try a higher order."
            if model.order < design.usable_order
            else "The order may be too low."
        )
        cause = " Near the event, detection alone can cause this." if design.events.channel else ""
        cause += " So can variation that is too small for a factor." * bool(model.n_factors)
        verdict = f"The residuals depend on {lags}, most at {worst}. {step}{cause}"
    return Check(status, verdict, test.times, test.ratio, test.limit)


def _held_out(scores: Floats, model: VarModel) -> Check:
    best = int(scores.argmax()) + 1
    verdict = f"Events left out of the fit are predicted best at order {Choice.of(-scores)}"
    if best == model.order:
        verdict += ", this model's."
    elif best > model.order:
        verdict += (
            f", above this model's {model.order}. Prediction often favours more lags than the BIC."
        )
    else:
        verdict += f", so order {model.order} may overfit."
    if len(scores) < model.order:
        verdict += (
            f" With some held out, there are events enough for orders up to {len(scores)} only."
        )
    status: Status = "pass" if best == model.order else "caution"
    return Check(status, verdict, np.arange(1.0, len(scores) + 1), scores)


def _stability(model: VarModel) -> Check:
    radius = spectral_radius(model.coefficients)
    n_over = int((radius >= 1).sum())
    if not n_over:
        verdict = (
            f"Stable throughout: the spectral radius stays below 1, at most {radius.max():.3f}."
        )
        return Check("pass", verdict, model.times, radius, 1)
    meaning = (
        "Brief growth is possible, but a spectrum at those times means nothing."
        if n_over < len(radius) / 4
        else "Slow drift in the signal does that, and so do too few trials for this order."
    )
    verdict = (
        f"The spectral radius reaches 1 at {n_over:,} of {len(radius):,} time points, up to "
        f"{radius.max():.2f}. {meaning}"
    )
    return Check("caution", verdict, model.times, radius, 1)


def _correlation(model: VarModel, is_allowed: bool) -> Check:
    if len(model.channel_names) < 2:
        return Check("invalid", "There is only one channel, so this does not apply.")
    spread = np.sqrt(np.einsum("tii->ti", model.innovation_covariance))
    correlation = model.innovation_covariance / spread[:, :, None] / spread[:, None, :]
    rows, columns = np.triu_indices(len(model.channel_names), 1)
    pairs = correlation[:, rows, columns]
    error = max(1, model.design.n_events - 1 - model.coefficients.shape[2]) ** -0.5
    # The mean square, less what chance alone gives, also finds a correlation that changes sign.
    overall = np.sqrt(np.maximum(0, (pairs**2).mean(axis=0) - error**2))
    extreme = np.abs(pairs).max(axis=0)
    size = np.maximum(overall, extreme * (extreme > np.tanh(CLEAR_OF_CHANCE * error)))
    worst = int(size.argmax())
    curve, names = pairs[:, worst], [model.channel_names[c[worst]] for c in (rows, columns)]
    peak = int(np.abs(curve).argmax())
    found = (
        f"Over the window, the innovations of {wording.listing(names)} correlate by "
        f"{overall[worst]:.2f} beyond chance. The extreme is {curve[peak]:.2f}, at "
        f"{wording.duration(model.times[peak])}"
    )
    if size[worst] < NOTABLE_CORRELATION:
        return Check("pass", f"{found}, which is small or within chance.", model.times, curve, 0)
    remedy = (
        "The criteria allow for that, but influence may reflect a shared reference."
        if is_allowed
        else "The paper assumes none; the setting “Correlated innovations” allows for it."
    )
    return Check("caution", f"{found}. {remedy}", model.times, curve, 0)


def _trials(model: VarModel) -> Check:
    n_events, n_parameters = (
        model.design.n_events,
        model.coefficients.shape[2] + model.n_factors + 1,
    )
    found = (
        f"{wording.count(n_events, 'event')} for the {n_parameters} parameters of each equation, "
        f"or {n_events / n_parameters:,.1f} each"
    )
    if model.design.n_trials > n_events:
        found += " (overlapping trials count once)"
    if n_events >= ENOUGH_PER_PARAMETER * n_parameters:
        return Check("pass", f"{found}: enough.")
    return Check(
        "caution",
        f"{found}. Under {ENOUGH_PER_PARAMETER}, coefficients are noisy and influence runs high.",
    )
