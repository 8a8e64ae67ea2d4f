"""The places of Explore's figures, which assets/screen.js fills, and the choices below them."""

from typing import Any

import dash_bootstrap_components as dbc
from dash import Dash, html

from ...figures.panel import N_COLUMNS
from ...figures.theme import CRITERION_COLOURS, CRITERION_NAMES
from ...figures.view_options import shown_criteria
from ...widgets import elements, ids
from ...widgets.form import Context
from .ids import Id, Slot

ABOUT = {
    "ensemble": "This is the paper's criterion, and it gives the answer and the histograms. It "
    "assumes that the trials are independent.",
    "ensemble_full": "It keeps a term that the ensemble BIC drops. That term rewards lags that are "
    "nearly redundant, so distrust it with few trials.",
    "naive": "It counts every sample of every trial for each coefficient, which the paper warns "
    "against. Its order is never higher than the ensemble BIC's.",
    "aic": "It aims at prediction, not at the true order, and so takes more lags.",
    "hq": "Its penalty lies between the AIC's and the BIC's, given 16 trials or more.",
    "stationary": "It fits one model to the whole window. Trust it only if the dynamics stay the same.",
}


def screen() -> html.Div:
    """It stays on the page in every view, so that its figures need not be built again."""
    hidden: Any = {"aria-hidden": "true"}  # the slider does the same, and takes the keyboard
    grip = html.Div(id=Id.THRESHOLD_GRIP, title="Drag the threshold", hidden=True, **hidden)
    strip = html.Div(
        [html.H3("Signal", className="visually-hidden"), elements.graph(Id.STRIP, None), grip],
        className="column strip",
    )
    names = [Id.COLUMN_QUIET.value, *(f"column_{n}" for n in range(N_COLUMNS))]
    columns = [
        elements.column(name, elements.graph(name, None), class_name="unused") for name in names
    ]
    label: Any = {"aria-label": "The panel and its order", "role": "group"}
    return html.Div(
        [
            strip,
            html.Div(columns, className="panels", tabIndex=0, **label),
        ],
        id="screen",
        className="view view-explore screen",
    )


def layout() -> html.Div:
    notes = [
        html.P([_swatch(key), html.Strong(f"{CRITERION_NAMES[key]}. "), text])
        for key, text in ABOUT.items()
    ]
    return html.Div(
        [
            elements.slot(Slot.CRITERIA),
            elements.folded("About", html.Div(notes, id=Id.CRITERIA_NOTES)),
        ],
        className="choices-below needs-events",
    )


def _swatch(key: str) -> html.Span:
    return html.Span(className="swatch", style={"background": CRITERION_COLOURS[key]})


def controls(context: Context) -> dbc.Checklist:
    options: Any = [
        {"label": html.Span([_swatch(k), CRITERION_NAMES[k]]), "value": k} for k in ABOUT
    ]
    shown = shown_criteria(context.state.view)
    return dbc.Checklist(
        options, shown, id=ids.setting("view.criteria"), inline=True, class_name="criteria"
    )


def register(app: Dash) -> None:
    """The figures come by the route in page/live.py, since a drag cannot wait for Dash."""
