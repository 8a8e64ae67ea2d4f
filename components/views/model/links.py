"""Which channel helps to predict which, and from how far back."""

from typing import Any

from dash import Dash, html

from bic_core import InputError, Links
from bic_core.model.links.result import direction_in_words, remarks_on
from bic_core.pipeline.source import State
from bic_core.pipeline.truth import true_links
from bic_core.studies.linking import LinkStudy

from ...shared import progress, widgets
from ...shared.figures.links import height_of, links_figure
from ...shared.figures.theme import empty
from ...shared.form import Form
from ...shared.requests import opened
from .fit import chosen_pair
from .ids import Drawing, Id

ABOUT = (
    "A link means that one channel's past helps to predict another, given all the others. It does "
    "not show that one causes the other. Links share their coefficients over time, so they can find "
    "lags that the order cannot afford."
)


def layout() -> html.Section:
    return widgets.card(
        "Links between the channels (our extension)",
        progress.layout(Drawing.LINKS),
        html.Div(
            [widgets.graph(Id.LINKS_FIGURE, 130), html.Div(id=Id.LINKS_TEXT)], className="links"
        ),
    )


def _text(links: Links) -> list[Any]:
    remarks = [html.P(text) for text in remarks_on(links)]
    return [html.P(html.Strong(links.summary())), *remarks, html.P(ABOUT, className="hint")]


def _without_links(why: object) -> list[Any]:
    return [
        empty(""),
        widgets.height(0),
        html.P(str(why), className="hint"),
        f"There is no test of direction. {why}",
    ]


def _direction(links: Links, state: State) -> Any:
    try:
        pair = chosen_pair(state)
    except InputError:  # the figures below say why
        return None
    if len(pair) < 2:
        return None
    answer, caveat = direction_in_words(links, *pair)
    return [html.Strong(answer), f" {caveat}"]


def _work(form: Form) -> progress.Work:
    pipeline, state = opened(form)
    settings = state.settings.for_panel()

    def draw(study: LinkStudy) -> list[Any]:
        if (links := study.links) is None:
            return _without_links("The search for links is not finished.")
        drawn = links_figure(links, true_links(pipeline.recording, settings))
        return [drawn, widgets.height(height_of(links)), _text(links), _direction(links, state)]

    return progress.Work(
        (state.source.key, settings), "step", lambda: LinkStudy(pipeline, settings), draw
    )


def register(app: Dash) -> None:
    outputs = [(Id.LINKS_FIGURE, "figure"), (Id.LINKS_FIGURE, "style"), (Id.LINKS_TEXT, "children")]
    outputs.append((Id.DIRECTION, "children"))
    progress.register(app, Drawing.LINKS, outputs, _work, _without_links)
