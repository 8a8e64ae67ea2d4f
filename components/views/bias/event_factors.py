"""The corrected order: how the events vary, and the scores once that is modelled."""

from typing import Any

from dash import Dash, dcc, html

from bic_core import InputError
from bic_core.pipeline.searches import CorrectionJob, explain_correction
from bic_core.pipeline.truth import true_order

from ...figures.bias import MAX_FACTORS_SHOWN, NO_FACTOR, factors_figure
from ...figures.theme import empty
from ...widgets import elements, progress
from ...widgets.form import Form
from ...widgets.requests import opened
from .ids import Drawing, Id

HEIGHT = 300


def layout() -> html.Section:
    return elements.card(
        "How the events differ from each other (event factors, our extension)",
        progress.layout(Drawing.FACTORS),
        elements.graph(Id.FACTORS, HEIGHT),
        html.P(id=Id.FACTORS_NOTE, className="hint"),
        dcc.Store(Id.CORRECTED, data=""),
    )


def _failed(error: InputError) -> list[Any]:
    return [empty(""), elements.height(0), str(error), ""]


def _work(form: Form) -> progress.Work:
    pipeline, state = opened(form)
    settings = state.settings.for_panel()
    selection, key = pipeline.analyse(settings).selection, (state.source.key, settings)

    def draw(computation: CorrectionJob) -> list[Any]:
        correction = next(
            iter(computation.job.results), InputError("The correction is unfinished.")
        )
        if isinstance(correction, InputError):
            return _failed(correction)
        truth = true_order(pipeline.recording, settings)
        n_shown = min(MAX_FACTORS_SHOWN, correction.n_factors)
        sentences = [
            f"{correction.summary()}. {explain_correction(selection, correction)}",
            f"The true order is {truth}." if truth else "",
            "A factor is a waveform that each event adds to the mean in its own amount. "
            f"The figure shows the largest {n_shown}, at 1 SD."
            if n_shown
            else NO_FACTOR,
            *(notice.text for notice in correction.notices),
        ]
        return [
            factors_figure(correction),
            elements.height(HEIGHT if n_shown else 0),
            " ".join(filter(None, sentences)),
            str(hash(key)),
        ]

    return progress.Work(key, "fit", lambda: CorrectionJob(pipeline, settings), draw)


def register(app: Dash) -> None:
    outputs = [
        (Id.FACTORS, "figure"),
        (Id.FACTORS, "style"),
        (Id.FACTORS_NOTE, "children"),
        (Id.CORRECTED, "data"),
    ]
    progress.register(app, Drawing.FACTORS, outputs, _work, _failed)
