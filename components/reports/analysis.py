"""Write the report of an analysis: the verdict on its order, the direction, the methods and the figures."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

from bic_core import Direction, InputError, Links
from bic_core.analyses.methods import analysis_sentences, direction_sentences
from bic_core.analyses.model_description import describe_contradiction, describe_model
from bic_core.base import wording
from bic_core.connectivity.direction_wording import format_nats, p_in_words, span_in_words
from bic_core.connectivity.links.result import is_linked
from bic_core.connectivity.net_influence import LEVEL, SPAN_NAMES, Net
from bic_core.diagnostics.checks import CHECKS
from bic_core.export.direction import control_rows, describe_variance_kept, shown_sign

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
    controls: CaptionedTable | None = None
    doubts: Sequence[str] = ()  # from the controls, and on confounds that the data shows
    notes: Sequence[str] = ()


def analysis_html(contents: ReportContents, inputs: Mapping[str, Path]) -> str:
    """Return the report as HTML. ``inputs`` are the recording's files, by the names to show."""
    pipeline = contents.pipeline
    recording = pipeline.recording
    swept = (*contents.sweep.group_a, *contents.sweep.group_b) if contents.sweep else ()
    ends = contents.direction.ends.channels if contents.direction else ()
    channels = list(dict.fromkeys([*modelled_channels(contents.state), *ends, *swept]))
    modelled = wording.listing(modelled_channels(contents.state))
    between = contents.sweep.direction if contents.sweep else None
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
        group_controls=controls_table(between) if between else None,
        answer=direction_section(contents),
        methods=_methods(contents, modelled),
    )


def _methods(contents: ReportContents, modelled: str) -> list[tuple[str, str]]:
    """Return the methods' paragraphs with their subjects, in the order of the parts that they describe."""
    sentences = analysis_sentences(contents.pipeline, contents.settings, contents.extensions)
    paragraphs = {}
    if contents.lead == "direction" and contents.extensions.test:
        leading = direction_sentences(contents.extensions.test)
        paragraphs["direction"] = ("The direction", " ".join(leading))
        sentences = [each for each in sentences if each not in leading]
    paragraphs["order"] = (f"The model of {modelled}", " ".join(sentences))
    if contents.sweep:
        paragraphs["sweep"] = ("Channel pairs", contents.sweep.methods())
    return [paragraphs[part] for part in contents.parts if part in paragraphs]


def direction_section(contents: ReportContents) -> DirectionSection:
    """State the direction with its controls, and say whether the figures agree."""
    pipeline, settings, direction = contents.pipeline, contents.settings, contents.direction
    origin, pair = describe_model(pipeline, settings), model_pair(contents.state)
    if len(pair) < 2 and direction is None:
        return DirectionSection(origin)
    is_drawn = direction is None or (
        direction.band is None and {*direction.ends.channels} == {*pair}
    )
    if not is_drawn:
        modelled = wording.listing(modelled_channels(contents.state))
        origin = f"The figures below are of {modelled}, at all frequencies. {origin}"
    warning = None
    try:
        pair_influence(pipeline, contents.state, settings)
        if direction and is_drawn and not direction.objections:
            warning = describe_contradiction(pipeline, settings, (pair[0], pair[1]))
    except InputError as error:
        warning = f"The influence over time is not drawn. {error}"
    if direction is None:
        return DirectionSection(origin, "The direction was not tested.", warning=warning)
    summary, links = contents.summary, contents.extensions.links
    table = _by_span(direction)
    if links and len(links.channel_names) > 2 and not direction.ends.is_spectral:
        table = _by_pair(links, summary["contested_directions"])
    headline = direction.headline()
    # An objection that is the headline leaves only its advice to be given.
    doubts = (text.removeprefix(headline).strip() for text in summary["direction_warnings"])
    return DirectionSection(
        origin,
        headline,
        "" if direction.objections else " ".join([*direction.remarks(), direction.in_words()[1]]),
        warning,
        table,
        controls_table(direction),
        list(filter(None, doubts)),
        summary["direction_notes"],
    )


def controls_table(direction: Direction) -> CaptionedTable:
    """Tabulate the value at the events and each control."""
    headings, rows = control_rows(direction)
    caption = (
        f"The net influence{wording.at_band(direction.band)} with its standard error, and its controls. "
        f"Each is the same test, with {wording.count(direction.order, 'lag')}, on other trials."
    )
    return CaptionedTable(
        " ".join([caption, *describe_variance_kept(direction)]),
        list(map(wording.capitalised, headings)),
        [[wording.capitalised(title), *cells] for title, *cells in rows],
    )


def _source_first(links: Links, a: str, b: str) -> tuple[str, str]:
    """Order a pair so that its net influence is positive."""
    return (a, b) if links.net(a, b).value >= 0 else (b, a)


def _net_cells(net: Net, sign: int = 1) -> list[str]:
    return [format_nats(sign * net.value, net.error), p_in_words(net.p_value)]


def _by_span(direction: Direction) -> CaptionedTable:
    (sign, source, target), net = shown_sign(direction), direction.net
    parts = zip(("whole window", *SPAN_NAMES), (net, *net.spans), strict=True)
    return CaptionedTable(
        f"The net influence from {source} to {target}, with its standard error. The spans overlap and "
        f"take in the lags before the window, and their p-values allow for there being three. {STRICTER}",
        ["Span", "Time", "Net influence", "Time-reversal test"],
        [[name.capitalize(), span_in_words(part), *_net_cells(part, sign)] for name, part in parts],
    )


def _by_pair(links: Links, contested: Collection[tuple[str, str]]) -> CaptionedTable:
    pairs = [_source_first(links, *pair) for pair in combinations(links.channel_names, 2)]
    pairs.sort(key=lambda pair: (not links.direction(*pair), -links.net(*pair).value))

    def row(source: str, target: str) -> list[str]:
        net, named = links.net(source, target), "no"
        if (source, target) in contested:
            named = "no: a control objects"
        elif links.direction(source, target):
            named = "yes"
        elif not is_linked(links, source, target):
            named = "no: not linked"
        return [source, target, *_net_cells(net), p_in_words(net.q_value, "q"), named]

    n_named = sum(bool(links.direction(*pair)) for pair in pairs) - len(contested)
    return CaptionedTable(
        f"A direction is named for {n_named} of {wording.count(len(pairs), 'pair')}, each given all "
        f"other channels, at a false discovery rate of {LEVEL:.0%}. Errors are standard errors. "
        + STRICTER,
        ["From", "To", "Net influence", "Time-reversal test", "Over the pairs", "Direction named"],
        [row(*pair) for pair in pairs],
    )
