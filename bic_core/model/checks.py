"""Check a fitted VAR: white residuals, cross-validation, stability, innovations and sample size."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

import numpy as np

from ..base import wording
from ..base.arrays import Floats
from ..base.errors import InputError, Notice
from ..base.notices import on_order
from ..order.criteria import Choice, Scoring, best_order, fit_orders
from ..panel.moments import correlation, regression
from ..panel.panel import Panel
from .binned_var import bin_slices, solving, sum_in_bins
from .fit import VarModel, fit_var, spectral_radius
from .held_out import cross_validate, runs_of_events, standard_error
from .whiteness import EXTRA_LAGS, SMALL_SHARE, Dependence, whiteness

TITLES = (
    "White residuals",
    "Held-out events",
    "Stability",
    "Independent innovations",
    "Trials per parameter",
)
FEW_PER_PARAMETER, ENOUGH_PER_PARAMETER = 5, 10
WHITENESS_LEVEL = 0.005  # a p-value; there are two tests of whiteness among five checks
NOTABLE_CORRELATION = 0.2
CLEAR_OF_CHANCE = 4.5  # standard errors, for the largest of many correlations

N_BINS, N_RUNS = 8, 10  # of the window and of the events, for the spectral radius and its jackknife
STANDARD_ERRORS = 3  # by which a radius must pass 1

Status = Literal["pass", "caution", "invalid"]


@dataclass(frozen=True, eq=False, repr=False)
class Check:
    """A verdict, with the curve that it rests on and the level that the curve is held against.

    A caution has its ``notice``. A check that passes with a ``note`` has found something that no
    setting would mend, or that does not touch the order; the note says it in a clause. One
    that has nothing to check, as between the channels of a single channel, has ``applies`` false.
    """

    status: Status
    verdict: str
    x: Floats = field(default_factory=lambda: np.empty(0))
    y: Floats = field(default_factory=lambda: np.empty(0))
    limit: float | None = None
    note: str = ""
    notice: Notice | None = None
    applies: bool = True

    @property
    def is_note(self) -> bool:
        return bool(self.note)

    def __repr__(self) -> str:
        return f"<Check, {self.status}: {self.verdict}>"


def checks_line(checks: Mapping[str, Check]) -> str:
    """Sum up all the checks in one line, which claims no more than they found."""
    cautions, not_run = (
        wording.listing(
            title.lower()
            for title, check in checks.items()
            if check.status == status and check.applies
        )
        for status in ("caution", "invalid")
    )
    note = next((f", but {check.note}" for check in checks.values() if check.note), "")
    if cautions:
        return f"The model falls short on {cautions}."
    if not_run:
        return f"No check advises a change{note}. The model could not be checked on {not_run}."
    return f"No check advises a change{note}."


def _caution(check: Callable[..., Check], notice: Notice) -> Check:
    return check("caution", notice.text, notice=notice)


def check_model(
    panel: Panel, order: int, *, full_covariance: bool = False, bins: int | str | None = None
) -> dict[str, Check]:
    """Fit this order as `fit_var` does, and check the fit as the Model view does.

    Args:
        panel: From `extract_panel`.
        order: The number of lags.
        full_covariance: As in `select_order`.
        bins: As in `fit_var`.

    Returns:
        Each check by its title. A check has a ``verdict`` in words, and a ``status``, which is
        ``"pass"``, ``"caution"`` or ``"invalid"`` (it could not be run).

    Example:
        >>> import bic_core as bic
        >>> recording = bic.simulate_perturbation(n_events=200)
        >>> panel = bic.panel_of(recording, bic.Settings(band=(50, 70), window=(-0.1, 0.1)))
        >>> [bic.check_model(panel, order)["White residuals"].status for order in (2, 4)]
        ['caution', 'pass']
    """
    model = fit_var(panel, order, bins)
    return run_checks(
        panel,
        model,
        full_covariance,
        partial(whiteness, panel, model.order),
        partial(cross_validate, panel, model.bins, full_covariance),
    )


def run_checks(
    panel: Panel,
    model: VarModel,
    full_covariance: bool,
    white: Callable[[], Dependence],
    held_out: Callable[[], Floats],
    is_corrected: bool = False,
) -> dict[str, Check]:
    """Run every check, and return each by its title.

    ``held_out`` gives the held-out likelihood of each order.
    """
    checks: tuple[Callable[[], Check], ...] = (
        lambda: _check_whiteness(white(), model),
        lambda: _check_held_out(held_out(), model),
        partial(_check_stability, panel, model, is_corrected),
        partial(_check_innovations, model, full_covariance),
        partial(_check_sample_size, model),
    )
    return dict(zip(TITLES, map(_run_or_invalid, checks), strict=True))


def _run_or_invalid(check: Callable[[], Check]) -> Check:
    try:
        return check()
    except InputError as error:
        return Check("invalid", str(error))


def _percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.01 else "under 1%"


def _check_whiteness(dependence: Dependence, model: VarModel) -> Check:
    design, test = model.design, dependence.clearest
    check = partial(Check, x=test.times, y=test.ratio, limit=test.limit)
    if design.n_trials > design.n_events:
        return check(
            "invalid",
            "The test needs independent trials, and these overlap "
            f"({design.n_trials:,} from {design.n_events:,} events). Align on peaks to run it.",
        )
    if test.p_value >= WHITENESS_LEVEL:
        return check(
            "pass", f"No dependence on lags up to {model.order + dependence.far.n_lags} was found."
        )
    p = "p < 0.001" if test.p_value < 0.001 else f"p = {test.p_value:.3f}"
    finding = (
        f"Lags up to {model.order + test.n_lags} would predict {_percent(test.share)} of what the "
        f"model leaves ({p})."
    )
    if max(dependence.near.share, dependence.far.share) < SMALL_SHARE:
        cause = " Detection alone can cause that." if design.events.channel else ""
        return check("pass", f"{finding} That is too little to matter.{cause}")
    if dependence.enough:
        return _caution(check, on_order.residuals(finding, dependence.enough))
    meaning = (
        "No lag was found at which that ends, as is usual for real signals, so read the order as an "
        "approximation."
    )
    note = f"{_percent(test.share)} of what the model leaves could still be predicted"
    return check("pass", f"{finding} {meaning}", note=note)


def _check_held_out(scores: Floats, model: VarModel) -> Check:
    design, order, best = model.design, model.order, int(scores.argmax()) + 1
    check = partial(Check, x=np.arange(1.0, len(scores) + 1), y=scores)
    finding = f"{design.noun.capitalize()}s left out of the fit are predicted best at order {Choice.of(-scores)}"
    if best == order:
        return check("pass", f"{finding}, this model's.")
    if order > len(scores):
        short = f"With some held out, there are {design.noun}s enough for orders up to {len(scores)} only."
        if best == len(scores):
            return check("invalid", short)
        return _caution(check, on_order.held_out(f"{short} {finding}", order, best))
    n_values = design.n_trials * design.n_times * len(design.channel_names)
    if -np.expm1(-2 * (scores.max() - scores[order - 1]) / n_values) < SMALL_SHARE:
        return check("pass", f"{finding}, but hardly better than at this model's {order}.")
    if best > max(order, len(scores) - EXTRA_LAGS):
        meaning = "Prediction goes on gaining from lags where the BIC stops, as is usual for real signals."
        return check(
            "pass", f"{finding}. {meaning}", note="more lags would predict new trials better"
        )
    return _caution(check, on_order.held_out(finding, order, best))


def _check_stability(panel: Panel, model: VarModel, is_corrected: bool) -> Check:
    """Judge the spectral radius in each of a few bins, by its jackknife error.

    The fit at one time point is so noisy that its radius often passes 1 for a stable system.
    A corrected model's own coefficients are averaged in each bin, and take the plain fit's error.
    """
    d = len(model.channel_names)
    with solving():
        radius, *left_out = (
            spectral_radius(regression(sums, d)) for sums in _jackknife_sums(panel, model.order)
        )
    bins = bin_slices(len(model.times), len(radius))
    if is_corrected:
        radius = spectral_radius(np.array([model.coefficients[k].mean(axis=0) for k in bins]))
    lowest = radius - STANDARD_ERRORS * standard_error(np.array(left_out))
    ends = model.times[[(k.start, k.stop - 1) for k in bins]]

    check = partial(Check, x=ends.mean(axis=1), y=radius, limit=1)
    highest = f"{radius.max():.3f}"
    if radius.max() < 1:
        return check(
            "pass", f"The spectral radius stays below 1, at most {highest}, so the model is stable."
        )
    if lowest.max() < 1:
        return check(
            "pass", f"The spectral radius reaches {highest}, which is within its error of 1."
        )
    worst = int(lowest.argmax())
    span = " to ".join(map(wording.duration, ends[worst]))
    return _caution(check, on_order.growth(radius[worst], span))


def _check_innovations(model: VarModel, is_allowed: bool) -> Check:
    if len(model.channel_names) < 2:
        return Check("invalid", "There is only one channel, so this does not apply.", applies=False)
    rows, columns = np.triu_indices(len(model.channel_names), 1)
    pairs = correlation(model.innovation_covariance)[:, rows, columns]
    error = max(1, model.design.n_events - 1 - model.coefficients.shape[2]) ** -0.5
    # The mean square, less what chance alone gives, also finds a correlation that changes sign.
    overall = np.sqrt(np.maximum(0, (pairs**2).mean(axis=0) - error**2))
    extreme = np.abs(pairs).max(axis=0)
    size = np.maximum(overall, np.where(extreme > np.tanh(CLEAR_OF_CHANCE * error), extreme, 0))
    worst = int(size.argmax())
    curve, names = pairs[:, worst], [model.channel_names[c[worst]] for c in (rows, columns)]
    peak = int(np.abs(curve).argmax())
    finding = (
        f"Over the window, the innovations of {wording.listing(names)} correlate by "
        f"{overall[worst]:.2f} beyond chance. The extreme is {curve[peak]:.2f}, at "
        f"{wording.duration(model.times[peak])}"
    )
    if size[worst] < NOTABLE_CORRELATION:
        return Check("pass", f"{finding}, which is small or within chance.", model.times, curve, 0)
    check = partial(Check, x=model.times, y=curve, limit=0)
    meaning = "A shared reference or input does that, and can pass for influence."
    if not is_allowed and model.moments.max_lag <= model.design.usable_order:
        diagonal, full = (
            fit_orders(model.moments, Scoring(is_full)).criteria(model.design.n_trials)["ensemble"]
            for is_full in (False, True)
        )
        if np.isnan(diagonal).all() or np.isnan(full).all():
            meaning += " The covariance is too near to singular to allow for it."
        elif best_order(diagonal) != best_order(full):
            notice = on_order.correlated(finding, best_order(diagonal), best_order(full))
            return _caution(check, notice)
        else:
            meaning += " Allowing for it leaves the order as it is."
    return check("pass", f"{finding}. {meaning}", note="the innovations of the channels correlate")


def _check_sample_size(model: VarModel) -> Check:
    design = model.design
    n_parameters = model.coefficients.shape[2] + model.n_factors + 1
    n_values, noun = design.n_events, design.noun
    if model.bins:
        n_values, noun = design.n_events * (design.n_times // model.bins), "sample"
    finding = (
        f"Each equation has {wording.count(n_values, noun)} for its {n_parameters} parameters, "
        f"or {n_values / n_parameters:,.1f} for each"
    )
    if design.n_trials > design.n_events:
        finding += " (overlapping trials count once)"
    if n_values >= ENOUGH_PER_PARAMETER * n_parameters:
        return Check("pass", f"{finding}, which is enough.")
    steadier = "Coefficients that are shared over time are steadier."
    if model.bins:
        steadier = (
            "Use fewer bins."
            if model.bins > 1
            else f"Use fewer lags, or gather more {design.noun}s."
        )
    if n_values >= FEW_PER_PARAMETER * n_parameters:
        noisy = "the coefficients are noisy"
        return Check("pass", f"{finding}, so {noisy}. {steadier}", note=noisy)
    return _caution(Check, on_order.few_per_parameter(finding, steadier))


def _jackknife_sums(panel: Panel, order: int) -> Iterator[Floats]:
    """Yield the sums (bin, variable, variable) of all trials, and then without each run of events.

    The variables are (present, lag 1, …, lag ``order``), each channel in units of its own SD.
    """
    whole = panel.moments_of(slice(None), order)
    scale, n_bins = whole.scale, min(N_BINS, whole.n_times)
    total = whole.n_trials * sum_in_bins(whole.in_units_of(scale).band, n_bins)
    yield total
    runs = runs_of_events(panel.design.event_ids, N_RUNS)
    for run in range(runs.max() + 1):
        part = panel.moments_of(runs == run, order).about(whole.mean).in_units_of(scale)
        yield total - part.n_trials * sum_in_bins(part.band, n_bins)
