"""Write the report on a study, or on two sets of events of one recording."""

from collections.abc import Mapping
from pathlib import Path

from bic_core import Comparison, InputError, Study
from bic_core.analyses import two_sets
from bic_core.analyses.comparison_methods import two_sets_methods
from bic_core.analyses.study.methods import by_subjects
from bic_core.analyses.study.result import (
    direction_in_words,
    findings_in_words,
    methods_for_way,
    order_in_words,
    study_cautions,
    table_of,
)
from bic_core.base import wording
from bic_core.connectivity.comparison.result import (
    cautions,
    comparison_table,
    describe_measure,
    explanation,
    headline,
)
from bic_core.connectivity.direction_wording import p_in_words
from bic_core.connectivity.net_influence import LEVEL
from bic_core.export.study import controls_in_words, subject_rows
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import State
from bic_core.readers.study_table.table import StudyTable

from ..figures import comparison as figures
from ..figures.view_options import shown_way
from .page import CaptionedFigure, CaptionedTable, recording_hashes, render_page, single_figure

TEMPLATE = "comparison.html"
HEIGHT = 230  # pixels
SHADING = f"Bins that differ at p < {LEVEL}, allowing for their number, are shaded."


def study_html(study: Study, state: State, hashes: Mapping[str, str]) -> str:
    """Return a study's report. ``hashes`` are those of its files."""
    way = shown_way(study, state)
    sentences = [*direction_in_words(study), order_in_words(study)]
    tables = {"controls": _controls_table(study, way), "subjects": _subjects_table(study, way)}
    if study.conditions:
        comparison = study.comparisons[way]
        sentences = [headline(comparison), explanation(comparison), *sentences]
        tables["bins"] = _bins_table(comparison)
    if study.groups:
        sentences = [*findings_in_words(study, way), order_in_words(study)]
    description = wording.count(len(study.subjects) + len(study.left_out), "subject")
    if study.left_out:
        description += f", with {len(study.left_out)} left out"
    return render_page(
        TEMPLATE,
        state.source.file or "A study",
        study.simulated,
        state,
        _study_figures(study, way),
        hashes,
        description=description,
        headline=sentences[0],
        sentences=sentences[1:],
        warnings=[notice.text for notice in study_cautions(study, way)],
        tables=tables,
        methods=methods_for_way(study, way),
        notes=by_subjects({name: each.notes for name, each in study.subjects.items()}),
        grouping=_grouping_table(table_of(study)) if table_of(study).has_files else None,
    )


def two_sets_html(
    pipeline: Pipeline,
    state: State,
    names: tuple[str, str],
    comparison: Comparison,
    inputs: Mapping[str, Path],
) -> str:
    """Return the report on two sets of events of one recording."""
    origin, settings = pipeline.recording.origin, state.settings
    counts = "{:,} and {:,} {}s".format(*comparison.n_events, comparison.noun)
    drawn = figures.influence_over_bins(comparison)
    title = f"The {describe_measure(comparison)} in both sets"
    captioned = {"bins": single_figure(title, f"From {counts}. {SHADING}", drawn, HEIGHT)}
    try:
        sides = two_sets.score_two_sets(pipeline, settings, names)
    except InputError as error:
        orders = f"The orders cannot be compared. {error}"
    else:
        orders = two_sets.summary(sides)
        caption = f"The bars count resamples of the {comparison.noun}s, and the lines mark each set's own order."
        drawn = figures.resampled_orders(sides)
        captioned["orders"] = single_figure("The orders at equal counts", caption, drawn, HEIGHT)
    return render_page(
        TEMPLATE,
        origin.name,
        origin.simulated,
        state,
        captioned,
        recording_hashes(pipeline, inputs, settings.channels or ()),
        description=pipeline.recording.describe(),
        headline=headline(comparison),
        sentences=[explanation(comparison), orders],
        warnings=[notice.text for notice in cautions(comparison)],
        tables={"bins": _bins_table(comparison)},
        methods=two_sets_methods(pipeline, settings, names, comparison, "orders" in captioned),
        notes=[note for note in pipeline.notes(settings) if note not in origin.treatments],
    )


def _study_figures(study: Study, way: int) -> dict[str, CaptionedFigure]:
    drawn = figures.study_figures(study, way)
    basis = f"From {wording.count(len(study.subjects), 'subject')}"
    if study.left_out:
        basis += f", without {wording.listing(study.left_out, len(study.left_out))}"
    if study.groups:
        basis = f"{basis}. Each group has its own colour and mean, and the net influences are without their bias"
    captioned = {}
    if study.conditions:
        captioned["conditions"] = CaptionedFigure(
            "The two conditions",
            f"Left, the mean influence over time. {SHADING} Right, each subject's difference over the "
            f"whole window; a line marks the mean. {basis}.",
            [drawn["bins"], drawn["differences"]],
            HEIGHT,
        )
    captioned["subjects"] = CaptionedFigure(
        "Order and direction",
        "Left, the subjects' own orders, with the one order for all. Right, each subject's net "
        f"influence with its standard error. {basis}.",
        [drawn["orders"], drawn["nets"]],
        HEIGHT,
    )
    return captioned


def _controls_table(study: Study, way: int) -> CaptionedTable:
    return CaptionedTable(
        f"The net influence from {study.pair[way]} to {study.pair[1 - way]} and its controls, each as the "
        "mean over subjects with its standard error.",
        ["Trials", "Net influence"],
        [[wording.capitalised(title), text] for title, text in controls_in_words(study, way)],
    )


def _subjects_table(study: Study, way: int) -> CaptionedTable:
    headings, rows = subject_rows(study, way)
    return CaptionedTable(
        f"Each subject's influence from {study.pair[way]} to {study.pair[1 - way]}, in nats. The net "
        "influence is that of all its trials, with its standard error.",
        list(map(wording.capitalised, headings)),
        rows,
    )


def _bins_table(comparison: Comparison) -> CaptionedTable:
    table = comparison_table(comparison)
    keys = ("start", "stop", "influence_first", "influence_second", "difference", "p_value")
    rows = [
        [
            f"{wording.duration(start)} to {wording.duration(stop)}",
            *(f"{value:.4f}" for value in values),
            p_in_words(p_value),
        ]
        for start, stop, *values, p_value in zip(*(table[key] for key in keys), strict=True)
    ]
    rows[-1][0] = "Whole window"
    further = {
        "at equal source": comparison.at_equal_source,
        "without the waveform": comparison.without_waveform,
    }
    rows += [
        [f"Whole window, {how}", "", "", f"{test.difference:.4f}", p_in_words(test.p_value)]
        for how, test in further.items()
        if test
    ]
    measure = "net influence" if comparison.is_net else "transfer entropy"
    mean = ", as the mean over all subjects" if comparison.n_subjects else ""
    return CaptionedTable(
        f"The {measure} from {comparison.source} to {comparison.target} over time, in nats{mean}. The "
        "bins' p-values allow for their number.",
        ["Time", *(f"In {name}" for name in comparison.names), "Difference", "Test"],
        rows,
    )


def _grouping_table(table: StudyTable) -> CaptionedTable:
    caption = " ".join(["A subject's files are its sessions.", *table.describe_set_aside()])
    return CaptionedTable(caption, *table.cells())
