"""Read one recording for a command, and say so if the files hold the subjects of a study."""

from argparse import Namespace
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from bic_core import InputError, Recording, Settings
from bic_core.base import wording
from bic_core.base.notices import on_events
from bic_core.pipeline.resolve_settings import complete_settings, unused_settings
from bic_core.readers import read_sessions
from bic_core.readers.options import ReadOptions
from bic_core.readers.subjects import Subjects, are_clearly_subjects

from .arguments import flag_of
from .output import WAYS_WITH_SUBJECTS, table


class SubjectsError(InputError):
    """One recording was asked for, and a folder or a zip holds those of several subjects."""

    def __init__(self, subjects: Subjects) -> None:
        super().__init__(
            f"{_are_subjects(subjects)} {WAYS_WITH_SUBJECTS} If they are the sessions of one, join "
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
    """A note on the flags that were given and have no effect on this recording, if there are any."""
    unused = unused_settings(recording, complete_settings(recording, settings))
    flags = {
        flag_of(name, arguments.command) or name: why
        for name, why in unused.items()
        if getattr(arguments, name, None) is not None
    }
    return [on_events.unused(flags).text] if flags else []


def _are_subjects(subjects: Subjects) -> str:
    names = subjects.names
    return f"This is a study of {wording.count(len(names), 'subject')}: {wording.listing(names)}."


def subjects_report(subjects: Subjects) -> dict[str, Any]:
    return {
        "summary": _are_subjects(subjects),
        "subjects": subjects.names,
        "grouping": subjects.grouping,
    }


def subjects_text(report: dict[str, Any]) -> str:
    return f"{report['summary']}\n{WAYS_WITH_SUBJECTS}\n\n{grouping_text(report['grouping'])}"


def grouping_text(grouping: Mapping[str, Mapping[str, str]]) -> str:
    rows = [
        [subject, session if len(files) > 1 else "", file]
        for subject, files in grouping.items()
        for session, file in files.items()
    ]
    if any(session for _, session, _ in rows):
        return table([["subject", "session", "file"], *rows])
    return table([["subject", "file"], *(row[::2] for row in rows)])
