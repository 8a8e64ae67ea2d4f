"""The cautions of the model checks. Each is given what its check found, as a clause or a sentence."""

from ..errors import Notice, Remedy
from .declaring import declared, say

_RECOMMENDED = {"model": "recommended", "correction": None, "bins": None}
USE_RECOMMENDED = Remedy("Use the recommended model", {**_RECOMMENDED, "order": None}, "checks")


def fit_order(order: int, look: str = "checks") -> Remedy:
    """Shared as the recommended model is, since the events may be too few for the paper's fit."""
    return Remedy(f"Fit order {order}", {"order": order, **_RECOMMENDED}, look)


@declared("residuals", 74, about="model")
def residuals(left: str, enough: int) -> Notice:
    sentence = f"{left} A model of order {enough} takes that up."
    return say(sentence, "", USE_RECOMMENDED, fit_order(enough))


@declared("held_out", 71, about="model")
def held_out(found: str, order: int, best: int) -> Notice:
    meaning = f"so order {order} overfits" if best < order else f"clearly better than at {order}"
    return say(f"{found}, {meaning}.", "", USE_RECOMMENDED, fit_order(best))


@declared("few_per_parameter", 68, about="model")
def few_per_parameter(found: str, steadier: str) -> Notice:
    return say(f"{found}, which is too few to trust the coefficients.", steadier, USE_RECOMMENDED)


@declared("growth", 65, about="model")
def growth(radius: float, span: str) -> Notice:
    return say(
        f"The spectral radius is {radius:.3f} from {span}, clearly above 1. The signal may truly "
        "grow there, or the events may differ in size. Do not read a spectrum at those times, or "
        "choose a window without them."
    )


@declared("correlated", 62, about="model")
def correlated(found: str, order: int, order_if_allowed: int) -> Notice:
    return say(
        f"{found}. The paper assumes none. Allowing for it gives order {order_if_allowed}, not {order}.",
        "",
        Remedy("Allow correlated innovations", {"full_covariance": True}),
    )
