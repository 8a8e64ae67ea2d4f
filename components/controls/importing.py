"""The import step: what was understood of a file, and the options that correct it."""

from collections.abc import Mapping, Sequence
from typing import Any

import dash_bootstrap_components as dbc
from dash import Input, html

from bic_core import InputError, Recording
from bic_core.base import wording
from bic_core.events import trace_summaries
from bic_core.pipeline.resolve_settings import applicable_notes
from bic_core.preprocessing.confounds.repeated_values import repeats_in
from bic_core.preprocessing.demean import SESSIONS
from bic_core.preprocessing.reference import KINDS
from bic_core.readers.files.kinds import BINARY
from bic_core.readers.options import ALL_MEMBERS, AS_SUBJECTS, READ_OPTIONS, axis_orders

from ..figures.events import preview_figure
from ..server.workspace import workspace
from ..widgets import elements, ids
from ..widgets.callbacks import in_browser
from ..widgets.form import Context
from .ids import Id

# The steps that only some recordings need come last, in the order in which they run.
CONTROLS = {
    name: option
    for name, option in sorted(
        READ_OPTIONS.items(), key=lambda row: bool(row[1].step) and row[1].offered != "always"
    )
    if option.label
}
MAX_ROWS = 512


def layout() -> html.Div:
    return html.Div(id=Id.IMPORT)


def report(context: Context) -> Any:
    """Build the step for a file that was read: what was understood, a preview, and the options."""
    source, recording = context.state.source, context.recording
    if source.simulation:
        return None
    origin, members = recording.origin, workspace().members(source)
    choices = {
        "member": [*members, ALL_MEMBERS, AS_SUBJECTS]
        if len(members) > 1 and "subject" not in source.options
        else (),
        "variable": origin.variables if len(origin.variables) > 1 else (),
        "axes": axis_orders(origin.axes or ""),
        "reference": [
            *KINDS,
            *(() if "reference" in source.options else recording.channel_names[:MAX_ROWS]),
        ],
        "centre_by": list(
            dict.fromkeys([*recording.labels, *([SESSIONS] if origin.sessions else [])])
        ),
        "own_rate": list(repeats_in(recording)),
        "deskew": ("yes",) if origin.skews else (),
    }
    names = {
        *_offered("always", "recording", "trials" if recording.n_trials else "continuous"),
        *origin.options,
        *source.options,
        *(n for n in choices if choices[n]),
    }
    factor = source.options.get("downsample", 1)
    if "own_rate" in source.options:
        factor = origin.downsampled_by
    understood = {
        "variable": origin.variable,
        "axes": origin.axes,
        "sampling_rate": f"{recording.sampling_rate * factor:.8g}",
        "unit": wording.listing(filter(None, dict.fromkeys(recording.units)), 2) or "none",
    }
    preview = elements.graph(
        Id.PREVIEW, 200, preview_figure(trace_summaries.preview(recording)), staticPlot=True
    )
    name = workspace().title(source)
    if "subject" in source.options:
        name = f"{source.options['subject']} of {source.file}"
    parts = [
        html.Summary([f"Read {name} ({origin.format}): {recording.describe()}", _tally(context)]),
        html.Div([html.Div(_findings(context)), preview], className="side-by-side"),
        *_form(source.to_dict(), names, choices, understood, None),
    ]
    step = html.Details(parts, open=bool(origin.losses), className="sheet import")
    if not origin.losses:
        return step
    warnings = [elements.message(text, "warning") for text in origin.losses]
    return html.Div([html.Div(warnings, className="losses"), step], className="with-losses")


def question(source: Mapping[str, Any], error: InputError, can_cancel: bool) -> Any:
    """Build the step for a file that needs an option; ``None`` if no option can help."""
    if error.field not in CONTROLS:
        return None
    names = {*_offered("always"), *source.get("options", {}), error.field}
    if names & {"dtype", "n_channels"}:
        names |= set(BINARY.options)
    choices = {"axes": axis_orders("samples,channels")} if "dtype" in names else {}
    choices |= {error.field: list(error.choices)} if error.choices else {}
    if error.field == "member" and error.choices:
        choices["member"] = [*error.choices, ALL_MEMBERS, AS_SUBJECTS]
    parts = [
        html.Summary(f"One more thing about {source.get('file') or 'this upload'}"),
        elements.message(str(error), "warning"),
        *_form(source, names, choices, {}, error.field),
    ]
    if can_cancel:
        parts.append(html.Button("Cancel", id=Id.IMPORT_CANCEL, className=elements.LINK_BUTTON))
    return html.Details(parts, open=True, className="sheet import asking")


def _offered(*occasions: str) -> list[str]:
    return [name for name, option in CONTROLS.items() if option.offered in occasions]


def _tally(context: Context) -> html.Span | None:
    """Count the notes and flagged channels that the folded step holds."""
    counts = {
        "note": len(applicable_notes(context.recording, context.settings)),
        "flagged channel": sum(bool(flags.words) for flags in context.flags),
    }
    text = ", ".join(wording.count(n, noun) for noun, n in counts.items() if n)
    return html.Span(text, className="pill caution") if text else None


def _findings(context: Context) -> list[Any]:
    recording = context.recording
    facts = [f"{recording.n_samples:,} samples {'a trial' if recording.n_trials else 'a channel'}."]
    if recording.origin.variable:
        facts.append(f"Variable: {recording.origin.variable}.")
    if recording.markers:
        counted = (f"{label} ({len(points):,})" for label, points in recording.markers.items())
        facts.append(f"Markers: {wording.listing(counted, 4)}.")
    if recording.groups:
        facts.append(f"Groups: {wording.listing(recording.groups, 4)}.")
    losses = recording.origin.losses
    others = [
        note for note in applicable_notes(context.recording, context.settings) if note not in losses
    ]
    flags = [", ".join(flags.words) for flags in context.flags]
    flagged = [f"{n} ({f})" for n, f in zip(recording.channel_names, flags, strict=True) if f]
    return [
        html.Ul([html.Li(text) for text in (" ".join(facts), *others)]),
        elements.message(f"Flagged: {wording.listing(flagged, 4)}." if flagged else "", "warning"),
        elements.folded(
            f"Channels: {wording.listing(recording.channel_names, 4)}", _table(recording, flags)
        ),
    ]


def _table(recording: Recording, flags: list[str]) -> html.Div:
    rows = list(zip(recording.channel_names, recording.units, flags, strict=True))
    if len(rows) > MAX_ROWS:
        rows[MAX_ROWS:] = [(f"and {len(rows) - MAX_ROWS:,} more", "", "")]
    # One text, since Dash takes seconds over a table of as many components.
    text = "\n".join(f"{n:>4}  " + "   ".join(filter(None, row)) for n, row in enumerate(rows))
    return html.Div(text, className="listing", tabIndex=0)


def _as_typed(value: Any) -> Any:
    """Write a switch or a list of periods in the words that the read options take back."""
    if isinstance(value, bool):
        return "yes" if value else None
    if isinstance(value, list) and all(isinstance(each, float | int) for each in value):
        return " ".join(map(wording.without_exponent, value))
    return value


def _form(
    source: Mapping[str, Any],
    names: set[str],
    choices: Mapping[str, Sequence[str]],
    understood: Mapping[str, str | None],
    wrong: str | None,
) -> list[Any]:
    """Build the options' controls. A blank one is left to the reader, and shows what it made of it."""
    fields = []
    for name in (name for name in CONTROLS if name in names):
        option, value = CONTROLS[name], _as_typed(source.get("options", {}).get(name))
        offered = choices.get(name, option.choices)
        blank = understood.get(name) or option.default
        blank = blank or ("choose" if name == wrong and offered else "")
        shared: Any = {"id": ids.option(name), "size": "sm", "invalid": name == wrong}
        box: Any
        if offered:
            value = None if value is None else str(value)
            menu = {"": blank or "auto"} | {c: c for c in (*offered, value) if c is not None}
            if ALL_MEMBERS in offered:
                menu |= {
                    ALL_MEMBERS: "All, joined as sessions",
                    AS_SUBJECTS: "All, as the subjects of a study",
                }
            box = dbc.Select(elements.options_of(menu), value, placeholder=menu[""], **shared)
        else:
            kind: Any = "number" if option.kind in ("number", "whole number") else "text"
            box = dbc.Input(value=value, type=kind, step="any", placeholder=blank, **shared)
        fields.append(html.Div([elements.label(option.label, box.id), box]))
    apply = elements.button("Apply", Id.IMPORT_APPLY, primary=True)
    # assets/requests.js adds the boxes' values.
    return [html.Div([*fields, apply], className="options", **elements.data(source=source))]


in_browser("importing.noteQuestion", Input(Id.IMPORT, "children"))
