"""The table of checks: for each, the causes that it can name, what it needs and what it costs."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, IntEnum

from ..base.errors import InputError, Notice
from ..model.correction import correction_size
from ..order.selection import Selection
from ..pipeline.estimators import estimator_for
from ..pipeline.searches import cached_correction
from ..pipeline.settings import Settings
from ..pipeline.stages import Pipeline
from . import data_checks, order_checks
from .confounds import check_controls, direction_notices
from .model_checks import can_search_links
from .order_checks import Finding

MAX_COVARIANCES = 2e6  # times × orders × channels², up to which a panel is scored again unasked
MAX_TRIAL_SAMPLES = 2e7  # of all events, up to which the trials are searched unasked
MAX_CORRECTION_SIZE = 8e6  # values


class Needs(Enum):
    """What a check looks at. All but the checks of a `MODEL` give warnings, by every way in."""

    SIGNAL = "signal"
    EVENTS = "events"
    PANEL = "panel"
    DIRECTION = "direction"
    MODEL = "model"  # one order and its fit, which a sweep or a study does not have


class Cost(IntEnum):
    QUICK = 1  # runs whenever the user rests
    MODERATE = 2  # runs for a command, or when the page's Details are open
    SLOW = 3  # runs for a report, for the Details, or on request
    PROHIBITIVE = 4  # runs only on request, and is otherwise named as not run


def is_quick_to_rescore(pipeline: Pipeline, settings: Settings) -> bool:
    return pipeline.analyse(settings).moments.band.size <= MAX_COVARIANCES


def is_quick_to_correct(selection: Selection) -> bool:
    try:
        return correction_size(selection) <= MAX_CORRECTION_SIZE
    except InputError:  # which the correction then gives at once
        return True


def _always_quick(pipeline: Pipeline, settings: Settings) -> Cost:
    return Cost.QUICK


def _cost_of_rescoring(pipeline: Pipeline, settings: Settings) -> Cost:
    return Cost.QUICK if is_quick_to_rescore(pipeline, settings) else Cost.PROHIBITIVE


def _cost_of_links(pipeline: Pipeline, settings: Settings) -> Cost:
    return Cost.QUICK if can_search_links(pipeline, settings) else Cost.PROHIBITIVE


def _cost_of_trials(pipeline: Pipeline, settings: Settings) -> Cost:
    """Rate the cost of cutting the trials again."""
    design = pipeline.analyse(settings).design
    n_samples = design.n_events * (design.n_times + design.max_order) * len(design.channel_names)
    return Cost.QUICK if n_samples <= MAX_TRIAL_SAMPLES else Cost.PROHIBITIVE


def _cost_of_outliers(pipeline: Pipeline, settings: Settings) -> Cost:
    return Cost.QUICK if settings.drop_odd else _cost_of_trials(pipeline, settings)


def _cost_of_other_counts(pipeline: Pipeline, settings: Settings) -> Cost:
    """Rate the cost of the order at another count, for which overlapping trials are scored anew."""
    design = pipeline.analyse(settings).design
    return Cost.MODERATE if design.n_trials > design.n_events else Cost.QUICK


def _cost_of_bootstrap(pipeline: Pipeline, settings: Settings) -> Cost:
    return Cost.SLOW if is_quick_to_rescore(pipeline, settings) else Cost.PROHIBITIVE


def _cost_of_correction(pipeline: Pipeline, settings: Settings) -> Cost:
    is_quick = is_quick_to_correct(pipeline.analyse(settings).selection)
    return Cost.SLOW if is_quick or cached_correction(pipeline, settings) else Cost.PROHIBITIVE


def _cost_of_model_fit(pipeline: Pipeline, settings: Settings) -> Cost:
    kind = estimator_for(settings)
    if kind.needs_links and not settings.order and not can_search_links(pipeline, settings):
        return Cost.PROHIBITIVE
    if kind.needs_factors and _cost_of_correction(pipeline, settings) is Cost.PROHIBITIVE:
        return Cost.PROHIBITIVE
    return _cost_of_bootstrap(pipeline, settings)


@dataclass(frozen=True)
class Check:
    """One row of the table.

    Attributes:
        subject: What it looks for, to follow "checked for".
        causes: Of the warnings that it can give, with spaces between them.
        run: Gives the warnings, or a `Finding` if it also has something to say when it passes.
        title: Heads that finding among the lines of the verdict.
        suits_segments: Whether it means anything for consecutive segments. If not, it is left out.
    """

    subject: str
    needs: Needs
    causes: str
    run: Callable[[Pipeline, Settings], Finding | list[Notice]]
    cost: Callable[[Pipeline, Settings], Cost] = _always_quick
    title: str = ""
    suits_segments: bool = True


SIGNAL, EVENTS, PANEL, DIRECTION, MODEL = Needs
# The keys of the checks with a title are in released JSON, and the verdict lists them in this order.
CHECKS = {
    "spectrum": Check("hum or filters", SIGNAL, "hum filtered high_passed notched", data_checks.check_spectrum),
    "sessions": Check("unlike sessions", SIGNAL, "sessions", data_checks.check_sessions),
    "flat_segments": Check("saturation", SIGNAL, "coded held", Pipeline.flat_segment_notices),
    "loud": Check("loud stretches", EVENTS, "loud", Pipeline.high_amplitude_notices),
    "polarity": Check("a reversed sign", EVENTS, "polarity", Pipeline.polarity_notices),
    "glitches": Check("glitches", EVENTS, "glitches", data_checks.check_glitches),
    "ringing": Check("filter ringing", EVENTS, "ringing", data_checks.check_ringing),
    "clock": Check("an unclear clock", EVENTS, "clock", data_checks.check_clock),
    "own_trials": Check("unused trials", EVENTS, "within_trials", data_checks.check_own_trials),
    "stages": Check("mixed stages", EVENTS, "stages", data_checks.check_stages),
    "window": Check("crowded trials", EVENTS, "long_window repeats", data_checks.check_window),
    "scores": Check(
        "doubtful scores", PANEL,
        "blanked baselined singular overfit few_trials few_events at_cap bound overlap shared_samples "
        "false_alarms outside dropped",
        data_checks.check_scores,
    ),
    "rank": Check("dependent channels", PANEL, "rank", data_checks.check_rank),
    "labels": Check("pooled groups", PANEL, "levels pooled", data_checks.check_labels),
    "drift": Check("drift", PANEL, "drift", data_checks.check_drift, _cost_of_rescoring),
    "late_link": Check("a late coupling", PANEL, "late_link", data_checks.check_late_coupling, _cost_of_trials),
    "neighbours": Check(
        "neighbouring events", PANEL, "neighbours", order_checks.check_neighbours, _cost_of_rescoring,
        suits_segments=False,
    ),
    "links": Check("missed links", MODEL, "links", order_checks.check_links, _cost_of_links, "Links"),
    "odd": Check("odd trials", PANEL, "odd", order_checks.check_outlier_trials, _cost_of_outliers, "Odd trials"),
    "chance": Check("chance events", EVENTS, "chance", order_checks.check_chance, title="Chance", suits_segments=False),
    "control": Check(
        "another order at quiet times", MODEL, "control", order_checks.check_control, _cost_of_other_counts, "Control",
        suits_segments=False,
    ),
    "count": Check(
        "the effect of more events", MODEL, "count", order_checks.check_event_count, _cost_of_other_counts, "Count"
    ),
    "stability": Check(
        "other orders in resamples", MODEL, "stability", order_checks.check_bootstrap, _cost_of_bootstrap, "Resamples"
    ),
    "checks": Check(
        "a poor fit", MODEL, "residuals held_out few_per_parameter growth correlated",
        order_checks.check_model_fit, _cost_of_model_fit, "Checks",
    ),
    "corrected": Check(
        "event factors", MODEL, "corrected", order_checks.check_correction, _cost_of_correction, "Corrected",
        suits_segments=False,
    ),
    "confounds": Check(
        "causes of a false direction", DIRECTION, "skew skew_left harmless_skew repeated cycles bridged trial_gain",
        direction_notices, _cost_of_links,
    ),
    "controls": Check(
        "a direction that comes from the alignment", DIRECTION, "reversed waveform", check_controls, _cost_of_links
    ),
}  # fmt: skip


def checks_needing(*needs: Needs) -> list[str]:
    return [name for name, check in CHECKS.items() if check.needs in needs]


WARNING_CHECKS = checks_needing(SIGNAL, EVENTS, PANEL, DIRECTION)
# For a result that runs the controls of its own direction.
WITHOUT_CONTROLS = [name for name in WARNING_CHECKS if name != "controls"]
