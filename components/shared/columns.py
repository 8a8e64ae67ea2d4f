"""The columns of the paper's Figure 1, one for each alignment."""

from typing import Any

from dash import html

from bic_core import Selection, Settings
from bic_core.base import wording
from bic_core.order.selection import choice

N_COLUMNS = 3


def column_head(settings: Settings, selection: Selection | None) -> list[Any]:
    if settings.is_detected:
        title = f"Aligned on {settings.align_on}"
    elif settings.alignment == "trials":
        title = "The file's trials"
    else:
        title = f"On {settings.marker or 'given times'}"
    return titled_head(title, selection)


def titled_head(title: str, selection: Selection | None) -> list[Any]:
    if selection is None:
        return [html.H3(title)]
    return [
        html.H3(title),
        html.Span(wording.count(selection.n_trials, "trial"), className="hint"),
        html.Span(f"Order {choice(selection)}", className="order"),
    ]
