"""What a lesson is made of."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from bic_core import Settings
from bic_core.pipeline.presets import PRESETS
from bic_core.pipeline.source import Source, State
from bic_core.pipeline.stages import Pipeline
from bic_core.studies.bias import Scored

from ....shared.figures.theme import Figure

PAPER = PRESETS["perturbation"].settings


@dataclass(frozen=True)
class Outcome:
    sentence: str
    figure: Figure
    diagram: Figure | None = None


@dataclass(frozen=True, kw_only=True)
class Lesson:
    """``state`` turns the control's value into the state that is both shown and linked to."""

    title: str
    claim: str
    introduction: str
    control: str
    values: Sequence[Any]
    first: Any
    state: Callable[[Any], State]
    show: Callable[[Pipeline, State], Outcome]
    view: str  # of the explorer, that the link opens
    maths: str


def paper_state(settings: Settings = PAPER, **parameters: Any) -> State:
    return State(Source(simulation="perturbation", parameters=parameters), settings)


def told(scored: Scored) -> str:
    return f"order {scored.choice}"
