"""The members of a study, from what a user gives: recordings by name, or a folder, a zip or a table."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from os import PathLike
from typing import Any

from ...base.errors import InputError
from ...base.notices.on_events import SEGMENTS_ADVICE, USE_SEGMENTS
from ...base.validation import known_fields
from ...pipeline.first_settings import first_settings_by, usual_max_order
from ...pipeline.settings import Settings
from ...readers import as_recording, read_recording
from ...readers.options import ReadOptions
from ...readers.study_table.attributes import with_user_attributes
from ...readers.study_table.table import Row, StudyTable
from ...readers.study_table.user_table import columns_of
from ...readers.subjects import Subjects, enforce_limit, subjects_of_study
from ...recording.joining import join_recordings
from ...recording.recording import Recording

# These name times in one recording, so each subject has its own.
OWN_SETTINGS = ("event_times", "event_clock", "between", "excluded", "kept_odd")
READ_OPTIONS = tuple(vars(ReadOptions()))

Span = tuple[float, float]  # of a trial, in seconds from its time zero


@dataclass(frozen=True)
class Member:
    """One subject. ``reader`` takes read options, and ``own`` has its read options and `OWN_SETTINGS`."""

    reader: Callable[..., Recording]
    own: Mapping[str, Any] = field(default_factory=dict)
    table: StudyTable = field(default_factory=StudyTable)  # of the whole study

    @property
    def settings(self) -> dict[str, Any]:
        return {name: value for name, value in self.own.items() if name in OWN_SETTINGS}

    def read(self, **further: Any) -> Recording:
        options = {name: value for name, value in self.own.items() if name not in OWN_SETTINGS}
        return self.reader(**{**options, **further})


def make_members(
    subjects: Any, options: Mapping[str, Any], own: Mapping[str, Mapping[str, Any]] | None = None
) -> dict[str, Member]:
    """Make a `Member` of each subject. Its ``own`` values override the read ``options`` for all."""
    checked = ReadOptions(**known_fields(ReadOptions, options, "read option"))
    readers: dict[str, Callable[..., Recording]]
    table = StudyTable()
    if isinstance(subjects, Mapping):
        readers = {str(name): partial(_read_given, each) for name, each in subjects.items()}
        listed = {name: columns_of(row) for name, row in (checked.grouping or {}).items()}
        named = StudyTable([Row("", name) for name in readers])
        table = replace(with_user_attributes(named, listed), rows=())
    elif isinstance(subjects, list | tuple) and not all(
        isinstance(each, str | PathLike) for each in subjects
    ):
        raise InputError(
            'Give each subject by its name, as in {"anna": raw_1, "ben": raw_2}.', "file"
        )
    else:
        files = subjects if isinstance(subjects, Subjects) else subjects_of_study(subjects, checked)
        readers = {name: partial(_read_subject, files, name) for name in files.names}
        table = files.table
    enforce_limit(len(readers))
    if not readers and (unused := [row for row in table.rows if row.left_out]):
        raise InputError(f"No file can be used. {unused[0].file}: {unused[0].left_out}", "file")
    if not readers:
        raise InputError(
            "There are no subjects. Give a recording for each by name, a folder or a zip with a file or a "
            "folder for each, or a table with a column for the subject.",
            "file",
        )
    for name, values in (own or {}).items():
        if name not in readers:
            raise InputError(
                f"There are values for {name}, but no such subject.", "subject", list(readers)
            )
        if unknown := set(values) - {*OWN_SETTINGS, *READ_OPTIONS}:
            raise InputError(
                f"Only times and read options can be a subject's own, and not {min(unknown)}."
            )
    return {
        name: Member(reader, {**options, **(own or {}).get(name, {})}, table)
        for name, reader in readers.items()
    }


def attributes_of(members: Mapping[str, Member]) -> dict[str, Mapping[str, str]]:
    return {name: each.table.attributes.get(name, {}) for name, each in members.items()}


def _read_subject(subjects: Subjects, name: str, **options: Any) -> Recording:
    return subjects.read(ReadOptions(**{**options, "subject": name}))


def _read_given(source: Any, **options: Any) -> Recording:
    """Read one source, a list of sessions, or what a function gives when it is needed."""
    source = source() if callable(source) else source
    if isinstance(source, list | tuple):
        return join_recordings([read_recording(each, **options) for each in source])
    return as_recording(source, **options)


def first_study_settings(members: Mapping[str, Member]) -> tuple[Settings, Mapping[str, Any]]:
    """Choose first settings and their read options, from the first subject that has events.

    One whose bad channels leave it no pair is passed over. The maximum order suits the shortest trials.
    """
    message, failure = "No subject has enough events to start from; give the settings.", None
    for name, member in members.items():
        try:
            first = first_settings_by(member.read)
        except InputError as error:
            failure = failure or error.reworded(f"{message} {name}: {error}")
            continue
        if not first.has_events:
            continue
        is_single = len(first.settings.channels or ()) < 2
        if is_single and name != list(members)[-1] and member.read().bad_channels:
            continue
        return _for_shortest_trials(first.settings, members), first.options
    raise failure or InputError(f"{message} {SEGMENTS_ADVICE}", remedies=[USE_SEGMENTS])


def _for_shortest_trials(settings: Settings, members: Mapping[str, Member]) -> Settings:
    spans = trial_spans(members) if settings.alignment == "trials" else {}
    if len(set(spans.values())) < 2:
        return settings
    start, stop = common_span(spans.values())
    most = usual_max_order(round((stop - start) * first_recording(members).sampling_rate))
    return settings.replace(max_order=min(settings.max_order, most))


def trial_spans(members: Mapping[str, Member]) -> dict[str, Span]:
    """Read the span of the trials of each subject whose data is already cut."""
    spans = {}
    for name, member in members.items():
        with suppress(InputError):  # that subject is left out later, with the reason
            if (each := member.read()).n_trials:
                spans[name] = each.trial_start, each.trial_start + each.duration
    return spans


def common_span(spans: Iterable[Span]) -> Span:
    starts, stops = zip(*spans, strict=True)
    return max(starts), min(stops)


def first_recording(members: Mapping[str, Member]) -> Recording:
    """Read the first subject that can be read."""
    refusals = []
    for name, member in members.items():
        try:
            return member.read()
        except InputError as error:
            refusals.append(error.reworded(f"No subject can be used. {name}: {error}"))
    raise refusals[0]
