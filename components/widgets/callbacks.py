"""Declare the page's callbacks beside their cards, for `register_all` to give to each application.

`dash.callback` would serve only the first application of a process, and a notebook may start several.
"""

from collections.abc import Callable, Mapping
from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, ctx, no_update
from dash.exceptions import PreventUpdate

from bic_core import InputError

from ..figures.theme import empty
from ..server.scheduler import Priority
from .form import Form
from .requests import in_turn

COLUMN = "column"  # in place of a property: an `elements.column`, which takes (heading, figure)
Places = Mapping[Any, str]  # the property that a callback fills, by its component's id
Drawn = dict[str, Any]  # the values, by id. A place that is left out goes blank; a column hides.
Failed = Callable[[InputError], Drawn]

_declared: list[Callable[[Dash], object]] = []


def register_all(app: Dash) -> None:
    for register in _declared:
        register(app)


def callback(*dependencies: Any, **options: Any) -> Callable[[Any], None]:
    """Declare a callback, with the arguments of `Dash.callback`."""

    def declare(function: Callable[..., Any]) -> None:
        _declared.append(lambda app: app.callback(*dependencies, **options)(function))

    return declare


def in_browser(name: str, *dependencies: Any, **options: Any) -> None:
    """Declare that a function in assets/, such as ``"form.collect"``, is a callback."""
    function = ClientsideFunction(*name.split("."))
    _declared.append(lambda app: app.clientside_callback(function, *dependencies, **options))


def draws(
    request: str, places: Places, *others: Any, failed: Failed | None = None, later: bool = False
) -> Callable[[Callable[..., Drawn]], None]:
    """Declare a callback that gets the form, then ``others``, and fills ``places``.

    ``request`` is the store that holds the form: the view's own, or one that another callback fills
    when it is time. If the input is refused, the first figure says why, unless ``failed`` draws
    something else. What is drawn ``later`` gives way to everyone's orders.
    """
    priority = Priority.LATER if later else Priority.NOW
    outputs = [output for name, prop in places.items() for output in _outputs(name, prop)]

    def declare(draw: Callable[..., Drawn]) -> None:
        def attempt(form: Form, *values: Any) -> Drawn:
            try:
                return draw(form, *values)
            except InputError as error:
                return failed(error) if failed else why_in_first_figure(places, error)

        @callback(outputs, Input(request, "data"), *others)
        def fill(form: Form | None, *values: Any) -> list[Any]:
            drawn = in_turn(form, priority, lambda: attempt(form, *values)) if form else None
            if drawn is None:
                raise PreventUpdate
            filled = [v for name, prop in places.items() for v in _values(prop, drawn.get(name))]
            if filled[0] is not no_update:  # until then, assets/fading.js keeps the places faded
                ctx.response.set_header("X-Drawn", "1")
            return filled

    return declare


def why_in_first_figure(places: Places, error: InputError) -> Drawn:
    for name, prop in places.items():
        if prop in ("figure", COLUMN):
            return {name: (None, empty(str(error))) if prop == COLUMN else empty(str(error))}
    return {}


def _outputs(name: str, prop: str) -> list[Output]:
    if prop != COLUMN:
        return [Output(name, prop)]
    box, head = Output(f"{name}_box", "className"), Output(f"{name}_head", "children")
    return [box, head, Output(name, "figure")]


def _values(prop: str, value: Any) -> list[Any]:
    """Return a value for each of a place's `_outputs`."""
    if prop != COLUMN:
        return [empty("") if prop == "figure" and value is None else value]
    if value is no_update:
        return [no_update] * 3
    return ["column", *value] if value else ["column unused", None, empty("")]
