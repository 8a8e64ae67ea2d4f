"""One HTML file that holds a whole analysis. It opens without a network, and prints as a supplement."""

from collections.abc import Mapping
from pathlib import Path

from bic_core.analyses.methods import Extensions, methods_paragraph
from bic_core.diagnostics.checks import CHECKS
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import State
from bic_core.pipeline.truth import true_order

from ..figures.theme import CRITERION_NAMES
from ..views.model.checks import STATUS_WORDS
from .answer import answer_of
from .contents import Studies, not_run, summary_of
from .figures import EVIDENCE, LEADING, numbered_figures
from .page import recording_hashes, render_page


def report(pipeline: Pipeline, state: State, studies: Studies, inputs: Mapping[str, Path]) -> str:
    """``inputs`` are the recording's files, by the names to show."""
    recording, settings = pipeline.recording, state.settings
    summary, figures = (
        summary_of(pipeline, settings, studies),
        numbered_figures(pipeline, state, studies),
    )
    numbers = {name: n for n, name in enumerate(figures, 1)}
    return render_page(
        "template.html",
        recording.origin.name,
        recording.origin.simulated,
        state,
        figures,
        recording_hashes(pipeline, inputs),
        recording=recording,
        summary=summary,
        truth=true_order(recording, settings),
        titles={name: check.title for name, check in CHECKS.items()},
        evidence={
            question: numbers[name] for question, name in EVIDENCE.items() if name in numbers
        },
        criterion_names=CRITERION_NAMES,
        status_words=STATUS_WORDS,
        answer=answer_of(pipeline, state, studies),
        leading=LEADING,
        not_run=not_run(pipeline, settings, studies),
        methods=methods_paragraph(
            pipeline, settings, Extensions(studies.links, studies.correction)
        ),
    )
