"""What a view tells the page about itself, and how it registers the callbacks that draw it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from dash import Dash

from .form import Context
from .ids import Drawings

Controls = Mapping[str, Callable[[Context], Any]]  # what fills each slot


class Card(Protocol):
    """A module with these two functions."""

    def layout(self) -> Any: ...

    def register(self, app: Dash) -> None: ...


@dataclass(frozen=True)
class Contents:
    title: str
    drawings: type[Drawings]
    cards: Sequence[Card]
    controls: Controls = field(default_factory=dict)
