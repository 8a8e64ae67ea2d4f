"""Describe the settings' model for the page, the report and the command line."""

from ..base import wording
from ..base.errors import InputError
from ..connectivity.influence import directed_influence
from ..connectivity.links.result import longest_link_beyond
from ..model.correction import ASSUMPTION
from ..pipeline.estimators import (
    ESTIMATORS,
    estimator_for,
    fit_model,
    held_out_gains,
    is_gaussian_tail,
    papers_order,
    why_no_links,
)
from ..pipeline.searches import cached_links
from ..pipeline.settings import Settings
from ..pipeline.stages import Pipeline

SAME_GAIN = 0.0005  # nats a sample


def model_name(pipeline: Pipeline, settings: Settings) -> str:
    """Name the model within a sentence, as "the recommended model, of 20 lags"."""
    return estimator_for(settings).name(fit_model(pipeline, settings), settings)


def describe_model(pipeline: Pipeline, settings: Settings) -> str:
    """Say in one line which model it is, and why its order is not the paper's or the links'."""
    return f"{model_line(pipeline, settings)} {why_more_lags(pipeline, settings)}".strip()


def model_line(pipeline: Pipeline, settings: Settings) -> str:
    """Say which model it is, and which links it lacks."""
    model = fit_model(pipeline, settings)
    origin = f"From {model_name(pipeline, settings)}."
    if why := why_no_links(model):
        return f"{origin} {why}"
    links = cached_links(pipeline, settings)
    if links and (link := longest_link_beyond(links, model.order)):
        lags = wording.count(link.order, "lag") + (" or more" if link.is_capped else "")
        return f"{origin} It leaves out the link from {link.source} to {link.target}, which needs {lags}."
    return origin


def why_more_lags(pipeline: Pipeline, settings: Settings) -> str:
    """Say why the recommended model has more lags than the paper's order, if it has."""
    if not estimator_for(settings).needs_links or settings.order:
        return ""
    papers = papers_order(pipeline, settings)
    is_longer = fit_model(pipeline, settings).order > papers
    why = f"The paper's order is {papers}, since its penalty rules out lags this long."
    return why if is_longer else ""


def remarks_on_model(pipeline: Pipeline, settings: Settings) -> list[str]:
    """Say what the model assumes, how it compares with the paper's fit, and which other may suit."""
    model, kind = fit_model(pipeline, settings), estimator_for(settings)
    remarks = [kind.assumption(pipeline, settings)]
    if model.bins:
        bins = wording.count(model.bins, "bin")
        remarks.append(
            f"Its coefficients are shared within {bins} of the window, which is our extension. "
            + _gain_of_sharing(pipeline, settings)
        )
    if (
        not kind.is_corrected
        and settings.alignment == "pooled"
        and is_gaussian_tail(pipeline, settings)
    ):
        remarks.append(
            "These events do not beat chance, so selection may distort the coefficients. The model "
            f"“{ESTIMATORS['selection'].title}” corrects that. {ASSUMPTION}"
        )
    return [remark for remark in remarks if remark]


def describe_contradiction(
    pipeline: Pipeline, settings: Settings, pair: tuple[str, str]
) -> str | None:
    """Say so if the model's influence does not show the direction that the links name."""
    links = cached_links(pipeline, settings)
    way = links.direction(*pair) if links else None
    if links is None or way is None:
        return None
    model, (source, target) = fit_model(pipeline, settings), way
    forward, back = (directed_influence(model, *each) for each in (way, way[::-1]))
    mean, chance = forward.transfer_entropy.mean(), forward.chance.get("transfer_entropy")
    needed = links.order(source, target)
    if mean <= back.transfer_entropy.mean():
        shown = f"more influence from {target} to {source} than from {source} to {target}"
    elif model.order < needed and chance is not None and mean <= chance.mean():
        shown = f"no more influence from {source} to {target} than chance gives"
    else:
        return None
    text = f"The curves over time contradict the direction: on average they show {shown}."
    if model.order < needed:
        lags = wording.count(model.order, "lag")
        return f"{text} Their model has {lags}, and that link reaches lag {needed}."
    return f"{text} The direction rests on tapered spans of the window, and not on this fit."


def _gain_of_sharing(pipeline: Pipeline, settings: Settings) -> str:
    try:
        shared, papers = held_out_gains(pipeline, settings)
    except InputError as error:
        return str(error)
    text = (
        f"On trials left out of the fit, the lags gain {shared:.3f} nats a sample with shared "
        "coefficients"
    )
    if papers is None:
        return f"{text}. Too few trials are left for the paper's fit of this order."
    if abs(shared - papers) < SAME_GAIN:
        return f"{text}, as they do in the paper's fit."
    better = "the shared fit" if shared > papers else "the paper's fit"
    return f"{text}, and {papers:.3f} in the paper's fit. So {better} predicts better."
