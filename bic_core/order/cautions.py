"""Refuse a panel of too few trials, and say why an order should not be trusted."""

import itertools

import numpy as np

from ..base import limits
from ..base.arrays import Floats
from ..base.errors import InputError, Notice
from ..base.notices import on_events, on_order
from ..base.wording import count
from ..panel.design import DROP_PHRASES, Design, supported_order
from .criteria import Choice, best_order

FEW_EVENTS = 20
MANY_TRIALS_PER_EVENT = 2.0
MANY_OUTSIDE = 0.05  # of the given times; fewer may be the last ones before the recording stopped
HIGH_CAP = 40  # a minimum that sits even there mostly follows the cap, so no higher one is offered


def require_trials(design: Design) -> None:
    if design.usable_order >= 1:
        return
    d = len(design.channel_names)
    needed = next(n for n in itertools.count(3) if supported_order(n, d))
    dropped = f" (dropped: {design.describe_dropped()})" if design.dropped else ""
    remedy, field = on_events.for_more_trials(design.events.alignment)
    raise InputError(
        f"Too few trials: order 1 on {count(d, 'channel')} needs {needed}, and there "
        f"{'is' if design.n_trials == 1 else 'are'} {design.n_trials}{dropped}; {remedy}.",
        field,
    )


def overfit_from(design: Design, scores: Floats) -> int | None:
    """Return the order that should predict new trials best, if the ensemble BIC's overfits.

    A fit with k parameters is expected to lose N·(N + k)/2(N − k − 2) on new trials, against N/2 on
    its own (the AICc of Hurvich and Tsai, 1989). With few trials that outgrows the BIC's penalty.
    """
    n, d, orders = design.n_trials, len(design.channel_names), np.arange(1, len(scores) + 1)
    k, chosen = orders * d + 1, Choice.of(scores)
    expected_loss = n * (n + k) / 2 / np.maximum(n - k - 2, 1e-9)
    penalty = orders * d / 2 * np.log(n)
    best = best_order(scores + design.n_times * d * (expected_loss - penalty))
    return best if best < chosen.order - (0 if chosen.is_capped else 1) else None


def notices(design: Design, scores: Floats) -> list[Notice]:
    """Return the warnings for a panel with these ensemble BIC scores."""
    warnings = []
    n_trials, n_events, tried = design.n_trials, design.n_events, len(scores)
    alignment, scored = design.events.alignment, int(np.isfinite(scores).sum())
    if lower := overfit_from(design, scores):
        warnings.append(on_order.overfit(best_order(scores), n_trials, lower))
    elif tried < design.max_order:
        warnings.append(on_order.few_trials(n_trials, tried, design.max_order, alignment))
    if scored < tried:
        warnings.append(on_order.singular(scored + 1, tried))
    if best_order(scores) == scored and not lower:
        warnings.append(_max_order_notice(design, scored))
    if n_trials >= MANY_TRIALS_PER_EVENT * n_events and alignment == "trials":
        length = (design.n_times + design.max_order) / design.sampling_rate
        warnings.append(on_events.shared_samples(n_trials, n_events, float(f"{length:.6g}")))
    elif n_trials >= MANY_TRIALS_PER_EVENT * n_events:
        warnings.append(on_events.overlap(n_trials, n_events, alignment == "pooled"))
    if n_events < FEW_EVENTS:
        warnings.append(on_events.few_events(n_events, alignment))
    if design.events.n_false_alarms:
        warnings.append(on_events.false_alarms(design.events.n_false_alarms))
    if design.n_beyond > max(1, MANY_OUTSIDE * len(design.events)):
        n_before = int(np.sum(design.events.samples < 0))
        warnings.append(on_events.outside(n_before, design.n_beyond - n_before, len(design.events)))
    if design.dropped:
        warnings.append(_dropped_notice(design))
    return warnings


def _max_order_notice(design: Design, scored: int) -> Notice:
    supported = supported_order(design.n_trials, len(design.channel_names))
    highest = min(limits.limit("MAX_ORDER"), supported)
    if design.events.alignment == "trials":  # whose lags come out of the window
        highest = min(highest, design.max_order + design.n_times // 2)
    can_rise = scored == design.max_order < highest
    if can_rise and scored < HIGH_CAP:
        return on_order.at_cap(scored, min(HIGH_CAP, highest))
    return on_order.bound(scored, can_rise)


def _dropped_notice(design: Design) -> Notice:
    field = "reject" if "amplitude" in design.dropped else "window"
    field = "" if design.dropped.keys() <= {"excluded", "odd"} else field
    reasons = f": {design.describe_dropped()}"
    if len(design.dropped) == 1 and not design.n_beyond:
        reasons = f" {DROP_PHRASES[next(iter(design.dropped))]}"
    return on_events.dropped(sum(design.dropped.values()), reasons, field)
