"""Build markers and spans from labelled times, from triggers and from digital words (TTL).

A word may be a code, such as the number of a stimulus, or independent lines, such as a sync pulse on
one bit and a stimulus on another. Both readings give markers. The one that does not fit is kept out of
the offers, and so is a line that ticks like a clock.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base import wording
from ..base.arrays import Floats, Indices, Mask
from ..recording.samples import Samples, blocks

BAD = re.compile(r"bad.*", re.IGNORECASE | re.DOTALL)  # labels a span to leave out, as in MNE
# With no duration, only MNE's spellings mark a fault: "bad" and "badge" may be a condition or a word.
BAD_MOMENT = re.compile(r"BAD.*|[Bb]ad_.*", re.DOTALL)
PAUSE_LABELS = re.compile(r"(bad |edge )?boundary|new segment.*|bad_acq_skip", re.IGNORECASE)
MAX_LABELS = 300  # a channel with more codes than this is no trigger
SYNC = re.compile(r"SY\d.*|.*sync.*", re.IGNORECASE)
MIN_CLOCK_TICKS = 10
FAST_CLOCK_RATE = 10  # Hz; no stimulus runs so fast for a whole recording, and a camera does
MIN_PORT_RATE = 50  # Hz; at lower rates one sample lasts long enough to be an event


def by_label(labels: Iterable[object], samples: Iterable[float]) -> dict[str, Indices]:
    """Group the finite times by their labels, rounded to samples."""
    grouped: dict[str, list[int]] = {}
    for label, sample in zip(labels, samples, strict=True):
        if np.isfinite(sample):
            grouped.setdefault(_label_text(label), []).append(round(sample))
    return {label: np.array(grouped[label], np.int64) for label in sorted(grouped)}


def bad_spans(
    labels: Iterable[object],
    starts: Iterable[float],
    stops: Iterable[float],
    channels: Iterable[Sequence[int]] = (),
) -> tuple[tuple[float, float, int], ...]:
    """Build `Origin.bad_spans` from the annotations that are labelled bad.

    One with no duration spoils its sample. One with ``channels`` spoils only those.
    """
    spans: list[tuple[float, float, int]] = []
    of_each = iter(channels)
    for label, start, stop in zip(map(str, labels), starts, stops, strict=True):
        spoilt = next(of_each, [-1])
        is_fault = BAD_MOMENT.fullmatch(label) and not PAUSE_LABELS.fullmatch(label)
        if BAD.fullmatch(label) and stop - start >= 0.5:
            spans += [(start, stop, c) for c in spoilt]
        elif is_fault and np.isfinite(start):
            spans += [(round(start), round(start) + 1, c) for c in spoilt]
    return tuple(spans)


def spans_by_label(
    labels: Iterable[object], starts: Iterable[float], stops: Iterable[float]
) -> dict[str, Floats]:
    """Build `Recording.spans` from the annotations that outlast a sample and are not labelled bad."""
    grouped: dict[str, list[tuple[float, float]]] = {}
    for label, start, stop in zip(labels, starts, stops, strict=True):
        if stop - start > 1.5 and not BAD.fullmatch(text := _label_text(label)):
            grouped.setdefault(text, []).append((start, stop))
    return {label: np.array(sorted(grouped[label])) for label in sorted(grouped)[:MAX_LABELS]}


def _label_text(label: object) -> str:
    return (f"{label:.15g}" if isinstance(label, float) else str(label).strip()) or "unlabelled"


@dataclass(frozen=True)
class Decoded:
    """The markers of a port or a trigger channel, in the unit of time that its changes came in."""

    markers: dict[str, NDArray[Any]] = field(default_factory=dict)
    no_events: tuple[str, ...] = ()  # labels that can be named, but are not offered
    notes: tuple[str, ...] = ()


def together(parts: Iterable[Decoded]) -> Decoded:
    decoded = list(parts)
    return Decoded(
        {label: at for each in decoded for label, at in each.markers.items()},
        tuple(label for each in decoded for label in each.no_events),
        tuple(dict.fromkeys(note for each in decoded for note in each.notes)),
    )


@dataclass(frozen=True)
class Span:
    """The extent of the recording, in the unit of the changes."""

    start: float
    stop: float
    per_second: float


@dataclass(frozen=True, eq=False)
class Port:
    """A digital port. ``words`` holds the word before the first change, and the one after each."""

    name: str
    at: Floats
    words: Indices
    span: Span
    suffix: str = ""  # tells it from other ports of its name

    def durations(self) -> Floats:
        """Return how long each word is held."""
        return np.diff(
            [self.span.start, *self.at.clip(self.span.start, self.span.stop), self.span.stop]
        )


def decode(port: Port, starts_code: Mask, has_lines: bool) -> Decoded:
    """Turn a port's changes into markers. ``starts_code`` picks those that get their word's.

    A port that ``has_lines`` always gets their markers, and a channel of codes only if its bits overlap.
    """
    before, after = port.words[:-1], port.words[1:]
    codes = {
        f"{port.name} {word}{port.suffix}": port.at[starts_code & (after == word)]
        for word in np.unique(after[starts_code])[: MAX_LABELS + 1]
    }
    notes = _too_many_codes(port.name + port.suffix).notes if len(codes) > MAX_LABELS else ()
    codes = {} if notes else codes
    values, which = np.unique(port.words, return_inverse=True)
    resting = values[np.bincount(which, port.durations()).argmax()]
    flips = np.bitwise_count(before ^ after)
    is_lines = bool(flips.any()) and np.mean(flips[flips > 0] == 1) >= 0.9
    overlap = is_lines and bool((np.bitwise_count(port.words ^ resting) > 1).any())
    lines = _decode_lines(port) if has_lines or is_lines else Decoded()
    ticks = [lines.markers[label] for label in lines.no_events]

    def is_no_event(label: str) -> bool:
        is_rest = label == f"{port.name} {resting}{port.suffix}" and has_lines and len(after) > 2
        return overlap or is_rest or any(np.isin(codes[label], each).all() for each in ticks)

    not_offered = tuple(filter(is_no_event, codes))
    if not (overlap or (has_lines and port.words.max() > 1) or ticks):
        return Decoded(codes, not_offered, notes)
    # Without overlap, a line only repeats a code or pools several.
    repeats = () if overlap or not codes else tuple(lines.markers)
    return together([Decoded(codes, not_offered + repeats, notes), lines])


def _too_many_codes(name: str) -> Decoded:
    note = (
        f"{name or 'A trigger channel'} has more than {MAX_LABELS} different codes, so they are not "
        "read as markers. If they mark events, give the times as a list."
    )
    return Decoded(notes=(note,))


def _decode_lines(port: Port) -> Decoded:
    changing = int(np.bitwise_or.reduce(port.words ^ port.words[0]))
    held, lines = port.durations(), []
    for bit in (n for n in range(changing.bit_length()) if changing >> n & 1):
        level = port.words >> bit & 1
        rises, falls = (port.at[np.diff(level) == step] for step in (1, -1))
        if held @ level > 0.8 * held.sum() and len(falls) > 1:  # it rests high, and pulses low
            rises, falls = falls, rises
        lines.append(line(f"{port.name} bit {bit}{port.suffix}", rises, falls, port.span))
    return together(lines)


def line(label: str, onsets: Floats, ends: Floats, span: Span) -> Decoded:
    """Return one line's marker, with "(clock)" in its label if it is one."""
    if not len(onsets):
        return Decoded()
    if not (SYNC.fullmatch(label) or _is_clock(onsets, ends, span)):
        return Decoded({label: onsets})
    note = f"{label} looks like a clock or a sync line, so it is not offered as events."
    return Decoded({f"{label} (clock)": onsets}, (f"{label} (clock)",), (note,))


def _is_clock(onsets: Floats, ends: Floats, span: Span) -> bool:
    """Return whether a line ticks evenly from start to end, and is either square or fast.

    A slow train of brief pulses may be a stimulus.
    """
    if len(onsets) < MIN_CLOCK_TICKS or onsets[-1] - onsets[0] < 0.8 * (span.stop - span.start):
        return False
    period = float(np.median(np.diff(onsets)))
    slack = 0.02 * period + (span.per_second != 1)  # and a sample, where times are in samples
    if not period or np.mean(np.abs(np.diff(onsets) - period) <= slack) < 0.9:
        return False
    following = np.searchsorted(ends, onsets)
    lengths = ends[following[following < len(ends)]] - onsets[following < len(ends)]
    is_square = bool(len(lengths)) and 0.45 <= np.median(lengths) / period <= 0.55
    return bool(is_square or span.per_second / period >= FAST_CLOCK_RATE)


def trigger_markers(
    samples: Samples,
    channel: int,
    name: str,
    rate: float,
    labels: Mapping[int, str] | None = None,
    mask: int | None = None,
    has_lines: bool = False,
) -> Decoded:
    """Decode a sampled trigger channel. A code starts where it steps to one other than zero.

    On a channel of pulses, a step down is the end of one that overlapped another, and as in
    ``mne.find_events`` no code. A channel with a ``mask`` of its code's bits always counts as one.
    """
    at: list[Floats] = [np.empty(0)]
    values: list[Floats] = [np.empty(0)]
    n_resting = 0
    for start, stop in blocks(0, samples.n_samples):
        block = np.nan_to_num(samples.read([channel], max(0, start - 1), stop)[0])
        block = block if mask is None else np.abs(block).astype(np.int64) & mask
        changes = np.flatnonzero(block[1:] != block[:-1]) + 1
        at.append(changes.astype(float) + max(0, start - 1))
        values.append(block[changes if start else np.append(0, changes)])
        n_resting += int(np.count_nonzero(block == 0))
        if len(np.unique(values[-1])) > MAX_LABELS + 1:
            return _too_many_codes(name)
    changed, words = np.concatenate(at), np.concatenate(values)
    starts_code = words[1:] != 0
    if len(np.unique(words[1:][starts_code])) > MAX_LABELS:
        return _too_many_codes(name)
    is_word = not labels and (words == np.round(words)).all() and np.abs(words).max() < 2**32
    is_transition = np.zeros(len(changed), bool)
    if is_word and rate >= MIN_PORT_RATE:
        is_transition = _find_transitions(words, np.diff(changed, append=samples.n_samples))
    if mask is not None or (not labels and 2 * n_resting > samples.n_samples):
        before = np.abs(words[:-1])
        for n in np.flatnonzero(is_transition):  # the step began ahead of the transition
            before[n + 1] = min(before[n : n + 2])
        starts_code &= np.abs(words[1:]) > before
    notes = _describe_transitions(name, words[1:][starts_code & is_transition])
    starts_code &= ~is_transition
    signed = [labels[int(c)] if labels else f"{name} {c:.10g}" for c in words[1:][starts_code]]
    codes = by_label(signed, changed[starts_code])
    if not is_word:
        return Decoded(codes)
    # A word that is stored as a signed 16-bit number keeps that number as its code.
    unsigned = np.where(words < 0, words + 2**16, words).astype(np.int64).clip(0)
    port = Port(name, changed, unsigned, Span(0, samples.n_samples, rate))
    decoded = decode(port, starts_code, has_lines)
    other_codes = {label: at for label, at in codes.items() if label not in decoded.markers}
    return together([decoded, Decoded(other_codes, tuple(other_codes), notes)])


def _find_transitions(words: Floats, lengths: Floats) -> Mask:
    """Mark the changes to a word that lasts one sample, on the way to a code that is then held.

    A port's bits do not all switch at once, so such a word lies between its neighbours, in its bits
    or in its value. ``words`` are as in `Port`, and ``lengths`` are the samples after each change.
    """
    whole = np.append(words, 0).astype(np.int64)
    before, word, after = whole[:-2], whole[1:-1], whole[2:]
    is_between = (word ^ before) & (word ^ after) == 0
    is_between |= (np.minimum(before, after) < word) & (word < np.maximum(before, after))
    is_passing = (lengths == 1) & is_between & (word != 0) & (after != 0)
    # Several may follow one another. If the word at their end is brief too, all are triggers.
    settled = np.flatnonzero(~is_passing)
    return is_passing & (lengths[settled[np.searchsorted(settled, np.arange(len(word)))]] > 1)


def _describe_transitions(name: str, words: Floats) -> tuple[str, ...]:
    if not len(words):
        return ()
    codes = wording.listing(f"{code:.10g}" for code in np.unique(words))
    return (
        f"Left out of the markers of {name or 'a trigger channel'}: "
        f"{wording.count(len(words), 'transition')}, where the channel shows {codes} for one "
        "sample on the way to another code.",
    )
