"""The view as one card: the answer, its figures, and the rest in folds."""

from dash import Dash, dcc, html

from ...widgets import progress
from . import checks, choice, fit, influence, links
from .ids import Drawing, Id


def layout() -> html.Section:
    return html.Section(
        [
            html.H2("Model", className="visually-hidden"),
            html.Div(links.answer(), className="with-fold"),
            progress.layout(Drawing.LINKS),
            html.Div(choice.layout(), className="with-fold of-links"),
            html.Div(id=Id.INFLUENCE_NOTES, className="of-links", role="status"),
            html.Div([links.panel(), *influence.panels()], className="columns ways of-links"),
            html.Div(
                [*checks.layout(), influence.fold(), fit.fold()],
                className="with-fold foot of-links",
            ),
            progress.layout(Drawing.INFLUENCE),
            dcc.Store(Id.REQUEST_FIT),
        ],
        className="sheet model",
    )


def register(app: Dash) -> None:
    for part in (links, choice, influence, checks, fit):
        part.register(app)
