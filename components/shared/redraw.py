"""Register the callbacks that draw a view."""

import hashlib
from collections.abc import Callable, Sequence
from functools import partial, wraps
from typing import Any

from dash import Dash, Input, Output, State, no_update
from plotly.io.json import to_json_plotly

from . import ids
from .ids import Drawings
from .requests import in_turn

Callback = Callable[..., Sequence[Any]]


def draws(
    app: Dash,
    drawing: Drawings,
    outputs: Sequence[tuple[str, str]],
    *others: Any,
    later: bool = False,
    polls: bool = False,
) -> Callable[[Callback], Callback]:
    """The callback gets the view's form, then ``others``, and gives a value for each output.

    A value that the page already shows is not sent again: redrawing a figure costs the browser
    more than computing it costs the server. What is drawn ``later`` waits for the order.
    """

    def register(callback: Callback) -> Callback:
        @app.callback(
            [Output(*output) for output in outputs],
            Output(ids.drawn(drawing), "data"),
            Input((ids.later if later else ids.request)(drawing.view), "data"),
            *others,
            State(ids.drawn(drawing), "data"),
        )
        @partial(in_turn, later=later and not polls, polls=polls)
        @wraps(callback)
        def changed(*arguments: Any) -> list[Any]:
            values = callback(*arguments[:-1])
            shown = arguments[-1] or [None] * len(outputs)
            prints = [
                old if value is no_update else _fingerprint(value)
                for value, old in zip(values, shown, strict=True)
            ]
            rows = zip(values, prints, shown, strict=True)
            return [*(no_update if new == old else value for value, new, old in rows), prints]

        return callback

    return register


def _fingerprint(value: Any) -> str:
    return hashlib.blake2b(to_json_plotly(value).encode(), digest_size=6).hexdigest()
