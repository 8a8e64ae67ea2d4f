"""The columns of the paper's Figure 1, one for each alignment."""

from typing import Any

from dash import html

from bic_core import Selection, Settings
from bic_core.base import wording
from bic_core.order.selection import choice
from bic_core.recording.markers import describe_marker

N_COLUMNS = 3


def column_title(settings: Settings) -> str:
    if settings.is_detected:
        return f"Aligned on {settings.align_on}"
    labels = describe_marker(settings.marker)
    if settings.alignment == "trials":
        return f"Trials of {labels}" if labels else "The file's trials"
    return f"On {labels or 'given times'}"


def column_head(settings: Settings, selection: Selection | None) -> list[Any]:
    title = html.H3(column_title(settings))
    if selection is None:
        return [title]
    return [
        title,
        html.Span(wording.count(selection.n_trials, "trial"), className="hint"),
        html.Span(f"Order {choice(selection)}", className="order"),
    ]
