"""The lines under the headline. They fill in after the order, and each links to its evidence."""

import json
import time
from typing import Any

from dash import Dash, Input, Output, dcc, html
from dash.exceptions import PreventUpdate

from bic_core import Correction, InputError, Selection
from bic_core.base.errors import Notice
from bic_core.pipeline.source import State
from bic_core.studies.corrected import explanation
from bic_core.studies.verdict import Finding, Verdict

from ..server.guard import owner
from ..server.workspace import workspace
from .form import Form
from .ids import PageId, View
from .requests import opened, wish_of

POLL = "verdict_poll"
FIRST_WAIT, WAIT = 0.35, 1.5  # seconds for which a request stays open for more findings
# Each line's title, and the view and the element that hold its evidence.
LINES = {
    "chance": ("Chance", View.EXPLORE, "signal"),
    "control": ("Control", View.BIAS, "counts"),
    "count": ("Count", View.BIAS, "counts"),
    "stability": ("Resamples", View.PAIRS, "pair_title"),
    "checks": ("Checks", View.MODEL, "checks_title"),
}
REMEDIES = {"remove_hum": "Remove the {} Hz hum", "downsample": "Downsample by {}"}


def layout() -> list[Any]:
    return [html.Div(id=PageId.VERDICT), dcc.Interval(POLL, interval=50, max_intervals=0)]


def key_of(state: State) -> str:
    return repr((state.source.key, state.settings.for_panel()))


def watcher(form: Form) -> tuple[str, ...]:
    return owner(), str(form.get("page")), "verdict"


def warning(notice: Notice, is_file: bool) -> html.P:
    """With a button that reads the file again, if a read option mends the cause."""
    parts: list[Any] = [notice.text]
    if notice.remedy and is_file:
        option, value = notice.remedy
        data: Any = {"data-reread": json.dumps({option: value})}
        parts += [" ", html.Button(REMEDIES[option].format(value), className="remedy", **data)]
    return html.P(parts, className="message warning")


def corrected(selection: Selection, found: Correction | InputError | None) -> html.P:
    target: Any = {"data-show": f"{View.BIAS} factors"}
    label = html.A("Corrected (our extension)", href=f"#tab={View.BIAS}", **target)
    if not isinstance(found, Correction):
        return html.P([label, f": {found or '…'}"], className="corrected muted")
    text = " ".join([explanation(selection, found), *found.warnings])
    return html.P(
        [label, html.Strong(f": {found.summary().lower()}. "), text], className="corrected"
    )


def lines(findings: dict[str, Finding | None]) -> html.Ul:
    def line(question: str, found: Finding | None) -> html.Li:
        title, view, element = LINES[question]
        target: Any = {"data-show": f"{view} {element}"}
        link = html.A(title, href=f"#tab={view}", **target)
        return html.Li(
            [link, found.text if found else "…"], className=found.status if found else ""
        )

    return html.Ul([line(name, findings.get(name)) for name in LINES], className="findings")


def register(app: Dash) -> None:
    @app.callback(
        Output(PageId.VERDICT, "children"),
        Output(POLL, "max_intervals"),
        Input(PageId.LATER, "data"),
        Input(POLL, "n_intervals"),
        prevent_initial_call=True,
    )
    def fill_in(form: Form | None, n_polls: int | None) -> tuple[Any, int]:
        if not form:
            raise PreventUpdate
        wish = wish_of(form)
        while wish.is_about_to_change and not wish.is_replaced:
            time.sleep(0.1)
        if wish.is_replaced:
            raise PreventUpdate
        try:
            pipeline, state = opened(form)
            settings = state.settings.for_panel()
            verdict = workspace().jobs.watch(
                watcher(form), key_of(state), lambda: Verdict(pipeline, settings), paused=False
            )
        except InputError:
            return None, 0
        deadline = time.monotonic() + (WAIT if verdict.job.done else FIRST_WAIT)
        while (
            not (complete := verdict.job.is_complete)
            and time.monotonic() < deadline
            and not wish.is_replaced
        ):
            time.sleep(0.1)
        if wish.is_replaced:
            raise PreventUpdate
        warnings = [warning(notice, not state.source.simulation) for notice in verdict.notices]
        beside = corrected(pipeline.analyse(settings).selection, verdict.correction)
        return [beside, *warnings, lines(verdict.findings)], 0 if complete else (n_polls or 0) + 1
