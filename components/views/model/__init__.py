"""The Model view: the direction, the model behind the figures, and Granger causality over time."""

from dash import Dash, dcc, html

from ...widgets import progress
from ...widgets.view import Card, Contents
from . import fit, influence, links
from .ids import Drawing, Id, Slot


def layout() -> html.Section:
    return html.Section(
        [
            html.H2("Model", className="visually-hidden"),
            html.Div(links.answer(), className="with-fold"),
            progress.layout(Drawing.LINKS),
            html.Div(fit.choice_layout(), className="with-fold of-links"),
            html.Div(id=Id.INFLUENCE_NOTES, className="of-links", role="status"),
            html.Div([links.panel(), *influence.panels()], className="columns ways of-links"),
            html.Div(
                [*fit.checks_layout(), influence.fold(), fit.coefficients_fold()],
                className="with-fold foot of-links",
            ),
            progress.layout(Drawing.INFLUENCE),
            dcc.Store(Id.REQUEST_FIT),
        ],
        className="sheet model",
    )


def register(app: Dash) -> None:
    for part in (links, influence, fit):
        part.register(app)


CONTENTS = Contents(
    "Model",
    Drawing,
    [Card(layout, register)],
    {
        Slot.CHOICE: fit.choice_controls,
        Slot.PAIR: links.controls,
        Slot.INFLUENCE: influence.controls,
        Slot.LAG: fit.lag_control,
    },
)
