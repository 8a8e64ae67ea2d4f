"""One HTML file that holds a whole analysis, and opens without a network."""

import datetime
import hashlib
import platform
from importlib import metadata
from pathlib import Path
from typing import Any

import jinja2
from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs

from bic_core import __version__
from bic_core.export.methods import CITATION, methods_paragraph
from bic_core.order.selection import choice
from bic_core.pipeline import saved
from bic_core.pipeline.models import checked, fitted
from bic_core.pipeline.source import Source, State
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.truth import true_order
from bic_core.studies.bias import reach

from ..server.workspace import workspace
from ..shared.figures.alignments import time_map
from ..shared.figures.panel import column_figure
from ..shared.figures.theme import CRITERION_COLOURS, CRITERION_NAMES, Figure
from ..shared.widgets import GRAPH_CONFIG
from ..views.explore import comparison
from ..views.model import checks, fit, influence
from ..views.model.figures import check_figure
from ..views.model.influence_figures import influence_figures

Plot = tuple[str, int, Figure]  # title, height in pixels, figure


def report(pipeline: Pipeline, state: State) -> str:
    recording, settings = pipeline.recording, state.settings
    analysis, truth = pipeline.analyse(settings), true_order(recording, settings)
    selection, order = analysis.selection, fitted(pipeline, settings).order
    verdicts, shown = checked(pipeline, settings), comparison.shown_criteria(state.view)
    plots: dict[str, list[Plot]] = {
        "order": [
            ("The panel and its criteria", 560, column_figure(analysis, shown, truth)),
            ("By time point", 560, time_map(selection, reach(pipeline, settings), truth)),
        ],
        "checks": [(t, 240, check_figure(t, verdicts[t], order)) for t in checks.DRAWN],
        "fit": [(title, 380, drawn) for title, drawn in fit.figures(pipeline, state).items()],
        "influence": [],
    }
    if len(fit.chosen_pair(state)) == 2:
        ways = influence.influence_of(pipeline, state, settings)
        drawn = influence_figures([influence.own_curve(way, settings) for way in ways], None)
        plots["influence"] = [
            (influence.title_of(w), 520, f) for w, f in zip(ways, drawn, strict=True)
        ]
    template = (Path(__file__).parent / "report.html").read_text("utf-8")
    return jinja2.Template(template, autoescape=True).render(
        recording=recording,
        selection=selection,
        warnings=analysis.warnings,
        choice=choice,
        truth=truth,
        order=order,
        criterion_names=CRITERION_NAMES,
        criterion_colours={key: CRITERION_COLOURS[key] for key in shown},
        verdicts=verdicts,
        status_words=checks.STATUS_WORDS,
        plots=plots,
        to_json=to_json_plotly,
        config=GRAPH_CONFIG,
        methods=methods_paragraph(pipeline, settings),
        citation=CITATION,
        settings=saved.to_file(state),
        hashes=_hashes(pipeline, state.source),
        versions=_versions(),
        date=datetime.date.today().isoformat(),
        plotly=get_plotlyjs(),
    )


def _hashes(pipeline: Pipeline, source: Source) -> dict[str, str]:
    """SHA-256 of each input file; of a simulation, of its samples."""

    def compute() -> dict[str, str]:
        if source.simulation:
            samples = pipeline.recording.data.tobytes()
            return {"the simulated samples (float64)": hashlib.sha256(samples).hexdigest()}
        return {name: _file_hash(path) for name, path in workspace().inputs(source).items()}

    return pipeline.cache.get(("hashes", pipeline.recording.key), compute)


def _file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _versions() -> dict[str, Any]:
    libraries = {name: metadata.version(name) for name in ("numpy", "scipy", "plotly")}
    return {"BIC Explorer": __version__, "Python": platform.python_version(), **libraries}
