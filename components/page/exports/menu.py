"""The Export menu. assets/export.js tells the server which item was chosen."""

import base64
import io
import re
import zipfile
from collections.abc import Sequence
from enum import StrEnum, auto
from pathlib import PurePath
from typing import Any

import dash_bootstrap_components as dbc
from dash import Dash, Input, Output, State, dcc, html, set_props

from bic_core import InputError
from bic_core.analyses.study.stored import shown_subject
from bic_core.base import validation
from bic_core.pipeline import saved
from bic_core.pipeline.state import Source

from ...views.compare.work import is_study
from ...widgets import elements
from ...widgets.form import MODEL_SETTINGS, Form, read_form
from ...widgets.ids import PageId
from ...widgets.requests import opened
from .files import (
    COMPARISON_EXPORTS,
    EXPORTS,
    Export,
    analysis_script,
    comparison_script,
    left_out_subjects,
)

SCRIPT = "script.py"
COMPARISON_SCRIPT = "comparison.py"
SETTINGS = "settings.json"
FIGURES = "figures.zip"
FILES = EXPORTS | COMPARISON_EXPORTS
SCRIPTS = {SCRIPT: analysis_script, COMPARISON_SCRIPT: comparison_script}


class Id(StrEnum):
    EXPORT = auto()
    DOWNLOAD = auto()
    SCRIPT = auto()
    SCRIPT_DIALOG = auto()
    COPY_SCRIPT = auto()


def layout() -> html.Div:
    def item(label: str, kind: str, name: str) -> html.Button:
        target: Any = {f"data-{kind}": name}
        if name in FILES or name in SCRIPTS:
            is_compared = name in (*COMPARISON_EXPORTS, COMPARISON_SCRIPT)
            target["data-offered"] = "compare" if is_compared else "elsewhere"
        return html.Button(label, className="dropdown-item", **target)

    items = [
        *(item(export.label, "export", name) for name, export in FILES.items()),
        *(item(f"This view's figures ({k.upper()})", "figures", k) for k in ("svg", "png")),
        html.Hr(className="dropdown-divider"),
        *(item("Copy as Python", "export", name) for name in SCRIPTS),
        item("Save settings (JSON)", "export", SETTINGS),
        elements.file_button("Load settings…", "settingsFile", "dropdown-item"),
    ]
    menu = html.Details(
        [
            html.Summary("Export", className="btn btn-sm btn-primary dropdown-toggle"),
            html.Div(items, className="dropdown-menu show"),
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
    stores = [dcc.Store(Id.EXPORT), dcc.Download(Id.DOWNLOAD)]
    return html.Div([menu, dialog, *stores], className="menu")


def _file_name(source: Source, ending: str, is_of_all: bool) -> str:
    """Name a download after its source, and after the subject on show unless it ``is_of_all``."""
    stem = (
        f"simulated-{source.simulation}" if source.simulation else PurePath(source.file or "").stem
    )
    parts = [stem, "" if is_of_all else shown_subject(source) or ""]
    return "-".join(filter(None, [*(re.sub(r"[^\w-]+", "_", each)[:80] for each in parts), ending]))


def _make_file(export: Export, form: Form) -> str | bytes:
    try:
        return export.make(*opened(form, export.needing))
    except InputError as error:
        where = " That setting is in the Model view." if error.field in MODEL_SETTINGS else ""
        raise InputError(f"Nothing was exported. {error}{where}") from error


def register(app: Dash) -> None:
    @app.callback(
        Output(Id.DOWNLOAD, "data"),
        Input(Id.EXPORT, "data"),
        State(PageId.FORM, "data"),
        prevent_initial_call=True,
    )
    def export(asked: dict[str, Any], form: Form) -> Any:
        name = validation.choice(asked.get("name"), "export", [*FILES, *SCRIPTS, SETTINGS, FIGURES])
        state = read_form(form)
        set_props(PageId.FAULT, {"children": None})
        if name in SCRIPTS:
            set_props(Id.SCRIPT, {"children": SCRIPTS[name](*opened(form))})
            set_props(Id.SCRIPT_DIALOG, {"is_open": True})
            return None
        content: str | bytes
        is_compared = name in COMPARISON_EXPORTS or bool(asked.get("isCompared"))
        is_of_all = name == SETTINGS or (is_compared and is_study(state))
        if name == FIGURES:
            left_out = left_out_subjects(*opened(form)) if is_of_all and asked["images"] else []
            simulated = bool(state.source.simulation)
            content = _figures_zip(asked["images"], asked["format"], simulated, left_out)
        elif name == SETTINGS:  # which works even while the recording is missing
            content = saved.to_file(state)
        else:
            content = _make_file(FILES[name], form)
        data = content.encode() if isinstance(content, str) else content
        return dcc.send_bytes(data, _file_name(state.source, name, is_of_all))


def _figures_zip(
    images: Sequence[Sequence[str]], kind: str, simulated: bool, left_out: Sequence[str] = ()
) -> bytes:
    """Zip the browser's images, each a title with SVG text or a PNG in base64, and a list of who is left out."""
    validation.choice(kind, "format", ("svg", "png"))
    if not images:
        raise InputError("This view has no figure to export yet.")
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for number, (title, content) in enumerate(images, 1):
            words = [str(number), "simulated"] if simulated else [str(number)]
            words += re.findall(r"\w+", title.lower())[:10]
            data = content.encode() if kind == "svg" else base64.b64decode(content)
            archive.writestr(f"{'-'.join(words)}.{kind}", data)
        if left_out:
            archive.writestr("left-out.txt", "".join(f"{line}\n" for line in left_out))
    return out.getvalue()
