"""The Model view: the direction, the model behind the figures, and Granger causality over time."""

from dash import dcc, html

from ...widgets import elements, progress
from ...widgets.ids import JobId
from . import direction, fit, influence, links
from .ids import Id


def layout() -> html.Section:
    first_screen = [
        html.Div(direction.answer(), className="question"),
        html.Div(
            [*direction.panels(), elements.column(Id.OVER_TIME)], className="columns ways filled"
        ),
        html.Div(id=Id.INFLUENCE_NOTES, role="status"),
        html.Div(id=Id.CAUTIONS, role="status"),
    ]
    folds = [direction.fold(), links.fold(), influence.fold(), fit.coefficients_fold()]
    return html.Section(
        [
            html.H2("Model", className="visually-hidden"),
            html.Div(first_screen, className="first-screen"),
            html.Div(fit.choice_layout(), className="with-fold"),
            html.Div([fit.checks_fold(), *folds], className="with-fold"),
            progress.layout(JobId.INFLUENCE),
            dcc.Store(Id.REQUEST_DIRECTION),
            dcc.Store(Id.REQUEST_FIT),
        ],
        className="sheet model",
    )
