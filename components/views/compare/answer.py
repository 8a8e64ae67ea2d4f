"""Present a comparison: the sentence, its explanation, the cautions, and the figures."""

from collections.abc import Mapping
from dataclasses import replace
from enum import StrEnum, auto
from typing import Any

import numpy as np
from dash import html

from bic_core import Comparison, InputError, Study
from bic_core.analyses import event_sets, two_sets
from bic_core.analyses.inspection import describe_overlap
from bic_core.analyses.study import stored
from bic_core.analyses.study.between_groups import group_explanation, group_headline
from bic_core.analyses.study.members import OWN_SETTINGS, READ_OPTIONS
from bic_core.analyses.study.plan import StudyPlan
from bic_core.analyses.study.result import (
    direction_in_words,
    groups_in_words,
    order_in_words,
    study_cautions,
    table_of,
)
from bic_core.base import wording
from bic_core.base.errors import Notice, Remedy
from bic_core.connectivity.comparison.result import cautions, explanation, headline
from bic_core.connectivity.net_influence import LEVEL
from bic_core.export.study import controls_in_words
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import State
from bic_core.recording.channels import join_terms

from ...figures import comparison as figures
from ...figures.theme import Figure
from ...figures.view_options import GROUPS_KEY, KEEP_BAD_KEY, SET_KEYS, chosen_groups, shown_way
from ...server.workspace import workspace
from ...widgets import elements, progress
from ...widgets.callbacks import Drawn
from ...widgets.findings import warning, warnings
from .work import SIMULATED_STUDY, as_text, chosen_sets, is_study, lack_of_quiet_times


class Id(StrEnum):
    """The ids of this view. assets/compare.js uses some by their text."""

    COMPARE_ANSWER = auto()
    COMPARE_BASIS = auto()
    COMPARE_ORDERS = auto()
    COMPARE_NETS = auto()
    COMPARE_BINS = auto()
    COMPARE_DIFFERENCES = auto()
    REGROUP = auto()


SUBJECT_COLUMNS = {  # the place and the hint of each of a study's figures
    "orders": (Id.COMPARE_ORDERS, "Each subject's own"),
    "nets": (Id.COMPARE_NETS, "Click a dot to open its subject"),
    "differences": (Id.COMPARE_DIFFERENCES, "The lines are the means"),
}


def refusal(error: InputError, state: State | None = None) -> list[Any]:
    """Say why there is no comparison. Given the ``state``, a remedy may also read the files anew."""
    notice = Notice(str(error), remedies=error.remedies)
    if state and is_study(state):
        notice = _for_all_subjects(notice)
    why = warning(notice, is_file=bool(state and not state.source.simulation))
    return [*elements.answer("No comparison yet", is_result=False), why]


def of_two_sets(pipeline: Pipeline, state: State, plan: progress.Steps) -> Drawn:
    """Present the comparison of two sets of events, or the reason why there is none."""
    if not plan.job.is_complete:
        unfinished = "No result yet: the comparison is unfinished"
        return {Id.COMPARE_ANSWER: elements.answer(unfinished, is_result=False)}
    comparison, _, sides = plan.job.results
    basis: list[Any] = []
    columns: Drawn = {}
    if not isinstance(sides, InputError):
        basis.append(two_sets.summary(sides))
        head = elements.heading("Orders", "At equal counts")
        columns[Id.COMPARE_ORDERS] = head, figures.resampled_orders(sides)
    elif not isinstance(comparison, InputError):
        basis.append(f"The orders cannot be compared. {sides}")
    if isinstance(comparison, InputError):
        return {Id.COMPARE_ANSWER: refusal(comparison, state), **columns, Id.COMPARE_BASIS: basis}
    names, overlap = chosen_sets(pipeline.recording, state) or (), ""
    if pipeline.recording.n_trials:
        panels = event_sets.distinct_panels(pipeline, state.settings, names)
        if all(panel.design.events.alignment == "trials" for panel in panels):
            overlap = describe_overlap(sum(p.n_trials for p in panels), sum(comparison.n_events))
    test = f"The test shuffles whole {comparison.noun}s between the sets."
    if comparison.is_net:
        test = f"The errors are from a jackknife over each set's {comparison.noun}s."
    no_quiet = lack_of_quiet_times(pipeline, state) if event_sets.THROUGHOUT in names else ""
    basis.insert(0, " ".join(filter(None, [no_quiet, _fits(comparison), test, overlap])) + " ")
    basis += _on_the_band(state)
    if event_sets.QUIET in names and state.source.simulation != SIMULATED_STUDY:
        button = elements.remedy("Open a simulated study", open={"simulation": SIMULATED_STUDY})
        basis += [" Conditions and subjects can be compared too. ", button]
    columns[Id.COMPARE_BINS] = _over_time(comparison, f"{comparison.source} → {comparison.target}")
    simulated = pipeline.recording.origin.simulated
    words = elements.answer(headline(comparison), explanation(comparison), simulated)
    words += warnings(cautions(comparison), not state.source.simulation)
    return {Id.COMPARE_ANSWER: words, **columns, Id.COMPARE_BASIS: basis}


def of_subjects(state: State, plan: StudyPlan) -> Drawn:
    """Present a study. An unfinished one has figures, but no sentence and no test."""
    is_complete, share = plan.job.is_complete, f"{plan.job.done} of {plan.job.total} subjects"
    unfinished = "No result yet: the study is unfinished"
    try:
        study = plan.study(chosen_groups(state))
    except InputError as error:
        why = refusal(error, state) if is_complete else elements.answer(unfinished, is_result=False)
        return {Id.COMPARE_ANSWER: [*why, *_on_read_options(state)]}
    way = shown_way(study, state)
    columns = _subject_columns(study, way, is_complete)
    if not is_complete:
        detail = f"The figures show only {share}, who may not be typical of the rest."
        words = elements.answer(unfinished, detail, study.simulated, is_result=False)
        return {Id.COMPARE_ANSWER: words, **columns}
    comparison = study.comparisons[way] if study.comparisons else None
    # Beside a comparison, the direction has no headline for its objection to take.
    objections = study.objections[:1] if comparison and not study.groups else []
    guess = table_of(study).guess
    cautioned = (each for each in (*objections, *study_cautions(study, way)) if each is not guess)
    notices = [_for_all_subjects(each) for each in cautioned]
    beside = [
        *([warning(guess, is_file=True)] if guess else []),
        *warnings(notices, not study.simulated),
        *_on_read_options(state),
        *_on_rejections(study),
        _controls_fold(study, way),
    ]
    cut = [each.events for each in study.subjects.values() if each.settings.alignment == "trials"]
    overlap = describe_overlap(sum(s.n_trials for s in cut), sum(s.n_events for s in cut))
    unit = f"The settings apply to all subjects, and each subject counts once in a test. {overlap}".strip()
    direction = [] if objections or study.groups else direction_in_words(study)
    if study.groups:
        between = study.group_differences[way]
        sentence, detail = group_headline(between), group_explanation(between)
        beside[:0] = [html.P(text, className="hint") for text in groups_in_words(study, way)]
        basis = [order_in_words(study), "The test permutes the subjects between the groups.", unit]
        if study.conditions:
            basis.append("To compare the groups’ net influence itself, choose none for both sets.")
    elif comparison:
        sentence, detail = headline(comparison), explanation(comparison)
        basis = [*direction, order_in_words(study), _fits(comparison), unit]
    else:
        sentence, detail = direction[0], " ".join([*direction[1:], order_in_words(study)])
        basis = [unit, "To compare two conditions, choose a first and a second set."]
    return {
        Id.COMPARE_ANSWER: [*elements.answer(sentence, detail, study.simulated), *beside],
        **columns,
        Id.COMPARE_BASIS: [" ".join(basis), *_on_the_band(state)],
    }


def _on_the_band(state: State) -> list[Any]:
    """Say where the band is set, and offer to clear it."""
    if state.settings.influence_band is None:
        return [" To test one band, set it in Model."]
    button = elements.remedy("Use all frequencies", reread={"influence_band": None})
    return [" The band is set in Model. ", button]


def _controls_fold(study: Study, way: int) -> html.Details:
    title = f"Controls of the net influence from {study.pair[way]} to {study.pair[1 - way]}"
    lines = [
        html.P(f"{trials[0].upper()}{trials[1:]}: {text}", className="hint")
        for trials, text in controls_in_words(study, way)
    ]
    return html.Details([html.Summary(title), *lines], className="more-findings")


def _fits(comparison: Comparison) -> str:
    fits = f"The fits have {wording.count(comparison.order, 'lag')}"
    if comparison.given:
        return f"{fits}, and allow for {wording.listing(comparison.given, 4)}."
    return f"{fits}, and allow for no other channel."


def _over_time(comparison: Comparison, title: str, is_tested: bool = True) -> tuple[Any, Figure]:
    if not is_tested:
        comparison = replace(comparison, bin_p_values=np.ones(len(comparison.edges)))
    hint = f"Shaded where they differ (p < {LEVEL})" if min(comparison.bin_p_values) < LEVEL else ""
    return elements.heading(title, hint), figures.influence_over_bins(comparison)


def _subject_columns(study: Study, way: int, is_complete: bool) -> Drawn:
    columns: Drawn = {}
    for name, (title, figure) in figures.study_figures(study, way).items():
        if name == "bins":
            columns[Id.COMPARE_BINS] = _over_time(study.comparisons[way], title, is_complete)
        else:
            place, hint = SUBJECT_COLUMNS[name]
            columns[place] = elements.heading(title, hint), figure
    return columns


def _for_all_subjects(notice: Notice) -> Notice:
    """Make the remedies' read options apply to every subject, and not only to the one on show.

    What a study takes as an argument is set in this view's controls.
    """

    def for_all(remedy: Remedy) -> Remedy:
        if in_view := _in_view(remedy.changes):
            return replace(remedy, changes=in_view)
        rereads = remedy.changes.keys() & READ_OPTIONS
        return replace(remedy, changes={"for_all": dict(remedy.changes)}) if rereads else remedy

    return replace(notice, remedies=tuple(map(for_all, notice.remedies)))


def _in_view(changes: Mapping[str, Any]) -> dict[str, Any]:
    values = dict(zip(SET_KEYS, changes.get("conditions", ()), strict=False))
    if "groups" in changes:
        values[GROUPS_KEY] = join_terms(changes["groups"])
    if "keep_bad" in changes:
        values[KEEP_BAD_KEY] = changes["keep_bad"]
    return {f"view.{key}": value for key, value in values.items()}


def _on_rejections(study: Study) -> list[html.P]:
    """Count what was dropped from each subject who has rejections, also where that is nothing."""
    counts = [
        f"{each.n_rejected:,} in {name}"
        for name, each in study.subjects.items()
        if each.settings.excluded
    ]
    text = f"Of the events that are used here, you rejected {wording.listing(counts, len(counts))}."
    return [html.P(text, className="hint")] if counts else []


def _on_read_options(state: State) -> list[html.P]:
    """Offer to read all subjects like the one on show, if that would change anything."""
    names, current = workspace().subject_names(state.source), stored.shown_subject(state.source)
    now, alike = (stored.own_values(each, names) for each in (state, stored.read_alike(state)))
    others = [name for name in names if _read_options(now[name]) != _read_options(alike[name])]
    if not others:
        return []
    button = elements.remedy("Read all subjects like this one", reread={"read_alike": True})
    verb = "is" if len(others) == 1 else "are"
    text = f"{wording.listing(others, 3)} {verb} read with other options than {current}. "
    return [html.P([text, button], className="message warning")]


def _read_options(own: dict[str, Any]) -> str:
    return as_text({name: value for name, value in own.items() if name not in OWN_SETTINGS})
