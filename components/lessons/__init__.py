"""The lessons, in the order in which they are taught. The Learn view and the offline file both show them.

A lesson is computed at every position of its control, so that assets/lessons.js needs no server to play it.
"""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import jinja2
from plotly.io.json import to_json_plotly

from bic_core import __version__
from bic_core.base.cache import Cache
from bic_core.pipeline import saved
from bic_core.pipeline.stages import Pipeline

from ..figures.lessons import for_projector
from ..figures.theme import ASSETS, GRAPH_CONFIG, PLOTLY
from .alignment_bias import DETECTION, JITTER, ORDER, PEAKS, TRUE_TIMES
from .glossary import GLOSSARY
from .influence import COUPLING, DIRECTION, SOURCE
from .wrong_orders import EVENT_FACTORS, SELECTION, TRIALS

# Links hold these keys, so each stays with its topic wherever the lesson moves.
PARTS = {
    "The alignment bias": {
        "order": ORDER,
        "1": TRUE_TIMES,
        "2": DETECTION,
        "3": JITTER,
        "peaks": PEAKS,
    },
    "Going further": {
        "4": SELECTION,
        "5": COUPLING,
        "trials": TRIALS,
        "6": EVENT_FACTORS,
        "direction": DIRECTION,
        "source": SOURCE,
    },
}
LESSONS = {key: lesson for part in PARTS.values() for key, lesson in part.items()}

# What assets/lessons.js needs before any lesson is computed.
COURSE = {
    "lessons": [
        {"key": key, "title": lesson.title, "part": part}
        for part, lessons in PARTS.items()
        for key, lesson in lessons.items()
    ],
    "glossary": sorted(GLOSSARY.items(), key=lambda entry: entry[0].lower()),
    "config": {**GRAPH_CONFIG, "displayModeBar": False},
}

SCRATCH_BYTES = 250_000_000
STYLES = ("bootstrap.min.css", "page.css", "view-learn.css")


def prepared(key: str, cache: Cache) -> dict[str, Any]:
    """Return a lesson's texts, and a frame for each position of its control."""
    return cache.get(("lesson", key), partial(_prepare, key))


def _prepare(key: str) -> dict[str, Any]:
    lesson, scratch, outcomes = LESSONS[key], Cache(SCRATCH_BYTES), {}
    states = {value: lesson.state(value) for value in lesson.values}
    for value, state in states.items():
        pipeline = Pipeline(scratch.get(state.source.key, state.source.simulate), scratch)
        outcomes[value] = lesson.show(pipeline, state)
    numbers = {value: outcome.numbers for value, outcome in outcomes.items()}
    at = f"&at={lesson.element}" if lesson.element else ""

    def frame(value: Any, hidden: Sequence[Any] = ()) -> dict[str, Any]:
        known = {each: {} if each in hidden else own for each, own in numbers.items()}
        summary = [lesson.across(known, value)] if lesson.across else []
        return {
            "value": value,
            "sentence": outcomes[value].sentence,
            "figures": [for_projector(each) for each in (*outcomes[value].figures, *summary)],
            "link": f"#tab={lesson.view}&lesson={key}{at}&s={saved.to_link(states[value])}",
        }

    results = {"before": numbers[lesson.before], "after": numbers[lesson.after]}
    return {
        "key": key,
        **{
            name: getattr(lesson, name)
            for name in ("title", "claim", "options", "control", "captions", "maths")
        },
        **{
            name: getattr(lesson, name).format(**results)
            for name in ("introduction", "question", "conclusion")
        },
        "answer": lesson.answer(numbers),
        "opening": frame(lesson.before, lesson.values_to_predict),
        "after": lesson.values.index(lesson.after),
        "frames": [frame(value) for value in lesson.values],
    }


def lessons_html(cache: Cache) -> str:
    """Return all lessons as one HTML page, which holds the Learn view's own scripts and needs no network."""
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True
    )
    lessons = {key: prepared(key, cache) for key in LESSONS}
    return templates.get_template("lessons.html").render(
        asset=lambda name: (ASSETS / name).read_text("utf-8"),
        styles=STYLES,
        plotly=PLOTLY,
        data=to_json_plotly({"course": COURSE, "lessons": lessons}),
        version=__version__,
    )
