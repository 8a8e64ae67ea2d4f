"""Say why a panel cannot be scored, or why its order should not be trusted."""

import itertools
from collections.abc import Iterable

import numpy as np

from ..base.arrays import Floats
from ..base.errors import InputError, Notice
from ..base.wording import count, duration, listing
from ..panel.contents import DROP_PHRASES, Design, supported_order
from ..panel.moments import RESOLUTION, Moments
from .criteria import Choice, best_order
from .rank import NEARLY_LOST, is_lost_to_rounding, smallest_share

FEW_EVENTS = 20
MANY_TRIALS_PER_EVENT = 2.0


def _more_trials(design: Design) -> tuple[str, str]:
    """The remedy for too few trials, and its setting."""
    if design.events.channel is None:
        return "model fewer channels or add trials", "channels"
    return "lower the threshold or model fewer channels", "threshold"


def require_trials(design: Design) -> None:
    if design.usable_order >= 1:
        return
    d = len(design.channel_names)
    needed = next(n for n in itertools.count(3) if supported_order(n, d))
    dropped = f" (dropped: {design.describe_dropped()})" if design.dropped else ""
    remedy, field = _more_trials(design)
    raise InputError(
        f"Too few trials: order 1 on {count(d, 'channel')} needs {needed}, and there "
        f"{'is' if design.n_trials == 1 else 'are'} {design.n_trials}{dropped}; {remedy}.",
        field,
    )


def explain_singular(design: Design, moments: Moments) -> InputError:
    """Why order 1 already fails."""
    names, variance = design.channel_names, moments.variance
    if not np.isfinite(moments.band).all():
        return InputError("The samples are too large to square; rescale the data.", "channels")
    constant = variance <= moments.floor
    if constant.all(axis=0).any():
        flat = listing(names[c] for c in np.flatnonzero(constant.all(axis=0)))
        return InputError(
            f"Channel {flat} is flat (the same in every trial); leave it out of the model.",
            "channels",
        )
    covariance = moments.band[:, 0].sum(axis=0)
    spread = np.sqrt(np.diag(covariance))
    copies = np.argwhere(np.triu(np.abs(covariance / np.outer(spread, spread)), 1) > 1 - 1e-9)
    if len(copies):
        first, second = (names[i] for i in copies[0])
        return InputError(
            f"Channel {second} duplicates {first}, up to scale and offset; leave one of them out.",
            "channels",
        )
    if constant[moments.max_lag - 1 :].any():
        position, channel = np.argwhere(constant[moments.max_lag - 1 :])[0]
        time = duration((design.first_offset + position - 1) / design.sampling_rate)
        return InputError(
            f"Channel {names[channel]} has the same value in every trial at {time}; "
            "leave it out, change the window or gather more trials.",
            "channels",
        )
    return _dependent(design, "exactly from the others or from the past")


def require_rank(design: Design, moments: Moments, channels: Iterable[Floats]) -> None:
    if smallest_share(moments) > RESOLUTION and is_lost_to_rounding(moments, channels):
        raise _dependent(design, "from the others, but for the rounding of the stored samples")


def _dependent(design: Design, how: str) -> InputError:
    return InputError(
        f"The covariance of {listing(design.channel_names)} is singular: one channel follows "
        f"{how}, as after an average reference or ICA; leave one out.",
        "channels",
    )


def rank_notices(moments: Moments) -> list[Notice]:
    share = smallest_share(moments)
    text = (
        f"One mix of the channels is all but zero ({share:.0e} of their variance). An average "
        "reference or ICA does that, and so does a large common drift. The coefficients are then "
        "unreliable; leave one channel out."
    )
    brief = (
        "The channels nearly follow from each other, as after an average reference or with a large "
        "common drift. Leave one out."
    )
    return [Notice(text, "channels", cause="rank", brief=brief)] if share < NEARLY_LOST else []


def overfit_from(design: Design, scores: Floats) -> int | None:
    """If the ensemble BIC's order overfits, the order that should predict new trials best.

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
    """Warnings for a panel with these ensemble BIC scores."""
    found = []
    n_trials, n_events, tried = design.n_trials, design.n_events, len(scores)
    remedy, field = _more_trials(design)
    scored = int(np.isfinite(scores).sum())
    if lower := overfit_from(design, scores):
        brief = (
            f"Order {best_order(scores)} is overfitting, as {count(n_trials, 'trial')} are too few for "
            f"it. Order {lower} or less should predict new trials better."
        )
        text = f"{brief} Fit a lower order, or share the coefficients over time."
        found.append(Notice(text, cause="overfit", brief=brief))
    elif tried < design.max_order:
        text = (
            f"The order is capped at {tried}: {count(n_trials, 'trial')} are too few for order "
            f"{design.max_order}. To go higher, {remedy}."
        )
        brief = f"With {count(n_trials, 'trial')}, only orders up to {tried} can be tried."
        found.append(Notice(text, "max_order", cause="few_trials", brief=brief))
    if scored < tried:
        which = (
            f"Order {tried} is" if scored == tried - 1 else f"Orders {scored + 1} to {tried} are"
        )
        text = (
            f"{which} left out, because the covariance is singular there. Look for a channel "
            "that is a delayed copy of another or free of noise, or gather more events."
        )
        found.append(Notice(text, "max_order", cause="singular"))
    if best_order(scores) == scored and not lower:
        step = (
            "Raise the maximum order, or downsample" if scored == design.max_order else "Downsample"
        )
        text = (
            f"The minimum sits at the largest order tried, {scored}, so the best order may be "
            f"higher. {step} when reading the file if the data is oversampled."
        )
        brief = f"The BIC is lowest at the largest order tried, {scored}, so the best order may be higher."
        found.append(Notice(text, cause="at_cap", brief=brief))
    if n_trials >= MANY_TRIALS_PER_EVENT * n_events:
        text = (
            f"Trials far outnumber events ({n_trials:,} from {n_events:,}). Overlapping trials "
            "overstate the evidence and inflate the order; align on peaks to count each event once."
        )
        brief = f"Pooling counts each event {n_trials / n_events:.0f} times, which can inflate the order."
        if design.events.alignment != "pooled":
            brief = (
                f"Each time is listed {n_trials / n_events:.0f} times, which can inflate the order."
            )
        found.append(Notice(text, cause="overlap", brief=brief))
    if n_events < FEW_EVENTS:
        text = f"Too few events ({n_events}) for a reliable order; {remedy}."
        found.append(Notice(text, field, cause="few_events"))
    if design.events.n_false_alarms:
        peaks = count(design.events.n_false_alarms, "peak")
        text = f"Realignment left out {peaks} closer to noise than to the mean event."
        found.append(Notice(text, cause="false_alarms"))
    if design.dropped:
        total = count(sum(design.dropped.values()), "trial")
        where = "reject" if "amplitude" in design.dropped else "window"
        where = "" if list(design.dropped) == ["excluded"] else where
        reasons = f": {design.describe_dropped()}"
        if len(design.dropped) == 1:
            reasons = f" {DROP_PHRASES[next(iter(design.dropped))]}"
        found.append(Notice(f"Dropped {total}{reasons}.", where, cause="dropped"))
    return found
