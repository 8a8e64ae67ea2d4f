"""The lessons of the Learn view, in the order in which they are taught.

A lesson is computed at every position of its control, so that the browser needs the server only once.
"""

from functools import partial
from typing import Any

from bic_core.base.cache import Cache
from bic_core.base.jobs import Job, Task
from bic_core.pipeline import saved
from bic_core.pipeline.stages import Pipeline

from ....figures.theme import enlarged
from .detection import DETECTION, JITTER, REMEDY
from .order import ORDER, TRIALS, TRUE_TIMES
from .selection import COUPLING, SELECTION, SOURCE

# Links hold these keys, so each stays with its topic wherever the lesson moves.
LESSONS = {
    "order": ORDER,
    "1": TRUE_TIMES,
    "2": DETECTION,
    "3": JITTER,
    "4": SELECTION,
    "5": COUPLING,
    "trials": TRIALS,
    "6": REMEDY,
    "source": SOURCE,
}

SCRATCH_BYTES = 250_000_000


def prepared(key: str, cache: Cache) -> dict[str, Any]:
    return cache.get(("lesson", key), partial(_prepare, key))


def _prepare(key: str) -> dict[str, Any]:
    lesson, scratch, outcomes = LESSONS[key], Cache(SCRATCH_BYTES), {}
    states = {value: lesson.state(value) for value in lesson.values}
    for value, state in states.items():
        pipeline = Pipeline(scratch.get(state.source.key, state.source.simulate), scratch)
        outcomes[value] = lesson.show(pipeline, state)
    numbers = {value: outcome.numbers for value, outcome in outcomes.items()}
    at = f"&at={lesson.element}" if lesson.element else ""

    def frame(value: Any) -> dict[str, Any]:
        summary = [lesson.across(numbers, value)] if lesson.across else []
        return {
            "value": value,
            "sentence": outcomes[value].sentence,
            "figures": [enlarged(each) for each in (*outcomes[value].figures, *summary)],
            "link": f"#tab={lesson.view}&lesson={key}{at}&s={saved.to_link(states[value])}",
        }

    frames = [frame(value) for value in lesson.values]
    texts = {
        name: getattr(lesson, name)
        for name in ("title", "claim", "introduction", "question", "options", "control")
    }
    places = {name: lesson.values.index(getattr(lesson, name)) for name in ("before", "after")}
    return {"key": key, **texts, **places, "answer": lesson.answer(numbers), "frames": frames}


class LessonPreloader:
    """The job that prepares the lessons after one, while that one is being taught."""

    def __init__(self, key: str, cache: Cache) -> None:
        def prepare(other: str) -> None:
            prepared(other, cache)

        keys = list(LESSONS)
        after = keys.index(key) + 1
        self.job = Job([Task(partial(prepare, other)) for other in keys[after : after + 2]])
