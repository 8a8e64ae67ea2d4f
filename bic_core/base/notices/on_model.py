"""Warnings on the links, on a fitted model, on its influence, and on the corrected order."""

from collections.abc import Sequence

from .. import wording
from ..errors import Notice, Remedy
from .declaring import declared, say


@declared("late_link", 70)
def late_link(
    source: str,
    target: str,
    searched: float,
    delay: float,
    size: float,
    *,
    max_order: int | None,
    downsample: int,
) -> Notice:
    """Warn that the model's residuals show a coupling from further back than the maximum order."""
    # Times are in seconds. `downsample` is the total factor that reaches it, if no `max_order` does.
    sentence = (
        f"Orders and links were searched up to {wording.duration(searched)} only, but {source} helps "
        f"to predict {target} from {wording.duration(delay)} earlier: the model's residuals "
        f"correlate by {size:.0f} standard errors beyond its last lag."
    )
    if max_order is None:
        remedy = Remedy(f"Downsample by {downsample}", {"downsample": downsample})
        advice = (
            "The limits or the trials allow no order so high, so downsample when reading the file."
        )
    else:
        remedy = Remedy(f"Try up to {max_order}", {"max_order": max_order})
        advice = f"Raise the maximum order to {max_order}."
    return say(sentence, advice, remedy, field="max_order")


def _name_links(pairs: Sequence[tuple[str, str]]) -> str:
    named = wording.listing((f"{source} → {target}" for source, target in pairs), 4)
    return f"The link {named}" if len(pairs) == 1 else f"Each of {named}"


@declared("doubtful_link", 60, about="links")
def doubtful_link(pairs: Sequence[tuple[str, str]]) -> Notice:
    """Warn that a long link is far weaker than its reverse, as when strong events vary."""
    return say(
        f"{_name_links(pairs)} is long and far weaker than its reverse. It may be real, but strong "
        "events that vary give such a link too."
    )


@declared("links_capped", 30, about="links")
def links_capped(largest_lag: int) -> Notice:
    """Note that the events are too few to search for links up to the maximum order."""
    return say(f"The trials support links up to lag {largest_lag} only.")


@declared("withdrawn_link", 20, about="links")
def withdrawn_link(pairs: Sequence[tuple[str, str]], n_lags: int) -> Notice:
    """Note that a link is left out, because it vanishes when more lags are tried."""
    return say(
        f"{_name_links(pairs)} is left out, because it vanishes when {n_lags} lags are tried. It "
        "stood in for the target's own older past."
    )


@declared("absorbed_coupling", 66, about="model")
def absorbed_coupling(ends: Sequence[str]) -> Notice:
    """Warn that event factors reach the window's end, and may have absorbed a steady coupling."""
    return say(
        f"The event factors have not died away at the window's {wording.listing(ends)}. They may "
        "have absorbed a steady coupling, so this model's influence can point the wrong way.",
        "Compare it with the paper's model.",
    )


@declared("no_links", 50, about="model")
def no_links(reason: str) -> Notice:
    """Note that the paper's fit stands in for the recommended model, which needs the links."""
    fallback = "This is the paper's fit, since the recommended model needs the links."
    return Notice(f"{fallback} {reason}", brief=reason)


@declared("no_chance_level", 30, about="influence")
def no_chance_level(trials_overlap: bool) -> Notice:
    """Note that the influence has no chance level, as trials overlap or factors were fitted to them."""
    because = "There is no chance level, because"
    if trials_overlap:
        return say(f"{because} the trials overlap.", "Align on peaks to get one.")
    return say(f"{because} the event factors were fitted to the same trials.")


@declared("not_converged", 65, about="correction")
def not_converged(orders: Sequence[int]) -> Notice:
    """Warn that the fit of the event factors has not converged at some order."""
    which = wording.listing(orders)
    return say(
        f"The fit of order {which} has not converged, so the corrected order may be another."
    )


@declared("factors_at_cap", 60, about="correction")
def factors_at_cap(n_factors: int) -> Notice:
    """Warn that the correction takes the most event factors allowed."""
    return say(
        f"The fit takes the most factors allowed, {n_factors}, so lags may still stand in for more. "
        "Too few events can cause that, and so can innovations that correlate across channels."
    )


@declared("factors_spill", 55, about="correction")
def factors_spill(ends: Sequence[str]) -> Notice:
    """Warn that the event factors have not died away at an end of the window. Try a longer one."""
    return say(
        f"The factors have not died away at the window's {wording.listing(ends)}.",
        "Either the events spill out of it, so try a longer one, or something steady such as hum "
        "runs through it.",
    )


@declared("corrected_at_cap", 52, about="correction")
def corrected_at_cap() -> Notice:
    """Warn that the corrected order is the largest that could be tried."""
    return say("The corrected order is the largest that could be tried, so it may be higher.")
