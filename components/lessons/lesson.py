"""The parts of a lesson, and the helpers that the lessons share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from bic_core import Settings
from bic_core.pipeline.presets import PRESETS
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import Source, State

from ..figures.theme import Figure

PAPER = PRESETS["perturbation"].settings
CURVES_CAPTION = (
    "Each BIC's score, with the lowest set to 0 and the high ones squeezed. "
    "A large dot and the legend give the order that it picks."
)
Numbers = Mapping[str, Any]


@dataclass(frozen=True)
class Outcome:
    """What a lesson shows at one value. Its ``numbers`` back the sentence and settle the prediction."""

    sentence: str
    figures: Sequence[Figure]
    numbers: Numbers


@dataclass(frozen=True, kw_only=True)
class Lesson:
    """A lesson with one control. ``state`` turns the control's value into the state that is shown and linked.

    Until the student has predicted, the control rests at ``before``, and the claim and the conclusion are
    hidden. Then it moves to ``after``. ``answer`` picks the right option from the numbers at each value.

    The introduction, the question and the conclusion can quote those numbers, as in ``{after[order]}``.
    A term of the glossary stands between asterisks where it is explained.
    """

    title: str
    claim: str
    introduction: str
    question: str
    options: Sequence[str]
    answer: Callable[[Mapping[Any, Numbers]], int]
    conclusion: str
    control: str
    values: Sequence[Any]
    before: Any
    after: Any
    state: Callable[[Any], State]
    show: Callable[[Pipeline, State], Outcome]
    captions: Sequence[str]  # one for each figure
    view: str  # of the explorer, that the link opens
    maths: str  # HTML
    element: str = ""  # of that view, that the link shows
    across: Callable[[Mapping[Any, Numbers], Any], Figure] | None = None  # drawn from all values

    @property
    def values_to_predict(self) -> Sequence[Any]:
        """The values beyond ``before``. Until the student has predicted, ``across`` gets no numbers for them."""
        before = self.values.index(self.before)
        is_forward = self.values.index(self.after) > before
        return self.values[before + 1 :] if is_forward else self.values[:before]


def paper_state(settings: Settings = PAPER, **parameters: Any) -> State:
    return State(Source(simulation="perturbation", parameters=parameters), settings)


def compare_as_option(value: float, to: float) -> int:
    """Return the index of the option for lower (0), the same (1) or higher (2)."""
    if value == to:
        return 1
    return 2 if value > to else 0
