"""Make subjects comparable: in their channels' names and units, their bad channels and their trials' span."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...base import wording
from ...base.errors import InputError, Notice
from ...base.notices import on_subjects
from ...connectivity.ends import End, Ends
from ...pipeline.settings import Settings
from ...recording.matching import convert_units, other_spellings, rename_channels
from ...recording.recording import Recording
from .members import Span, common_span


@dataclass(frozen=True)
class Matched:
    """A subject's recording as the study needs it, its own settings and ends, and notes on what was done."""

    recording: Recording
    settings: Settings
    ends: Ends
    notices: list[Notice]


def match_subject(
    recording: Recording, settings: Settings, ends: Ends, units: Mapping[str, str], keep_bad: bool
) -> Matched:
    """Give a subject the study's names and ``units``, and leave its bad channels out unless they are kept."""
    aligning = [str(settings.align_on)] if settings.is_detected and settings.align_on else []
    needed = dict.fromkeys(map(str, (*(settings.channels or ()), *ends.channels, *aligning)))
    spellings = other_spellings(recording.channel_names, [*needed, *units])
    recording = rename_channels(recording, spellings)
    if missing := [name for name in needed if name not in recording.channel_names]:
        raise InputError(f"It has no channel {wording.listing(missing, last='or')}.")
    recording, conversions = convert_units(recording, {n: units.get(n, "") for n in needed})
    notices = [on_subjects.converted_units(conversions)] if conversions else []
    if matched := {own: usual for own, usual in spellings.items() if usual in needed}:
        notices.append(on_subjects.matched_channels(matched))
    if bad := [name for name in needed if name in recording.bad_channels]:
        notices.append(on_subjects.bad_used(bad) if keep_bad else on_subjects.bad_dropped(bad))
    if bad and not keep_bad:
        ends = replace(ends, source=_without(ends.source, bad), target=_without(ends.target, bad))
        if lost := [name for name in aligning if name in bad]:
            raise _refusal(lost)
        modelled = [name for name in settings.channels or () if name not in bad]
        settings = settings.replace(channels=modelled or ends.first_channels)
    return Matched(recording, settings, ends, notices)


def _without(end: End, bad: list[str]) -> End:
    """Drop a region's bad channels. A channel that is bad is refused, and so is a region that is none then."""
    good = tuple(name for name in end.channels if name not in bad)
    if len(good) < min(2, len(end.channels)):
        raise _refusal([name for name in end.channels if name in bad])
    return End(end.name, good)


def _refusal(bad: list[str]) -> InputError:
    message = f"Its files mark {wording.listing(bad)} as bad."
    return InputError(message, remedies=(on_subjects.KEEP_BAD,))


def shared_span(spans: Mapping[str, Span]) -> tuple[Span | None, list[Notice]]:
    """Return the span that all subjects' trials share and a note on it, or ``None`` if all are alike."""
    if not spans:
        return None, []
    start, stop = common = common_span(spans.values())
    longer = [name for name, span in spans.items() if not np.allclose(span, common, atol=1e-9)]
    if start >= stop:
        latest, earliest = (
            max(spans, key=lambda n: spans[n][0]),
            min(spans, key=lambda n: spans[n][1]),
        )
        raise InputError(
            f"The subjects' trials share no time: those of {earliest} end at {wording.duration(stop)}, "
            f"and those of {latest} begin at {wording.duration(start)}.",
            "window",
        )
    return (common, [on_subjects.common_span(start, stop, longer)]) if longer else (None, [])
