"""The Export menu. assets/export.js tells the server which item was chosen."""

import re
from collections.abc import Callable, Collection
from enum import StrEnum, auto
from pathlib import PurePath
from typing import Any

import dash_bootstrap_components as dbc
from dash import Input, Output, State, dcc, html, set_props

from bic_core import InputError
from bic_core.analyses.study.stored import shown_subject
from bic_core.base import validation
from bic_core.pipeline import saved
from bic_core.pipeline.state import Source

from ...views.compare.work import is_study
from ...widgets import elements
from ...widgets.callbacks import callback, in_browser
from ...widgets.form import DIRECTION_SETTINGS, MODEL_SETTINGS, Form, read_form
from ...widgets.ids import PageId, View
from ...widgets.requests import opened
from .files import (
    COMPARISON_EXPORTS,
    EXPORTS,
    PAPER_FIGURES,
    REPORT,
    analysis_script,
    comparison_script,
    export_from,
    left_out_subjects,
)
from .images import FORMATS, image_file, images_zip

SCRIPT = "script.py"
COMPARISON_SCRIPT = "comparison.py"
SETTINGS = "settings.json"
FIGURES = "figures.zip"
# The paper's figure goes to the browser as data, and comes back as an image to be saved.
FIGURE_DATA = "figure.json"
FIGURE_IMAGE = "figure"
FILES = EXPORTS | COMPARISON_EXPORTS
SCRIPTS = {SCRIPT: analysis_script, COMPARISON_SCRIPT: comparison_script}


class Id(StrEnum):
    EXPORT = auto()
    DOWNLOAD = auto()
    PAPER_FIGURE = auto()
    SCRIPT = auto()
    SCRIPT_DIALOG = auto()
    COPY_SCRIPT = auto()


def _item(label: str, kind: str, name: str, views: Collection[View] = tuple(View)) -> html.Button:
    data: Any = {f"data-{kind}": name, "data-views": " ".join(sorted(views))}
    return html.Button(label, className="dropdown-item", **data)


def _figure_items(label: str, kind: str, views: Collection[View]) -> list[html.Button]:
    return [_item(f"{label} ({each.upper()})", kind, each, views) for each in FORMATS]


def _items() -> list[Any]:
    """Build the items of all views. Each names the views on which assets/export.js shows it."""
    compare, others = {View.COMPARE}, set(View) - {View.COMPARE}
    tables = [
        _item(export.label, "export", name, others)
        for name, export in EXPORTS.items()
        if name != REPORT
    ]
    separate = _figure_items("Separate figures", "figures", PAPER_FIGURES)
    fold: Any = {"data-views": " ".join(sorted(others))}
    settings = [
        _item("Save settings (JSON)", "export", SETTINGS),
        elements.file_button("Load settings…", "settingsFile", "dropdown-item"),
    ]
    return [
        _item(EXPORTS[REPORT].label, "export", REPORT, others),
        *(_item(each.label, "export", name, compare) for name, each in COMPARISON_EXPORTS.items()),
        *_figure_items("Figure", "figure", PAPER_FIGURES),
        *_figure_items("This view's figures", "figures", set(View) - set(PAPER_FIGURES)),
        _item("Copy as Python", "export", SCRIPT, others),
        _item("Copy as Python", "export", COMPARISON_SCRIPT, compare),
        html.Details([html.Summary("Tables and more"), *tables, *separate], **fold),
        html.Div(settings, className="settings"),
    ]


def layout() -> html.Div:
    menu = html.Details(
        [
            html.Summary("Export", className="btn btn-sm btn-primary dropdown-toggle"),
            html.Div(_items(), className="dropdown-menu show"),
        ],
        className="export",
    )
    dialog = dbc.Modal(
        [
            dbc.ModalHeader(dbc.ModalTitle("This analysis in Python", id=f"{Id.SCRIPT}_title")),
            dbc.ModalBody(html.Pre(id=Id.SCRIPT, tabIndex=0)),
            dbc.ModalFooter(elements.button("Copy", Id.COPY_SCRIPT, primary=True)),
        ],
        id=Id.SCRIPT_DIALOG,
        size="lg",
        labelledby=f"{Id.SCRIPT}_title",
    )
    stores = [dcc.Store(Id.EXPORT), dcc.Store(Id.PAPER_FIGURE), dcc.Download(Id.DOWNLOAD)]
    return html.Div([menu, dialog, *stores], className="menu")


def _file_name(source: Source, ending: str, is_of_all: bool) -> str:
    """Name a download after its source, and after the subject on show unless it ``is_of_all``."""
    stem = (
        f"simulated-{source.simulation}" if source.simulation else PurePath(source.file or "").stem
    )
    parts = [stem, "" if is_of_all else shown_subject(source) or ""]
    return "-".join(filter(None, [*(re.sub(r"[^\w-]+", "_", each)[:80] for each in parts), ending]))


def _export_or_refuse(make: Callable[..., Any], form: Form, needing: Collection[str] = ()) -> Any:
    """Call ``make`` on the form's pipeline and state, and say so if nothing can be exported."""
    try:
        return make(*opened(form, needing))
    except InputError as error:
        is_of_model = error.field in (*MODEL_SETTINGS, *DIRECTION_SETTINGS)
        where = " That setting is in the Model view." if is_of_model else ""
        raise InputError(f"Nothing was exported. {error}{where}") from error


in_browser("exporting.sendFigure", Input(Id.PAPER_FIGURE, "data"), prevent_initial_call=True)


@callback(
    Output(Id.DOWNLOAD, "data"),
    Input(Id.EXPORT, "data"),
    State(PageId.FORM, "data"),
    prevent_initial_call=True,
)
def _export(asked: dict[str, Any], form: Form) -> Any:
    names = [*FILES, *SCRIPTS, SETTINGS, FIGURES, FIGURE_DATA, FIGURE_IMAGE]
    name = validation.choice(asked.get("name"), "export", names)
    views = PAPER_FIGURES if name == FIGURE_DATA else View
    view = View(validation.choice(asked.get("view", View.EXPLORE), "view", list(views)))
    state = read_form(form)
    set_props(PageId.FAULT, {"children": None})
    if name in SCRIPTS:
        set_props(Id.SCRIPT, {"children": SCRIPTS[name](*opened(form))})
        set_props(Id.SCRIPT_DIALOG, {"is_open": True})
        return None
    if name == FIGURE_DATA:
        figure = _export_or_refuse(PAPER_FIGURES[view], form)
        set_props(Id.PAPER_FIGURE, {"data": {**asked, "figure": figure}})
        return None
    content: str | bytes
    is_compared = name in COMPARISON_EXPORTS or view == View.COMPARE
    is_of_all = name == SETTINGS or (is_compared and is_study(state))
    if name == FIGURES:
        left_out = left_out_subjects(*opened(form)) if is_of_all and asked["images"] else []
        simulated = bool(state.source.simulation)
        content = images_zip(asked["images"], asked["format"], simulated, left_out)
    elif name == FIGURE_IMAGE:
        content = image_file(asked["image"], asked["format"])
        name = f"{view}-figure.{asked['format']}"
    elif name == SETTINGS:  # which works even while the recording is missing
        content = saved.to_file(state)
    else:
        chosen = export_from(view, name)
        content = _export_or_refuse(chosen.make, form, chosen.needing)
    data = content.encode() if isinstance(content, str) else content
    return dcc.send_bytes(data, _file_name(state.source, name, is_of_all))
