"""Describe a view's cards to the page, and register the callbacks that draw them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from dash import Dash, Input, Output, ctx, no_update
from dash.exceptions import PreventUpdate

from ..server.scheduler import Priority
from .form import Context, Form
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
    """A view's title and cards, and what builds the controls in its slots."""

    title: str
    cards: Sequence[Card]
    controls: Controls = field(default_factory=dict)


def draws(
    app: Dash,
    request: str,
    outputs: Sequence[tuple[str, str]],
    *others: Any,
    later: bool = False,
) -> Callable[[Callback], Callback]:
    """Register a callback that gets the form, then ``others``, and gives a value for each output.

    ``request`` is the store that holds the form: the view's own, or one that another callback fills
    when it is time. What is drawn ``later`` gives way to everyone's orders.
    """
    priority = Priority.LATER if later else Priority.NOW

    def register(callback: Callback) -> Callback:
        @app.callback([Output(*output) for output in outputs], Input(request, "data"), *others)
        def draw(form: Form | None, *values: Any) -> list[Any]:
            drawn = form and in_turn(form, priority, lambda: callback(form, *values))
            if not drawn:
                raise PreventUpdate
            if drawn[0] is not no_update:  # until then, assets/fading.js keeps the outputs faded
                ctx.response.set_header("X-Drawn", "1")
            return list(drawn)

        return callback

    return register
