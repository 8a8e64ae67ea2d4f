"""One HTML file that holds a whole analysis. It opens without a network, and prints as a supplement."""

import datetime
import hashlib
import platform
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

import jinja2
from plotly.io.json import to_json_plotly

from bic_core import __version__
from bic_core.export.methods import CITATION, methods_paragraph
from bic_core.pipeline import saved
from bic_core.pipeline.source import State
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.truth import true_order

from ...shared.figures.theme import CRITERION_NAMES
from ...shared.findings import LINES
from ...shared.plot import ASSETS, PLOTLY
from ...views.model.checks import STATUS_WORDS
from .answer import answer_of
from .contents import Studies, not_run, summary_of
from .figures import EVIDENCE, LEADING, numbered_figures


def report(pipeline: Pipeline, state: State, studies: Studies, inputs: Mapping[str, Path]) -> str:
    """``inputs`` are the recording's files, by the names to show."""
    recording, settings = pipeline.recording, state.settings
    summary, figures = (
        summary_of(pipeline, settings, studies),
        numbered_figures(pipeline, state, studies),
    )
    numbers = {name: n for n, name in enumerate(figures, 1)}
    template = (Path(__file__).parent / "template.html").read_text("utf-8")
    return jinja2.Template(template, autoescape=True).render(
        recording=recording,
        summary=summary,
        truth=true_order(recording, settings),
        titles={question: title for question, (title, _, _) in LINES.items()},
        evidence={
            question: numbers[name] for question, name in EVIDENCE.items() if name in numbers
        },
        criterion_names=CRITERION_NAMES,
        status_words=STATUS_WORDS,
        answer=answer_of(pipeline, state, studies),
        figures=figures,
        numbers=numbers,
        leading=LEADING,
        not_run=not_run(pipeline, settings, studies),
        to_json=to_json_plotly,
        methods=methods_paragraph(
            pipeline, settings, studies.correction is not None, studies.links is not None
        ),
        citation=CITATION,
        settings=saved.to_file(state, compact=True),
        hashes=_hashes(pipeline, inputs),
        versions=_versions(),
        date=datetime.date.today().isoformat(),
        plotly=(ASSETS / PLOTLY).read_text("utf-8"),
    )


def _hashes(pipeline: Pipeline, inputs: Mapping[str, Path]) -> dict[str, str]:
    """SHA-256 of each input file; where there is none, of the samples."""

    def compute() -> dict[str, str]:
        if not inputs:
            samples = pipeline.recording.data.tobytes()
            which = "the simulated" if pipeline.recording.origin.simulated else "the"
            return {f"{which} samples (float64)": hashlib.sha256(samples).hexdigest()}
        return {name: _file_hash(path) for name, path in inputs.items()}

    return pipeline.cache.get(("hashes", pipeline.recording.key), compute)


def _file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _versions() -> dict[str, Any]:
    libraries = {name: metadata.version(name) for name in ("numpy", "scipy", "plotly")}
    return {"BIC Explorer": __version__, "Python": platform.python_version(), **libraries}
