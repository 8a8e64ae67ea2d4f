"""Run ``info``, ``suggest``, ``select``, ``sweep`` or ``report`` on one recording, or write the ``lessons``."""

import dataclasses
from argparse import Namespace
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from bic_core import InputError, Recording, Settings, Sweep, sweep_pairs
from bic_core.analyses.direction import run_direction
from bic_core.base import limits, wording
from bic_core.base.cache import Cache
from bic_core.base.jobs import watched
from bic_core.base.notices import on_events
from bic_core.base.parallel import n_cores
from bic_core.events.search.search import Search
from bic_core.export.files import as_csv, model_report
from bic_core.export.summary import selection_report, sweep_report
from bic_core.pipeline import saved
from bic_core.pipeline.directions import direction_test
from bic_core.pipeline.estimators import with_default_model
from bic_core.pipeline.resolve_settings import complete_settings, unused_settings, without_unused
from bic_core.pipeline.searches import links
from bic_core.pipeline.settings import ESTIMATOR_SETTINGS
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import Source, State
from bic_core.readers import read_sessions
from bic_core.readers.lists.event_times import read_event_list, reading_for
from bic_core.readers.lists.sidecars import with_spans
from bic_core.readers.options import ReadOptions
from bic_core.readers.study_table.names import are_clearly_subjects
from bic_core.readers.subjects import Subjects
from bic_core.recording.spans import kept_intervals

from ..figures.view_options import END_KEYS, showing_ends, shown_ends
from . import out_file, output
from .arguments import flag_of, given_for, given_settings
from .output import WAYS_WITH_SUBJECTS

CACHE_BYTES = 400_000_000


def info(arguments: Namespace) -> None:
    try:
        recording = read_one(arguments.files, given_for(arguments, ReadOptions))
    except SubjectsError as error:
        summary, grouping = _describe_study(error.subjects), error.subjects.grouping
        report: dict[str, Any] = {
            "summary": summary,
            "subjects": error.subjects.names,
            "grouping": grouping,
            "files": error.subjects.table.records(),
        }
        text = f"{summary}\n{WAYS_WITH_SUBJECTS}\n\n{output.study_table_text(error.subjects.table)}"
    else:
        report = output.recording_report(recording)
        text = output.recording_text(report)
    print(output.as_json(report) if arguments.json else text)


def suggest(arguments: Namespace) -> None:
    recording = _with_spans(arguments, read_one(arguments.files, given_for(arguments, ReadOptions)))
    stretch = Settings(during=arguments.during, between=arguments.between)
    search = Search(recording, kept_intervals(recording, stretch.during, stretch.between))
    with output.progress_bar(" channels", delay=3) as advance:
        search.job.run_here(n_cores(), advance)
    report = output.search_report(recording, search)
    print(output.as_json(report) if arguments.json else output.search_text(report))


def select(arguments: Namespace) -> None:
    recording, state = _read_inputs(arguments)
    pipeline = Pipeline(recording, Cache(CACHE_BYTES))
    settings, notes = _choose_channels(arguments, pipeline, state.settings)
    direction = None
    if arguments.links:
        settings = with_default_model(settings)
    with (
        output.progress_bar("%", delay=3) as advance,
        watched(lambda share: advance(round(100 * share), 100)),
    ):
        pipeline.analyse(settings)
        if arguments.links:
            links(pipeline, settings)
    if arguments.links or arguments.pair or settings.influence_band:
        pair = arguments.pair or _stored_ends(pipeline, state)
        direction = run_direction(direction_test(pipeline, settings, pair))
    report = selection_report(
        pipeline, settings, arguments.checks, arguments.corrected, arguments.links, direction
    )
    report["notes"] = [*report["notes"], *notes]
    text = output.selection_text(report, direction)
    if arguments.links or given_for(arguments, Settings).keys() & {"order", *ESTIMATOR_SETTINGS}:
        report["model"] = model_report(pipeline, settings)
        text += f"\nModel: {report['model']['summary']}"
    print(output.as_json(report) if arguments.json else text)


def _stored_ends(pipeline: Pipeline, state: State) -> list[str] | None:
    """Return the Model view's From and To, if a settings file has them."""
    if not any(map(state.view.get, END_KEYS)):
        return None
    resolved = dataclasses.replace(state, settings=pipeline.resolve_channels(state.settings))
    return shown_ends(pipeline.recording, resolved)


def _choose_channels(
    arguments: Namespace, pipeline: Pipeline, settings: Settings
) -> tuple[Settings, list[str]]:
    """Choose the modelled channels for a direction that was asked for. Return them with a note, if any.

    Two channels join those that are modelled. If neither channels nor links were asked for, and the
    direction cannot use the other channels, only the first channel of each end is modelled.
    """
    if not (arguments.pair or settings.influence_band):
        return settings, []
    test = direction_test(pipeline, settings, arguments.pair)
    ends, n_channels = test.ends, len(pipeline.recording.indices(settings.channels))
    is_alone = ends.is_spectral or n_channels > limits.limit("MAX_LINK_CHANNELS")
    if is_alone and n_channels > 2 and not (settings.channels or arguments.links):
        note = (
            f"Only {wording.listing(ends.first_channels)} are modelled; --channels chooses others."
        )
        alone = settings.replace(channels=ends.first_channels, align_on=test.settings.align_on)
        return alone, [note]
    return settings if ends.is_spectral else settings.replace(channels=test.settings.channels), []


def sweep(arguments: Namespace) -> None:
    with out_file.open_draft(arguments) as out:
        recording, state = _read_inputs(arguments)
        result = _sweep(recording, state.settings, arguments.scheduler)
        out.write(as_csv(result.table))
    report = sweep_report(result, Pipeline(recording).notes(state.settings))
    wrote = f"Wrote {wording.count(len(result.pairs), 'row')} to {arguments.out}."
    controls = [output.controls_text(result.direction)] if result.direction else []
    text = "\n".join([result.summary(), *output.remarks(report, "sweep"), *controls, wrote])
    print(output.as_json(report) if arguments.json else text)


def report(arguments: Namespace) -> None:
    from ..reports.analysis import analysis_html  # late, as only a report needs them
    from ..reports.contents import ReportContents
    from ..server.workspace import files_at

    with out_file.open_draft(arguments) as out:
        recording, state = _read_inputs(arguments)
        pipeline = Pipeline(recording, Cache(CACHE_BYTES))
        settings, notes = _choose_channels(arguments, pipeline, state.settings)
        settings = with_default_model(pipeline.resolve_channels(settings))
        state = dataclasses.replace(state, settings=settings)
        pairs = _sweep(recording, settings) if arguments.pairs else None
        if arguments.links:
            links(pipeline, settings)  # the report has them if they are at hand
        is_asked = bool(arguments.pair or arguments.influence_band)
        if is_asked:
            test = direction_test(
                pipeline, settings, arguments.pair or _stored_ends(pipeline, state)
            )
            test.net()  # which refuses what a report would only list as not run
            state = showing_ends(state, test.ends) if arguments.pair else state
        lead = "sweep" if pairs else "direction" if is_asked else "order"
        contents = ReportContents(
            pipeline, state, arguments.checks, arguments.corrected, sweep=pairs, lead=lead
        )
        contents.compute_bands()
        out.write(analysis_html(contents, files_at(*arguments.files)))
    summary = contents.summary
    summary["notes"] = [*summary["notes"], *notes]
    with suppress(InputError):  # the report says why there is no model
        summary["model"] = model_report(pipeline, contents.settings)
    leading = summary
    if pairs:
        leading = summary["sweep"] = sweep_report(pairs, pipeline.notes(settings))
    lines = [leading["summary"], *output.remarks(leading, "report")]
    if contents.direction and not pairs and (is_asked or summary["direction_warnings"]):
        lines.append(output.direction_text(summary, contents.direction, "report"))
    lines.append(f"Wrote {arguments.out}.")
    print(output.as_json(summary) if arguments.json else "\n".join(lines))


def lessons(arguments: Namespace) -> None:
    from ..lessons import lessons_html  # late, as only this command needs them

    with out_file.open_draft(arguments) as out:
        out.write(lessons_html(Cache(CACHE_BYTES)))
    print(f"Wrote {arguments.out}.")


def _sweep(recording: Recording, settings: Settings, scheduler: str | None = None) -> Sweep:
    settings = without_unused(recording, settings)
    with output.progress_bar(" panels", delay=0.5) as advance:
        return sweep_pairs(recording, settings, scheduler=scheduler, progress=advance)


def _read_inputs(arguments: Namespace) -> tuple[Recording, State]:
    """Read the recording and its state. Flags override the settings file, and FILE its recording."""
    stored = None if arguments.settings is None else saved.load(arguments.settings)
    given = given_settings(arguments, Settings)
    Settings(**given)  # refuses a bad value before a long read
    options = {**(stored.source.options if stored else {}), **given_for(arguments, ReadOptions)}
    if arguments.files:
        recording = read_one(arguments.files, options)
        source = Source(file=recording.origin.name, options=options)
    elif stored and stored.source.simulation:
        recording, source = stored.source.simulate(), stored.source
    else:
        made_for = f"; the settings were saved for {stored.source.file}" if stored else ""
        raise InputError(f"Name the recording's FILE{made_for}.")
    recording = _with_spans(arguments, recording)
    if arguments.event_times:
        recording, from_list = _read_event_list(arguments, recording)
        given |= from_list
    settings = complete_settings(recording, stored.settings if stored else None, given)
    if notes := unused_flags(arguments, recording, settings):
        recording = recording.noting(*notes)
    return recording, State(source, settings, stored.view if stored else {})


def _with_spans(arguments: Namespace, recording: Recording) -> Recording:
    if arguments.spans is None:
        return recording
    return with_spans(recording, arguments.spans, next(filter(Path.is_file, arguments.files), None))


def _read_event_list(
    arguments: Namespace, recording: Recording
) -> tuple[Recording, dict[str, Any]]:
    """Read the list of times. Return the recording with a note on it, and the settings that it gives."""
    reading = reading_for(recording, arguments.event_column, arguments.event_unit)
    listed = read_event_list(arguments.event_times, reading)
    labels = arguments.marker or [None]
    if not listed.kinds and all(label in recording.markers for label in labels):
        return recording, {"marker": labels if labels[1:] else labels[0]}
    by_label = [listed.of_kind(label) for label in labels]
    times = [time for own, _ in by_label for time in own]
    kind = wording.listing((kind for _, kind in by_label if kind), last="or")
    note = [f"The list's {len(times):,} events of the kind “{kind}” are used."] if kind else []
    return recording.noting(*note, *listed.notes), {"event_times": times}


class SubjectsError(InputError):
    """One recording was asked for, and a folder or a zip holds those of several subjects."""

    def __init__(self, subjects: Subjects) -> None:
        super().__init__(
            f"{_describe_study(subjects)} {WAYS_WITH_SUBJECTS} If they are the sessions of one, join "
            "them with --member '*'."
        )
        self.subjects = subjects


def read_one(paths: Sequence[Path], options: Mapping[str, Any]) -> Recording:
    is_chosen = bool(options.get("member") or options.get("subject"))
    try:
        recording = read_sessions(paths, **options)
    except InputError as error:
        if error.field == "member" and not is_chosen and are_clearly_subjects(error.choices):
            raise SubjectsError(Subjects(paths, ReadOptions(**options))) from error
        raise
    if is_chosen or not are_clearly_subjects([path.as_posix() for path in paths]):
        return recording
    return recording.noting(
        f"The files are joined as sessions, but their names are those of subjects. {WAYS_WITH_SUBJECTS}"
    )


def unused_flags(arguments: Namespace, recording: Recording, settings: Settings) -> list[str]:
    """Return a note on the flags that were given and have no effect on this recording, if there are any."""
    unused = unused_settings(recording, complete_settings(recording, settings))
    flags = {
        flag_of(name, arguments.command) or name: why
        for name, why in unused.items()
        if getattr(arguments, name, None) is not None
    }
    return [on_events.unused(flags).text] if flags else []


def _describe_study(subjects: Subjects) -> str:
    names = subjects.names
    return f"This is a study of {wording.count(len(names), 'subject')}: {wording.listing(names)}."
