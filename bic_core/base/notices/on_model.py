"""Warnings on the links, on a fitted model, on its influence, and on the corrected order."""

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
    """Warn that a coupling lies ``delay`` seconds back, where the lags end at ``searched``.

    ``max_order`` reaches it. If none can, ``downsample`` does, as a total factor.
    """
    sentence = (
        f"Orders and links were searched up to {wording.duration(searched)} only, but {source} helps "
        f"to predict {target} from {wording.duration(delay)} earlier: the model's residuals "
        f"correlate by {size:.0f} standard errors beyond its last lag."
    )
    if max_order is None:
        remedy = Remedy(f"Downsample by {downsample}", {"downsample": downsample})
        advice = (
            "The limits or the events allow no order so high, so downsample when reading the file."
        )
    else:
        remedy = Remedy(f"Try up to {max_order}", {"max_order": max_order})
        advice = f"Raise the maximum order to {max_order}."
    return say(sentence, advice, remedy, field="max_order")
