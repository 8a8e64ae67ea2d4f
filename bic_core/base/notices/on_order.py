"""Warnings on the chosen order, on what it rests on, and on the model that is fitted with it."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Protocol

from .. import wording
from ..errors import Notice, Remedy
from .declaring import declared, say
from .on_events import for_more_trials

_RECOMMENDED = {"model": "recommended", "correction": None, "bins": None}
USE_RECOMMENDED = Remedy("Use the recommended model", {**_RECOMMENDED, "order": None}, "checks")
SEE_COUNTS = Remedy("See the evidence", look="counts")


def fit_order(order: int, look: str = "checks") -> Remedy:
    """Offer this order in the recommended model, since the events may be too few for the paper's fit."""
    return Remedy(f"Fit order {order}", {"order": order, **_RECOMMENDED}, look)


def settled_by(notice: Notice, remedy: Remedy, order: int) -> Notice:
    """Replace a caution's advice by one model that has been tried, and name that model's order."""
    model = "The recommended model, of order {}," if remedy == USE_RECOMMENDED else "Order {}"
    text = f"{notice.brief} {model.format(order)} raises no such caution."
    return replace(notice, text=text, brief=text, remedies=(remedy,))


@declared("residuals", 74, about="model")
def residuals(left: str, enough: int) -> Notice:
    """Warn that further lags predict what the model leaves, up to a clear end."""
    advice = f"A model of order {enough} takes that up."
    return say(left, advice, USE_RECOMMENDED, fit_order(enough))


@declared("held_out", 71, about="model")
def held_out(fact: str, order: int, best: int) -> Notice:
    """Warn that held-out events are predicted clearly better at another order."""
    meaning = f"so order {order} overfits" if best < order else f"clearly better than at {order}"
    return say(f"{fact}, {meaning}.", "", USE_RECOMMENDED, fit_order(best))


@declared("few_per_parameter", 68, about="model")
def few_per_parameter(fact: str, steadier: str) -> Notice:
    """Warn that there are fewer than 5 values for each parameter. Fewer bins are steadier."""
    return say(f"{fact}, which is too few to trust the coefficients.", steadier, USE_RECOMMENDED)


@declared("growth", 65, about="model")
def growth(radius: float, span: str) -> Notice:
    """Warn that the spectral radius is clearly above 1 in part of the window.

    Do not read a spectrum at those times.
    """
    return say(
        f"The spectral radius is {radius:.3f} from {span}, clearly above 1. The signal may truly "
        "grow there, or the events may differ in size. Do not read a spectrum at those times, or "
        "choose a window without them."
    )


@declared("correlated", 62, about="model")
def correlated(fact: str, order: int, order_if_allowed: int) -> Notice:
    """Warn that the innovations correlate, and allowing for it changes the order."""
    return say(
        f"{fact}. The paper assumes none. Allowing for it gives order {order_if_allowed}, not {order}.",
        "",
        Remedy("Allow correlated innovations", {"full_covariance": True}),
    )


class Order(Protocol):
    """An order that may be a bound, and is then written as one."""

    @property
    def order(self) -> int: ...

    @property
    def is_capped(self) -> bool: ...


def roughly(projected: Order) -> str:
    return str(projected) if projected.is_capped else f"about {projected}"


@declared("overfit", 78, explains=("control", "count"))
def overfit(order: int, n_trials: int, lower: int) -> Notice:
    """Warn that the trials are too few for the chosen order.

    Fit a lower order, or share the coefficients over time.
    """
    return say(
        f"Order {order} is overfitting, as {wording.count(n_trials, 'trial')} are too few for it. "
        f"Order {lower} or less should predict new trials better.",
        "Fit a lower order, or share the coefficients over time.",
        Remedy("Check on held-out trials", look="checks"),
    )


@declared("neighbours", 67, explains=("control", "count"))
def neighbours(
    share: float, own: Order, lower: Order, window: tuple[float, float], on_true_times: bool
) -> Notice:
    """Warn that many windows hold another event, and a shorter window gives a lower order.

    The other events come at another time in each trial, so the mean cannot take them up.
    """
    start, stop = (wording.duration(end) for end in window)
    which = "On true times, the order" if on_true_times else "The order"
    return say(
        f"{share:.0%} of the windows hold a neighbouring event, which can inflate the order. "
        f"{which} is {own} with this window, and {lower} from {start} to {stop}.",
        "Use the shorter window.",
        Remedy("Use the shorter window", {"window": window}),
        field="window",
    )


@declared("singular", 54)
def singular(first: int, last: int) -> Notice:
    """Warn that some orders cannot be scored.

    A channel follows exactly from the others, or from the past. Leave it out.
    """
    which = f"Order {last} is" if first == last else f"Orders {first} to {last} are"
    return say(
        f"{which} left out, because the covariance is singular there. Look for a channel that is "
        "a delayed copy of another or free of noise, or gather more trials.",
        field="max_order",
    )


@declared("at_cap", 52, explains=("control", "count"))
def at_cap(order: int, higher: int) -> Notice:
    """Warn that the BIC is lowest at the largest order tried, and the trials allow a higher one."""
    return say(
        f"The BIC is lowest at the largest order tried, {order}, so the best order may be higher.",
        "Raise the maximum order, or downsample when reading the file if the data is oversampled.",
        Remedy(f"Try up to {higher}", {"max_order": higher}),
    )


@declared("bound", 51, explains=("control", "count"))
def bound(order: int, can_rise: bool) -> Notice:
    """Warn that the BIC still falls at order 40 or more, or where no higher order can be tried.

    Report the order as a lower bound. The signal may be oversampled, filtered or humming.
    """
    advice = "Downsample when reading the file if the data is oversampled."
    if can_rise:
        advice += " A higher maximum order may only move the bound."
    return say(
        f"The BIC still falls at the largest order tried, {order}, so report that as a lower bound.",
        advice,
    )


@declared("links", 45)
def links(link: object, order: int, is_capped: bool) -> Notice:
    """Note that one channel predicts another from further back than the order reaches.

    The remark goes once the model's order is set that high. The paper's order stays the headline.
    """
    others = " A late coupling gives that, and so do filters and sensor noise." * is_capped
    return say(f"This order misses a link: {link}.{others}", "", fit_order(order, look="links"))


@declared("corrected", 40)
def corrected(explanation: str) -> Notice:
    """Note that event factors change the order."""
    return say(explanation, "", Remedy("See how", look="factors"))


@declared("count", 35)
def count(own: Order, other: Order, is_projected: bool, noun: str = "event") -> Notice:
    """Note that more events would raise the order."""
    # `other` is the order with four times the events if projected, and otherwise with half.
    if own.is_capped:
        text = f"The order is already the largest tried, so the effect of more {noun}s is unknown."
    elif is_projected:
        text = f"More {noun}s would raise the order, to {roughly(other)} with four times as many."
    else:
        text = f"Half as many {noun}s give only order {other}, so more {noun}s might raise the order further."
    return say(text, "", SEE_COUNTS)


@declared("few_trials", 30)
def few_trials(n_trials: int, tried: int, max_order: int, alignment: str) -> Notice:
    """Note that the trials are too few to score every order. Lower the threshold, or model fewer channels."""
    return say(
        f"With {wording.count(n_trials, 'trial')}, only orders up to {tried} can be tried.",
        f"The order is capped at {tried}, and not at {max_order}. To go higher, "
        f"{for_more_trials(alignment)[0]}.",
        field="max_order",
    )


@declared("control", 25)
def control(quiet: Order, own: Order, n_trials: int | None) -> Notice:
    """Note that stretches without events give this or another order.

    They may hold events that the threshold missed.
    """
    # `n_trials` is given where their smaller count changes the events' order.
    opening = f"With equal counts of {n_trials:,} trials, stretches" if n_trials else "Stretches"
    fact = f"{opening} without events give order {quiet} and the events {own}"
    if quiet.is_capped and own.is_capped:
        text = "The events and stretches without them both reach the largest order tried, so they cannot be told apart."
    elif quiet == own and n_trials:
        text = (
            f"With equal counts of {n_trials:,} trials, the events and the quiet times both give "
            f"order {quiet}."
        )
    elif quiet == own:
        text = (
            f"Stretches without events also give order {quiet}, so it is not specific to the "
            "events, unless they hold missed events."
        )
    elif quiet.order > own.order + 1:
        text = f"{fact}, so the background needs more lags, or holds missed events."
    elif quiet.order < own.order - 1:
        text = f"{fact}. The extra lags may be real, or reflect alignment or unequal events."
    elif quiet.is_capped or own.is_capped:
        text = f"{fact}, so how far they differ is unknown."
    else:
        text = f"{fact}. The order is hardly specific to the events, unless those stretches hold missed ones."
    return say(text, "", SEE_COUNTS)


def resamples_in_words(same: int, n_tries: int, lowest: int, highest: Order, noun: str) -> str:
    spread = f", and orders from {lowest} to {highest} in all" if lowest < highest.order else ""
    return f"Resampling the {noun}s gives this order in {same} of {n_tries} tries{spread}."


@declared("stability", 8)
def stability(same: int, n_tries: int, lowest: int, highest: Order, noun: str) -> Notice:
    """Note that resamples of the events often give another order."""
    return say(resamples_in_words(same, n_tries, lowest, highest, noun))


@declared("not_run", 9)
def not_run(subjects: Iterable[str]) -> Notice:
    """Note that the analysis is too large for some checks to run unasked. Fewer channels or lags let them run."""
    return say(
        f"This analysis is large, so it was not checked for {wording.listing(subjects, last='or')}."
    )
