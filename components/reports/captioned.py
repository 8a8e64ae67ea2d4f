"""A figure or a table of the report, and the counts and settings that end a caption."""

from collections.abc import Sequence
from dataclasses import dataclass

from bic_core.base import wording
from bic_core.pipeline.stages import ScoredPanel

from ..figures.theme import Figure
from ..widgets.headline import alignment_phrase


@dataclass(frozen=True)
class CaptionedFigure:
    title: str
    caption: str
    panels: Sequence[tuple[str, Figure]]  # each with a heading, which may be empty
    height: int  # pixels
    columns: int = 2
    key: Sequence[tuple[str, str]] = ()  # names and colours that the panels have no legend for


@dataclass(frozen=True)
class CaptionedTable:
    caption: str
    headings: list[str]
    rows: list[list[str]]


def window_of(analysis: ScoredPanel) -> str:
    return " to ".join(wording.duration(time) for time in analysis.design.times[[0, -1]])


def basis_of(analysis: ScoredPanel) -> str:
    design, settings = analysis.design, analysis.settings
    rule = alignment_phrase(settings)
    if settings.is_detected:
        rule += f", threshold {settings.threshold:g} SD"
    return (
        f"{wording.count(design.n_trials, 'trial')} of {wording.count(design.n_events, 'event')} on "
        f"{wording.listing(design.channel_names)}; {rule}; window {window_of(analysis)}."
    )
