"""Write the report of an analysis: the verdict on its order, the direction, the methods and the figures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

from bic_core import InputError, Links
from bic_core.analyses.methods import methods_paragraph
from bic_core.analyses.model_description import describe_contradiction, describe_model
from bic_core.base import wording
from bic_core.base.errors import Notice
from bic_core.connectivity.direction_wording import format_nats, p_in_words, span_in_words
from bic_core.connectivity.links.result import is_linked
from bic_core.connectivity.net_influence import LEVEL, SPAN_NAMES, Net
from bic_core.diagnostics.checks import CHECKS
from bic_core.diagnostics.confounds import direction_notices

from ..figures.influence import pair_influence
from ..figures.model import STATUS_WORDS
from ..figures.panel import column_title
from ..figures.theme import CRITERION_NAMES
from ..figures.view_options import model_pair, modelled_channels
from .contents import ReportContents
from .figures import captioned_figures
from .page import CaptionedTable, recording_hashes, render_page

# For each line of the verdict, the figure that holds its evidence.
EVIDENCE = {
    "links": "links",
    "corrected": "factors",
    "chance": "events",
    "control": "counts",
    "count": "counts",
    "stability": "stability",
    "checks": "checks",
}
STRICTER = (
    "The test also asks that the influence turn round when time is reversed, so a value can lie many "
    "errors from zero and still not pass."
)


@dataclass(frozen=True)
class DirectionSection:
    """The sentences and the table that open the report's part on the model."""

    origin: str  # which model the figures come from
    direction: str = ""
    remark: str = ""  # what else would look the same, or why no direction is named
    warning: str | None = None  # if the figures contradict the direction, or cannot be drawn
    table: CaptionedTable | None = None
    notices: Sequence[Notice] = ()  # on confounds that the data shows


def analysis_html(contents: ReportContents, inputs: Mapping[str, Path]) -> str:
    """Return the report as HTML. ``inputs`` are the recording's files, by the names to show."""
    pipeline = contents.pipeline
    recording = pipeline.recording
    swept = (*contents.sweep.group_a, *contents.sweep.group_b) if contents.sweep else ()
    channels = list(dict.fromkeys([*modelled_channels(contents.state), *swept]))
    modelled = wording.listing(modelled_channels(contents.state))
    return render_page(
        "analysis.html",
        recording.origin.name,
        recording.origin.simulated,
        contents.state,
        captioned_figures(contents),
        recording_hashes(pipeline, inputs, channels),
        report=contents,
        recording=recording,
        modelled=modelled,
        alignment=column_title(contents.settings),
        summary=contents.summary,
        titles={name: check.title for name, check in CHECKS.items()},
        evidence=EVIDENCE,
        criterion_names=CRITERION_NAMES,
        status_words=STATUS_WORDS,
        answer=direction_section(contents),
        methods=_methods(contents, modelled),
    )


def _methods(contents: ReportContents, modelled: str) -> list[tuple[str, str]]:
    """Return the methods' paragraphs with their subjects, in the order of the parts that they describe."""
    text = methods_paragraph(contents.pipeline, contents.settings, contents.extensions)
    paragraphs = {"order": (f"The model of {modelled}", text)}
    if contents.sweep:
        paragraphs["sweep"] = ("Channel pairs", contents.sweep.methods())
    return [paragraphs[part] for part in contents.parts if part in paragraphs]


def direction_section(contents: ReportContents) -> DirectionSection:
    """Say which way the net Granger causality runs, and whether the figures agree."""
    pipeline, settings, links = contents.pipeline, contents.settings, contents.extensions.links
    origin, pair = describe_model(pipeline, settings), model_pair(contents.state)
    if len(pair) < 2:
        return DirectionSection(origin)
    a, b = pair
    try:
        pair_influence(pipeline, contents.state, settings)
        warning = describe_contradiction(pipeline, settings, (a, b))
    except InputError as error:
        warning = f"The influence over time is not drawn. {error}"
    if links is None:
        return DirectionSection(origin, "The direction was not tested.", warning=warning)
    direction, remark = links.direction_in_words(a, b)
    table = _by_pair(links) if len(links.channel_names) > 2 else _by_span(links, a, b)
    notices = direction_notices(pipeline, settings)
    return DirectionSection(origin, direction, remark, warning, table, notices)


def _source_first(links: Links, a: str, b: str) -> tuple[str, str]:
    """Order a pair so that its net influence is positive."""
    return (a, b) if links.net(a, b).value >= 0 else (b, a)


def _net_cells(net: Net) -> list[str]:
    return [format_nats(net.value, net.error), p_in_words(net.p_value)]


def _by_span(links: Links, a: str, b: str) -> CaptionedTable:
    source, target = _source_first(links, a, b)
    net = links.net(source, target)
    parts = zip(("whole window", *SPAN_NAMES), (net, *net.spans), strict=True)
    return CaptionedTable(
        f"The net influence from {source} to {target}, with its standard error. The spans overlap and "
        f"take in the lags before the window, and their p-values allow for there being three. {STRICTER}",
        ["Span", "Time", "Net influence", "Time-reversal test"],
        [[name.capitalize(), span_in_words(part), *_net_cells(part)] for name, part in parts],
    )


def _by_pair(links: Links) -> CaptionedTable:
    pairs = [_source_first(links, *pair) for pair in combinations(links.channel_names, 2)]
    pairs.sort(key=lambda pair: (not links.direction(*pair), -links.net(*pair).value))

    def row(source: str, target: str) -> list[str]:
        net, named = links.net(source, target), "no"
        if links.direction(source, target):
            named = "yes"
        elif not is_linked(links, source, target):
            named = "no: not linked"
        return [source, target, *_net_cells(net), p_in_words(net.q_value, "q"), named]

    n_named = sum(bool(links.direction(*pair)) for pair in pairs)
    return CaptionedTable(
        f"A direction is named for {n_named} of {wording.count(len(pairs), 'pair')}, each given all "
        f"other channels, at a false discovery rate of {LEVEL:.0%}. Errors are standard errors. "
        + STRICTER,
        ["From", "To", "Net influence", "Time-reversal test", "Over the pairs", "Direction named"],
        [row(*pair) for pair in pairs],
    )
