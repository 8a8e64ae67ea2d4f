"""The building blocks of the page. Every control has a label, and a place for its error message."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import dash_bootstrap_components as dbc
from dash import Input, dcc, html
from dash.development.base_component import Component

from ..figures.theme import GRAPH_CONFIG
from . import ids
from .form import Context

Controls = Callable[[Context], Any]
SLOTS: dict[str, Controls] = {}  # what fills each slot of the page, by `slot_name`
PLAIN_BUTTON, LINK_BUTTON = "btn btn-sm btn-outline-secondary", "btn btn-sm btn-link"  # classes


class Plot(Component):
    """A figure that assets/plot.js draws with less work than `dcc.Graph`, whose property names it shares."""

    _namespace, _type = "bic_plot", "Plot"

    def __init__(self, **props: Any) -> None:
        gestures = ["relayoutData", "selectedData", "clickData"]
        self._prop_names = ["id", "figure", "config", "style", *gestures]
        self._valid_wildcard_attributes = []
        super().__init__(**props)


class Slider(Component):
    """A slider with a thumb for each of ``values``, which is logarithmic if there is no ``step``.

    assets/sliders.js draws it, and a drag bypasses Dash.
    """

    _namespace, _type = "bic_slider", "Slider"

    def __init__(
        self,
        setting: str,
        label: str,
        values: Sequence[float | None],
        reach: tuple[float, float],
        step: float | None,
    ) -> None:
        self._prop_names = ["setting", "label", "values", "reach", "step"]
        self._valid_wildcard_attributes = []
        super().__init__(setting=setting, label=label, values=values, reach=reach, step=step)


def aria(**values: str) -> dict[str, Any]:
    """Return ``aria-`` attributes, whose names cannot be written as keywords."""
    return {f"aria-{name}": value for name, value in values.items()}


def data(**values: Any) -> dict[str, Any]:
    """Return ``data-`` attributes, which the scripts in assets/ read as text or as JSON."""
    return {
        f"data-{name.replace('_', '-')}": value if isinstance(value, str) else json.dumps(value)
        for name, value in values.items()
    }


def label(text: Any, component_id: Any, class_name: str = "form-label") -> html.Label:
    if not isinstance(component_id, str):  # Dash writes such an id into the page as JSON
        component_id = json.dumps(component_id, sort_keys=True, separators=(",", ":"))
    return html.Label(text, htmlFor=component_id, className=class_name)


def labelled(text: str, control: Any) -> html.Div:
    return html.Div([label(text, control.id), control], className="field-row")


def field(name: str, *parts: Any, hint: str = "", class_name: str = "") -> html.Div:
    trouble = html.Div(id=ids.trouble(name), className="trouble")
    note = html.Div(hint, className="hint") if hint else None
    return html.Div([*parts, note, trouble], className=f"field {class_name}")


def number_input(component_id: Any, value: Any, **props: Any) -> dbc.Input:
    # No min, max or step: the browser would send any other value as a blank, and lose the reason.
    # assets/typing.js decides when a typed value counts.
    return dbc.Input(
        id=component_id, type="number", value=value, step="any", size="sm", debounce=True, **props
    )


def text_input(component_id: Any, value: str, **props: Any) -> dbc.Input:
    return dbc.Input(
        id=component_id, value=value, size="sm", debounce=True, autocomplete="off", **props
    )


def suggestions(list_id: str, texts: Iterable[str]) -> html.Datalist:
    """Build what a `text_input` offers if it has this ``list``."""
    return html.Datalist([html.Option(value=text) for text in texts], id=list_id)


def number(name: str, text: str, value: Any, placeholder: str = "", **style: str) -> html.Div:
    box = number_input(ids.setting(name), value, placeholder=placeholder)
    return field(name, labelled(text, box), **style)


def slider(
    name: str, text: str, value: float, low: float, high: float, step: float, **style: str
) -> html.Div:
    """Build a slider for the usual range, and a box that takes any value."""
    box = number_input(ids.setting(name), value)
    return field(name, labelled(text, box), Slider(name, text, [value], (low, high), step), **style)


def range_slider(
    name: str,
    text: str,
    value: Sequence[float | None],
    reach: tuple[float, float],
    step: float | None,
    **style: str,
) -> html.Div:
    """Build two boxes and a range slider, which is logarithmic if there is no ``step``."""
    return field(
        name, _two_boxes(name, text, value), Slider(name, text, value, reach, step), **style
    )


def interval(name: str, text: str, value: Sequence[float | None], placeholder: str) -> html.Div:
    return field(name, _two_boxes(name, text, value, placeholder=placeholder))


def _two_boxes(name: str, text: str, value: Sequence[float | None], **props: Any) -> html.Div:
    parts: list[Any] = [html.Span(text, className="form-label")]
    for part, end in enumerate(("from", "to")):
        box = number_input(ids.setting(name, part), value[part], **props)
        parts += [label(f"{text} {end}", box.id, "visually-hidden"), box]
    return html.Div(parts, className="field-row")


def options_of(choices: Mapping[Any, str]) -> list[Any]:
    return [{"label": text, "value": value} for value, text in choices.items()]


def select(name: str, text: str, choices: Mapping[str, str], value: Any, **style: str) -> html.Div:
    if value is not None and value not in choices:
        choices = {**choices, value: f"{value} (not available)"}
    menu = dbc.Select(
        options_of(choices), value, id=ids.setting(name), size="sm", placeholder=choices.get("")
    )
    return field(name, labelled(text, menu), **style)


def switch(name: str, text: str, value: bool, **style: str) -> html.Div:
    return field(name, dbc.Switch(id=ids.setting(name), label=text, value=value), **style)


def slot(controls: Controls, class_name: str = "") -> html.Div:
    """Build a place for ``controls``, which page/load_source.py calls anew for each recording."""
    SLOTS[slot_name(controls)] = controls
    return html.Div(id=ids.slot(slot_name(controls)), className=class_name)


def slot_name(controls: Controls) -> str:
    return f"{controls.__module__}.{controls.__name__}"


def tabs(component_id: str, titles: Mapping[Any, str], name: str) -> html.Nav:
    """Build tabs from radio buttons, so that the arrow keys move between them."""
    items = dbc.RadioItems(
        options_of(titles), next(iter(titles)), id=component_id, name=component_id, class_name="tabs",
        input_class_name="btn-check", label_class_name="tab", label_checked_class_name="active",
    )  # fmt: skip
    return html.Nav(items, **aria(label=name))


def folded(title: str, *children: Any, class_name: str = "", is_open: bool = False) -> html.Details:
    parts = [html.Summary(title), *children]
    return html.Details(parts, className=f"folded {class_name}", open=is_open)


def fold(name: str, title: Any, *children: Any) -> html.Details:
    """Build a closed section. assets/views.js tells the callbacks that have `is_folded` when it opens."""
    state = dcc.Store(f"{name}_folded", data=True)
    return html.Details([html.Summary(title), *children, state], id=name, className="fold")


def is_folded(name: str) -> Input:
    return Input(f"{name}_folded", "data")


def with_noun(text: str) -> list[html.Span]:
    """Fill in "event" and "segment", of which assets/controls.css shows the one that fits the alignment."""
    return [
        html.Span(text.format("event"), className="unless-segments"),
        html.Span(text.format("segment"), className="if-segments"),
    ]


def card(title: Any, *children: Any, tools: Any = None, class_name: str = "") -> html.Section:
    head = html.Div([html.H2(title), html.Div(tools, className="tools")], className="card-head")
    return html.Section([head, *children], className=f"sheet {class_name}")


def column(
    name: str, *below: Any, pixels: int | None = None, class_name: str = "", **config: Any
) -> html.Div:
    """Build a framed column with a heading, and under it a `graph` with the id ``name``."""
    parts = [html.Div(id=f"{name}_head", className="column-head"), graph(name, pixels, **config)]
    return html.Div([*parts, *below], id=f"{name}_box", className=f"column {class_name}")


def heading(title: str, hint: str = "") -> list[Any]:
    """Build a column's heading."""
    return [html.H3(title), html.Span(hint, className="hint")]


def simulated_badge(simulated: bool) -> html.Span | None:
    return html.Span("Simulated data", className="pill") if simulated else None


def button(text: Any, component_id: Any, primary: bool = False, **props: Any) -> dbc.Button:
    colour = "primary" if primary else "secondary"
    return dbc.Button(text, id=component_id, size="sm", color=colour, outline=not primary, **props)


def remedy(text: str, **action: Any) -> html.Button:
    """Build a button that assets/remedies.js or another script follows, by its `data` attributes."""
    return html.Button(text, className="remedy", **data(**action))


def file_button(text: str, request: str, class_name: str = PLAIN_BUTTON) -> html.Button:
    """Build a button that sends a small file as that request; `form.small_file` gives its bytes."""
    return html.Button(text, className=class_name, **data(file_to=request))


def height(pixels: int) -> dict[str, str]:
    """Return the style of a graph, or of its frame, of this height. At 0 it leaves the page."""
    return {"height": f"{pixels}px"} if pixels else {"display": "none"}


def graph(component_id: Any, pixels: int | None, figure: Any = None, **config: Any) -> Plot:
    style = height(pixels) if pixels else {"height": "100%"}
    return Plot(id=component_id, figure=figure, config={**GRAPH_CONFIG, **config}, style=style)


def message(text: str, level: str = "error") -> html.P:
    return html.P(text, className=f"message {level}")


def answer(
    headline: str, detail: str = "", simulated: bool = False, is_result: bool = True
) -> list[Any]:
    """Build what a view opens with: its result in a sentence, or why there is none, and the details."""
    return [
        html.P(headline, className="headline" if is_result else "headline muted"),
        html.P([simulated_badge(simulated), detail], className="detail"),
    ]


def no_answer(headline: str, error: Exception) -> list[Any]:
    return [*answer(headline, is_result=False), message(str(error))]
