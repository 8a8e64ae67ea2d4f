"""The order against the number of events, for the events and for quiet times."""

from typing import Any

from dash import Dash, html

from bic_core import InputError
from bic_core.diagnostics.diagnosis import diagnose
from bic_core.pipeline.bootstrap import order_by_events, quiet_order_by_events
from bic_core.pipeline.truth import true_order

from ...figures.bias import counts_figure
from ...figures.theme import empty
from ...widgets import elements
from ...widgets.form import Form
from ...widgets.requests import opened
from ...widgets.view import draws
from .ids import Drawing, Id

PROJECTED = (
    "The dotted line marks the number of events you have. The orders at other numbers are "
    "estimates, which assume events of the same kind."
)
SUBSAMPLED = "Each point uses that many of your events, drawn at random."


def layout() -> html.Section:
    return elements.card(
        "Would more events change the order?",
        elements.graph(Id.COUNTS, 320),
        html.P(id=Id.COUNTS_NOTE, className="hint"),
    )


def register(app: Dash) -> None:
    @draws(app, Drawing.COUNTS, [(Id.COUNTS, "figure"), (Id.COUNTS_NOTE, "children")], later=True)
    def draw(form: Form) -> list[Any]:
        try:
            pipeline, state = opened(form)
            settings = state.settings
            selection = pipeline.analyse(settings).selection
            events = order_by_events(pipeline, settings)
        except InputError as error:
            return [empty(str(error)), ""]
        count, control = diagnose(pipeline, settings, names=("count", "control")).findings.values()
        quiet = quiet_order_by_events(pipeline, settings) if control.numbers else {}
        truth = true_order(pipeline.recording, settings)
        how = SUBSAMPLED if selection.n_trials > selection.n_events else PROJECTED
        drawn = counts_figure(events, quiet, selection, truth)
        return [drawn, f"{count.text} {control.text} {how}"]
