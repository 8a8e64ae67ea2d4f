"""Screen a channel for the bands in which something stands out, and turn each hit into a detection rule."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import scipy

from ...base import wording
from ...base.arrays import Floats, Indices, Singles
from ...base.errors import InputError
from ...base.wording import round_span
from ...preprocessing.artefacts import artefact_names
from ...recording.recording import Recording
from ..detection import (
    Detection,
    Surrogate,
    background_sd,
    beats_chance,
    count_by_chance,
    events_on_trace,
    surrogate_of,
)
from ..filtering import Trace, band_pass, channel_trace
from ..ringing import MOSTLY_RINGING, transient_share
from ..trace_summaries import snippets

CLEAR_LEVEL = 5.0  # background SD; Gaussian noise gets there a few times in a million samples
MIN_BURSTS, MIN_LEVELS = 8, 12
MIN_CYCLES = 100  # of a band's lower edge, in the signal seen
MIN_FREQUENCY = 1 / 5000  # cycles a sample; anything slower needs downsampling first
MAX_FREQUENCY = 0.4  # cycles a sample: the top band's upper edge
RAYLEIGH_MEDIAN = 1.1774  # of Gaussian noise's envelope, in its SD
MAX_TIME_SHARE = 0.3  # of the time; what stands out for longer is a state, not an event
MIN_EVENTS = 10
LEVELS = (3.0, 3.5, 4.0, 4.5, 5.0, 6.0)  # background SD, tried from the lowest
MAX_CHANCE_SHARE = 0.02  # of the events, that chance may account for
MIN_PEAK_SHARE = 0.45  # the threshold is at least this share of a large event's peak
# Of the recording that windows may cover, if the events' sizes have no lower end.
MAX_COVERAGE = 0.2
# Of the events must open a cluster; fewer, and they are the parts of longer ones.
MIN_SEPARATE = 0.35
MIN_HALF, MAX_HALF = 5, 5000  # samples of half a window


@dataclass(frozen=True)
class Hit:
    """A channel and band that passed the screening, and may hold events."""

    channel: int
    band: tuple[float, float] | None  # Hz
    polarity: str
    score: float


def screen_bands(values: Floats, channel: int, rate: float, lines: list[float]) -> list[Hit]:
    """Score every band of a signal with no gaps. ``lines`` are the line noise's, in Hz."""
    if len(values) < 200 or not values.std() > 0:
        return []
    centred = ((values - np.median(values)) / values.std()).astype(np.float32)
    hits = []
    # Rain is zero most of the time, and then its own SD has to serve.
    spread = background_sd(centred)
    if spread and len(np.unique(centred[:: len(centred) // 5000 + 1])) < MIN_LEVELS:
        return []  # its steps of rounding would pass for bursts
    for polarity, sign in (("positive", 1), ("negative", -1)):
        hits.append(Hit(channel, None, polarity, _score(sign * centred / (spread or 0.3), 8)))
    for band, envelope in _envelopes(centred, rate, lines) if spread else ():
        background = np.median(envelope[:: len(envelope) // 50_000 | 1]) / RAYLEIGH_MEDIAN
        if background > 1e-6:
            hits.append(Hit(channel, band, "positive", _score(envelope / background, 4)))
    return [hit for hit in hits if hit.score > 0]


def _envelopes(
    values: Singles, rate: float, lines: list[float]
) -> Iterator[tuple[tuple[float, float], Singles]]:
    """Yield octave bands that overlap by half, each with its envelope at the rate that it needs."""
    length = scipy.fft.prev_fast_len(len(values), real=True)
    ramp = np.linspace(values[0], values[length - 1], length, dtype=np.float32)  # so the ends meet
    spectrum = scipy.fft.rfft(values[:length] - ramp)
    for line in lines:
        spectrum[round((line - 1.5) * length / rate) : round((line + 1.5) * length / rate) + 1] = 0
    high = MAX_FREQUENCY
    while high / 2 >= max(MIN_FREQUENCY, MIN_CYCLES / length):
        # A raised cosine, whose half height lies at the edges, keeps a spike from ringing.
        first, last = round(high / 2.83 * length), min(len(spectrum), round(high * 1.41 * length))
        gain = np.sin(np.pi / 2 * np.log2(np.arange(first, last, dtype=np.float32) / first)) ** 2
        n_fast = scipy.fft.next_fast_len(last - first)
        analytic = scipy.fft.ifft(spectrum[first:last] * gain, n_fast)
        yield (float(f"{high * rate / 2:.2g}"), float(f"{high * rate:.2g}")), np.abs(analytic)
        high /= 2**0.5


def _score(heights: Singles, gap: int) -> float:
    """Return the mean square of what stands out. A count of peaks would favour the highest bands."""
    over = np.flatnonzero(heights > CLEAR_LEVEL)
    firsts = np.flatnonzero(np.diff(over, prepend=-gap - 1) > gap)
    if len(firsts) < MIN_BURSTS or len(over) > MAX_TIME_SHARE * len(heights):
        return 0.0
    energies = np.add.reduceat(heights[over].astype(float) ** 2, firsts)
    # A few artefacts must not outweigh all the events.
    return float(energies.clip(max=np.quantile(energies, 0.8, method="lower")).sum() / len(heights))


@dataclass(frozen=True, repr=False)
class Candidate:
    """A rule that finds events, from `suggest_events`.

    Its first five fields go into `Settings`, ``channel`` as ``align_on``.

    Attributes:
        n_events, expected_by_chance: With the alignment ``"peak"``.
        is_estimate: Whether the counts are scaled up from stretches of a large recording.
        remove_hum: If set, the rule works only on the recording read with this option.
        downsample: If set, it was found in the field potential, of the recording read with this
            option.
        left_out: The read options for artefacts that must be ``"drop"``, since those would
            otherwise pass for events or hide them. `read_options` has all that the rule needs.

    Example:
        >>> import bic_core as bic
        >>> recording = bic.simulate_perturbation(n_events=200)
        >>> best = bic.suggest_events(recording)[0]
        >>> settings = bic.Settings(
        ...     align_on=best.channel, band=best.band, threshold=best.threshold,
        ...     polarity=best.polarity, window=best.window,
        ... )
        >>> bic.analyse(recording, settings).selection.n_events
        200
    """

    channel: str
    band: tuple[float, float] | None
    threshold: float
    polarity: str
    window: tuple[float, float]
    n_events: int
    expected_by_chance: int
    is_estimate: bool = False
    remove_hum: int | None = None
    downsample: int | None = None
    left_out: tuple[str, ...] = ()

    @property
    def read_options(self) -> dict[str, int | str]:
        """The options with which `read_recording` gives the signal on which the rule works."""
        numbers = {"remove_hum": self.remove_hum, "downsample": self.downsample}
        given = {name: value for name, value in numbers.items() if value}
        return {**dict.fromkeys(self.left_out, "drop"), **given}

    @property
    def conditions(self) -> str:
        """The `read_options` as clauses, each after a comma."""
        clauses = [f"without {artefact_names(self.left_out)}"] if self.left_out else []
        if self.remove_hum:
            clauses.append(f"once the {self.remove_hum} Hz hum is removed")
        if self.downsample:
            clauses.append(f"downsampled by {self.downsample}")
        return "".join(f", {clause}" for clause in clauses)

    def __repr__(self) -> str:
        events = wording.count(self.n_events, "event")
        if self.is_estimate:
            events = f"about {events}"
        return (
            f"<Candidate: {events} on {self.channel} ({self.expected_by_chance:,} by chance), "
            f"{self.threshold:g} SD, {self.polarity}, {band_and_window(self.band, self.window)}"
            f"{self.conditions}>"
        )


def band_and_window(band: tuple[float, float] | None, window: tuple[float, float]) -> str:
    """Describe a band and a window, as in ``"periods of 4 to 8 days, ±20 days"``."""
    start, stop = (wording.duration(end) for end in window)
    span = f"±{stop}" if window[0] == -window[1] else f"{start} to {stop}"
    return f"{wording.band(band) if band else 'unfiltered'}, {span}"


@dataclass(frozen=True, eq=False)
class RankedCandidate:
    """A candidate with what it takes to rank and to draw it."""

    candidate: Candidate
    score: float
    peaks: Indices = field(repr=False)
    mean: Floats = field(repr=False)  # the mean event, unfiltered
    is_ringing: bool  # whether most events are only the filter's ringing on sharp transients

    @property
    def n_separate(self) -> int:
        """The number of events, if each train of overlapping windows counts once."""
        share = (1 + np.sum(np.diff(self.peaks) >= len(self.mean))) / len(self.peaks)
        return round(share * self.candidate.n_events)

    @property
    def is_one_sided(self) -> bool:
        """True for the mean of spikes or heartbeats, even if too dense for `transient_share`."""
        swings = self.mean - np.median(self.mean)
        return bool(min(swings.max(), -swings.min()) < 0.6 * np.abs(swings).max())


def rule_for_hit(recording: Recording, hit: Hit, scale: float) -> RankedCandidate | None:
    """Choose a threshold and a window for a hit, or return ``None`` if no events beat chance.

    ``scale`` is how many times longer the whole recording is than this one.
    """
    try:
        raw = channel_trace(recording, hit.channel)
        trace = band_pass(recording, raw, hit.band) if hit.band else raw
        rate, surrogate = recording.sampling_rate, surrogate_of(trace)
        spread = background_sd(surrogate.values)  # in SD of the whole trace
        background = spread or 0.3
        half = _half_window(recording, trace, hit, CLEAR_LEVEL * background)
        if not spread:  # far from its events, rain is zero in every trial, and cannot be scored
            half = round_span(max(MIN_HALF / rate, half / 4))
        while True:
            threshold, peaks, expected = _choose_threshold(
                recording, trace, surrogate, hit, half, background
            )
            n_clusters = 1 + np.sum(np.diff(peaks) > 2.5 * half * rate)
            if n_clusters < MIN_EVENTS or half * rate > MAX_HALF:
                return None
            if n_clusters >= MIN_SEPARATE * len(peaks):
                break
            half = round_span(2.3 * half)
    except InputError:
        return None
    if len(peaks) < MIN_EVENTS or not beats_chance(len(peaks), expected):
        return None
    counts = round(len(peaks) * scale), round(expected * scale)
    candidate = Candidate(
        trace.name, hit.band, threshold, hit.polarity, (-half, half), *counts, scale > 1
    )
    around = snippets(raw, peaks[:: len(peaks) // 300 + 1], -round(half * rate), round(half * rate))
    mean = np.nan_to_num(around - raw.mean).mean(axis=0)
    is_ringing = transient_share(raw, trace, peaks, hit.band, rate) >= MOSTLY_RINGING
    return RankedCandidate(candidate, hit.score, peaks, mean, is_ringing)


def _peaks(recording: Recording, trace: Trace, hit: Hit, threshold: float, gap: float) -> Indices:
    rule = Detection(threshold, "peak", hit.polarity, gap)
    return events_on_trace(recording, trace, rule).samples


def _half_window(recording: Recording, trace: Trace, hit: Hit, level: float) -> float:
    """Choose half a window, in seconds: some four times the typical event's half width."""
    rate = recording.sampling_rate
    cycle = rate / np.sqrt(hit.band[0] * hit.band[1]) if hit.band else 2.0
    peaks = _peaks(recording, trace, hit, 0.8 * level, 3 * cycle / rate)
    reach = int(min(MAX_HALF, max(40 * cycle, 0 if hit.band else rate), recording.n_samples // 20))
    heights = np.abs(snippets(trace, peaks, 0, 1)[:, 0] - trace.mean)
    large = peaks[heights >= np.median(heights)]
    some = large[:: len(large) // 200 + 1]
    around = np.abs(snippets(trace, some, -reach, reach + 1) - trace.mean)
    profile = np.median(np.nan_to_num(around), axis=0)
    profile = np.maximum(profile[reach:], profile[reach::-1])
    envelope = scipy.ndimage.maximum_filter1d(profile, max(1, round(cycle / 2)))
    width = np.argmax(np.append(envelope < (envelope[0] + envelope.min()) / 2, True))
    spacing = np.quantile(np.diff(large), 0.75) if len(large) > 1 else MAX_HALF
    wanted = max(4 * width, min(8 * cycle, 100))
    four_cycles = 4 * cycle if cycle < 25 else 0
    half = np.clip(min(wanted, max(1.5 * width, four_cycles, spacing / 4)), MIN_HALF, MAX_HALF)
    return round_span(min(half, recording.n_samples / 20) / rate)


def _choose_threshold(
    recording: Recording,
    trace: Trace,
    surrogate: Surrogate,
    hit: Hit,
    half: float,
    background: float,
) -> tuple[float, Indices, int]:
    """Return the lowest threshold above chance and side lobes, its peaks, and chance's count."""

    def by_chance(threshold: float) -> int:
        rule = Detection(threshold, "peak", hit.polarity, half)
        return count_by_chance(recording, surrogate, rule)

    peaks = _peaks(recording, trace, hit, LEVELS[0] * background, half)
    heights = np.abs(snippets(trace, peaks, 0, 1)[:, 0] - trace.mean) / trace.sd
    clear = heights[heights > CLEAR_LEVEL * background]
    floor = MIN_PEAK_SHARE * np.quantile(clear, 0.6) if len(clear) else 0
    for level in LEVELS:
        threshold = float(f"{max(level * background, floor):.2g}")
        expected = by_chance(threshold)
        if expected <= MAX_CHANCE_SHARE * np.sum(heights >= threshold):
            break
    # Where the smallest events are the commonest, no level parts them from the rest. Take the large.
    log_sizes = np.log(heights[heights >= threshold] / threshold)
    histogram = np.bincount((log_sizes / 0.3).astype(int), minlength=1)
    max_events = max(100, round(MAX_COVERAGE * recording.duration / (2 * half)))
    is_crowded = histogram.sum() > max_events and histogram[0] >= 0.8 * histogram.max()
    if is_crowded and np.quantile(heights, 0.99) > 2.5 * threshold:
        threshold = float(f"{np.sort(heights)[-max_events]:.2g}")
        expected = by_chance(threshold)
    return threshold, _peaks(recording, trace, hit, threshold, half), expected


def is_line_noise(recording: Recording, rule: RankedCandidate, lines: list[float]) -> bool:
    """Return whether the signal around the events is mostly line noise, and more than elsewhere."""
    rate, raw = recording.sampling_rate, channel_trace(recording, 0)
    half, band = round(rate / 2), rule.candidate.band or (0, rate)
    frequencies = np.fft.rfftfreq(2 * half, 1 / rate)
    inside = (frequencies > band[0] / 1.3) & (frequencies < band[1] * 1.3)
    on_line = inside & (np.abs(frequencies[:, None] - lines).min(axis=1) <= 2)

    def power(points: Indices) -> Floats:
        values = snippets(raw, points[:: len(points) // 100 + 1], -half, half) - raw.mean
        return np.abs(np.fft.rfft(np.nan_to_num(values) * np.hanning(2 * half))) ** 2

    around = power(rule.peaks)
    typical = np.median(power(np.arange(half, recording.n_samples, half))[:, on_line].sum(axis=1))
    hum = np.median(around[:, on_line].sum(axis=1))
    return bool(hum > 0.5 * np.median(around[:, inside].sum(axis=1)) and hum > 3 * typical)
