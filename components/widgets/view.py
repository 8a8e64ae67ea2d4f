"""What a view tells the page about itself, and how it registers the callbacks that draw it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from dash import Dash, Input, Output, ctx, no_update
from dash.exceptions import PreventUpdate

from ..server.scheduler import Priority
from . import ids
from .form import Context, Form
from .ids import Drawings
from .requests import in_turn

Controls = Mapping[str, Callable[[Context], Any]]  # what fills each slot
Callback = Callable[..., Sequence[Any]]


@dataclass(frozen=True)
class Card:
    """One card of a view: what builds it, and what registers its callbacks."""

    layout: Callable[[], Any]
    register: Callable[[Dash], None]


@dataclass(frozen=True)
class Contents:
    title: str
    drawings: type[Drawings]
    cards: Sequence[Card]
    controls: Controls = field(default_factory=dict)


def draws(
    app: Dash,
    drawing: Drawings,
    outputs: Sequence[tuple[str, str]],
    *others: Any,
    later: bool = False,
    request: str | None = None,
) -> Callable[[Callback], Callback]:
    """Register a callback that gets the view's form, then ``others``, and gives a value for each output.

    What is drawn ``later`` gives way to everyone's orders. ``request`` is a store that holds the
    form in place of the view's own, for what has to wait until another callback fills it.
    """
    priority = Priority.LATER if later else Priority.NOW

    def register(callback: Callback) -> Callback:
        @app.callback(
            [Output(*output) for output in outputs],
            Input(request or ids.request(drawing.view), "data"),
            *others,
        )
        def draw(form: Form | None, *values: Any) -> list[Any]:
            drawn = form and in_turn(form, priority, lambda: callback(form, *values))
            if not drawn:
                raise PreventUpdate
            if drawn[0] is not no_update:  # until then, assets/fading.js keeps the outputs faded
                ctx.response.set_header("X-Drawn", "1")
            return list(drawn)

        return callback

    return register
