"""The segments of an MFF folder, which its categories.xml lists."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from defusedxml import ElementTree

from ...base.arrays import Indices
from ...recording.labels import EVENT
from ...recording.recording import Recording
from .segments import AVERAGES_NOTE, as_trials


@dataclass
class _Segment:
    zero: float  # the event's place, as a fraction of the segment's length
    is_bad: bool
    is_average: bool
    bad_channels: set[int]  # counted from one
    categories: list[str] = field(default_factory=list)


def with_categories(recording: Recording, folder: Path, bounds: Indices) -> Recording:
    """``bounds`` has the (start, stop) of each stored epoch. They are trials if each is a segment."""
    if len(bounds) < 2 or not (segments := _segments(folder)):
        return recording
    lengths = bounds[:, 1] - bounds[:, 0]
    # Time zero is the sample during which the event happened.
    within = np.floor(np.array([each.zero for each in segments]) * lengths + 1e-6)
    are_bad = np.array([each.is_bad for each in segments])
    notes = [AVERAGES_NOTE] if any(each.is_average for each in segments) else []
    if are_bad.all():
        notes.append("The file marks every segment as bad. All were kept.")
        are_bad[:] = False
    # MNE calls a channel bad even if it is so only in segments that are left out.
    numbers = [each.bad_channels for each, bad in zip(segments, are_bad, strict=True) if not bad]
    names = dict(enumerate(recording.channel_names, 1))
    cleared = set().union(*(each.bad_channels for each in segments)).difference(*numbers)
    bad_spans = (*recording.origin.bad_spans, *((a, b, -1) for a, b in bounds[are_bad].tolist()))
    marked = recording.replace(
        bad_channels=set(recording.bad_channels) - {names.get(number) for number in cleared},
        origin=replace(recording.origin, bad_spans=bad_spans),
    )
    labels = {EVENT: ["/".join(each.categories) for each in segments]}
    return as_trials(marked, bounds, bounds[:, 0] + within.astype(np.int64), labels).noting(*notes)


def _segments(folder: Path) -> list[_Segment]:
    """One for each stored epoch, or else none."""
    listed = folder / "categories.xml"
    if not listed.is_file() or not listed.stat().st_size:
        return []
    found: dict[tuple[int, int], _Segment] = {}
    for category in ElementTree.parse(listed).iterfind("{*}cat"):
        for element in category.iterfind("{*}segments/{*}seg"):
            begin, end = (int(element.findtext(f"{{*}}{key}Time")) for key in ("begin", "end"))
            bad = element.iterfind("{*}channelStatus/{*}channels[@exclusion='badChannels']")
            segment = _Segment(
                (int(element.findtext("{*}evtBegin", begin)) - begin) / max(1, end - begin),
                element.get("status") == "bad",
                element.findtext("{*}name") == "Average",
                {int(n) for e in bad if e.get("signalBin") == "1" for n in (e.text or "").split()},
            )
            name = category.findtext("{*}name", "")
            found.setdefault((begin, end), segment).categories.append(name)
    epochs = [
        (int(epoch.findtext("{*}beginTime")), int(epoch.findtext("{*}endTime")))
        for epoch in ElementTree.parse(folder / "epochs.xml").iterfind("{*}epoch")
    ]
    return [found[epoch] for epoch in epochs] if found.keys() >= set(epochs) else []
