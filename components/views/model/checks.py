"""The checks on the model: one line, the cautions, and every verdict in a fold."""

from typing import Any

from dash import Dash, html

from bic_core import InputError
from bic_core.diagnostics.model_checks import advised_checks
from bic_core.model.checks import TITLES, Check, checks_line
from bic_core.pipeline.estimators import fit_model

from ...figures.model import DRAWN_CHECKS, STATUS_WORDS, check_figure
from ...figures.theme import empty
from ...widgets import elements, findings, progress
from ...widgets.form import FIT_SETTINGS, Form
from ...widgets.requests import opened
from ...widgets.view import draws
from .ids import Drawing, Fold, Id


def layout() -> list[Any]:
    columns = [
        html.Div(
            [
                html.Div(id=f"check_{n}_verdict", className="verdict"),
                elements.graph(f"check_{n}", 220),
            ],
            className="column check",
        )
        for n in range(len(DRAWN_CHECKS))
    ]
    return [
        elements.fold(
            Fold.CHECKS,
            html.Span("Checking the model…", id=Id.CHECKS_TITLE),
            html.Div(columns, className="columns wide pairwise"),
            html.Div(id=Id.CHECKS_NOTE, className="verdict"),
        ),
        html.Div(id=Id.CAUTIONS, role="status"),
    ]


def _verdict(title: str, check: Check) -> list[Any]:
    kind = "note" if check.is_note else check.status
    status = html.Span(STATUS_WORDS[kind], className=f"pill {kind}")
    return [html.H3([status, title]), html.P(check.verdict)]


def register(app: Dash) -> None:
    outputs = [(each.value, "children") for each in (Id.CHECKS_TITLE, Id.CAUTIONS, Id.CHECKS_NOTE)]
    for n in range(len(DRAWN_CHECKS)):
        outputs += [(f"check_{n}_verdict", "children"), (f"check_{n}", "figure")]
    after_the_curves = progress.after(Drawing.INFLUENCE)

    @draws(app, Drawing.CHECKS, outputs, after_the_curves, request=Id.REQUEST_FIT, later=True)
    def draw(form: Form, _: object) -> list[Any]:
        try:
            pipeline, state = opened(form, needing=FIT_SETTINGS)
            order = fit_model(pipeline, state.settings).order
            checks = advised_checks(pipeline, state.settings)
        except InputError as error:
            nothing = [None, empty("")] * len(DRAWN_CHECKS)
            return ["There is no model to check.", None, elements.message(str(error)), *nothing]
        is_file = not state.source.simulation
        cautions = [findings.warning(c.notice, is_file) for c in checks.values() if c.notice]
        last = _verdict(TITLES[-1], checks[TITLES[-1]])
        parts: list[Any] = [checks_line(checks), cautions, last]
        for title in DRAWN_CHECKS:
            parts += [_verdict(title, checks[title]), check_figure(title, checks[title], order)]
        return parts
