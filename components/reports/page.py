"""Wrap a report's contents in its page: the style, the figures' scripts, and how to reproduce it."""

import datetime
import hashlib
import platform
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Any

import jinja2
from plotly.io.json import to_json_plotly

from bic_core import __version__
from bic_core.analyses.methods import CITATION
from bic_core.base import wording
from bic_core.pipeline import saved
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import State
from bic_core.recording.recording import Channel

from ..figures.theme import ASSETS, PLOTLY, Figure


@dataclass(frozen=True)
class CaptionedFigure:
    title: str
    caption: str
    panels: Sequence[tuple[str, Figure]]  # each with a heading, which may be empty
    height: int  # pixels
    key: Sequence[tuple[str, str]] = ()  # names and colours that the panels have no legend for

    @property
    def columns(self) -> int:
        """Up to three panels stand in one row, and more stand in pairs."""
        return len(self.panels) if len(self.panels) <= 3 else 2


def single_figure(title: str, caption: str, figure: Figure, height: int) -> CaptionedFigure:
    return CaptionedFigure(title, caption, [("", figure)], height)


@dataclass(frozen=True)
class CaptionedTable:
    caption: str
    headings: list[str]
    rows: list[list[str]]


def render_page(
    template: str,
    title: str,
    simulated: bool,
    state: State,
    figures: Mapping[str, CaptionedFigure],
    hashes: Mapping[str, str],
    **contents: Any,
) -> str:
    """Fill a template that extends page.html. ``contents`` are its further values."""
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


def recording_hashes(
    pipeline: Pipeline, inputs: Mapping[str, Path], channels: Sequence[Channel]
) -> dict[str, str]:
    """Return the SHA-256 of each input file or, with no file, of these channels' samples."""
    recording = pipeline.recording
    if inputs:
        return pipeline.cache.get(("hashes", recording.key), lambda: file_hashes(inputs))
    digest = hashlib.sha256()
    for row in map(recording.index, channels):  # one at a time, as the recording may lie on disk
        digest.update(recording.samples.read([row], 0, recording.samples.n_samples).tobytes())
    simulated = "simulated " if recording.origin.simulated else ""
    return {f"the {simulated}samples of {wording.listing(channels)} (float64)": digest.hexdigest()}


def file_hashes(files: Mapping[str, Path]) -> dict[str, str]:
    """Return the SHA-256 of each file. One that has gone since the analysis does not cost the report."""
    hashes = {}
    for name, path in files.items():
        try:
            with path.open("rb") as file:
                hashes[name] = hashlib.file_digest(file, "sha256").hexdigest()
        except OSError:
            hashes[name] = "not known, as the file could no longer be read"
    return hashes


def _versions() -> dict[str, Any]:
    libraries = {name: metadata.version(name) for name in ("numpy", "scipy", "plotly")}
    return {"BIC Explorer": __version__, "Python": platform.python_version(), **libraries}
