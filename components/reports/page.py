"""What every report has around its contents: the style, the figures' scripts, and how to reproduce it."""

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
from bic_core.analyses.methods import CITATION
from bic_core.pipeline import saved
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import State

from ..widgets.elements import ASSETS, PLOTLY
from .captioned import CaptionedFigure


def render_page(
    template: str,
    title: str,
    simulated: bool,
    state: State,
    figures: Mapping[str, CaptionedFigure],
    hashes: Mapping[str, str],
    **contents: Any,
) -> str:
    """``template`` extends page.html, and ``contents`` are its further values."""
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True
    )
    return templates.get_template(template).render(
        title=title,
        simulated=simulated,
        figures=figures,
        numbers={name: n for n, name in enumerate(figures, 1)},
        to_json=to_json_plotly,
        citation=CITATION,
        settings=saved.to_file(state, compact=True),
        hashes=hashes,
        versions=_versions(),
        date=datetime.date.today().isoformat(),
        plotly=(ASSETS / PLOTLY).read_text("utf-8"),
        **contents,
    )


def recording_hashes(pipeline: Pipeline, inputs: Mapping[str, Path]) -> dict[str, str]:
    """SHA-256 of each input file; where there is none, of the samples."""

    def compute() -> dict[str, str]:
        if not inputs:
            samples = pipeline.recording.data.tobytes()
            which = "the simulated" if pipeline.recording.origin.simulated else "the"
            return {f"{which} samples (float64)": hashlib.sha256(samples).hexdigest()}
        return {name: file_hash(path) for name, path in inputs.items()}

    return pipeline.cache.get(("hashes", pipeline.recording.key), compute)


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _versions() -> dict[str, Any]:
    libraries = {name: metadata.version(name) for name in ("numpy", "scipy", "plotly")}
    return {"BIC Explorer": __version__, "Python": platform.python_version(), **libraries}
