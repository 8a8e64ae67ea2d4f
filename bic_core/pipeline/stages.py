"""Run the stages for one `Settings`, each cached by its own inputs."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..base.arrays import Floats, Indices
from ..base.cache import Cache
from ..base.errors import InputError, Notice, is_of_kind
from ..events.detection import Surrogate, count_by_chance, events_on_trace, realigned, surrogate_of
from ..events.events import (
    Events,
    PlacedTimes,
    as_events,
    is_excluded,
    label_numbers,
    merged,
    place_times,
)
from ..events.filtering import Trace, band_pass, channel_trace
from ..events.segments import consecutive_segments
from ..events.threshold_inflation import (
    high_amplitude_notices,
    measure_threshold_inflation,
)
from ..order.selection import Selection, score_panel, with_trials
from ..panel.coverage import window_offsets
from ..panel.design import Design
from ..panel.moments import Moments
from ..panel.outlier_trials import OutlierScores, score_outliers
from ..panel.panel import Panel, cut_panel
from ..panel.quiet_times import high_amplitude_intervals, quiet_panel
from ..preprocessing.artefacts import flat_segment_notices
from ..preprocessing.channel_stats import ChannelFlags, flag_channels
from ..recording.intervals import are_inside
from ..recording.markers import labels_in, marked_samples, own_markers
from ..recording.recording import Recording
from ..recording.samples import ScratchSamples
from ..recording.spans import restricted
from . import causes
from .resolve_settings import applicable_notes, complete_settings, resolve_inputs
from .settings import Settings

ONE_ANALYSIS = 100_000_000  # bytes of cache, so that no stage runs twice


@dataclass(frozen=True, eq=False, repr=False)
class ScoredPanel:
    """The scores and moments of one panel, without its samples. `Analysis` adds the checks on them."""

    settings: Settings
    selection: Selection
    moments: Moments

    @property
    def design(self) -> Design:
        return self.selection.design

    @property
    def times(self) -> Floats:
        return self.design.times

    @property
    def mean(self) -> Floats:
        """The mean across trials, (time, channel)."""
        return self.moments.mean[self.moments.max_lag :]

    @property
    def variance(self) -> Floats:
        """The variance across trials, (time, channel)."""
        return self.moments.variance[self.moments.max_lag :]


def panel_of(recording: Recording | Any, settings: Settings) -> Panel:
    """Find the events and cut the trials, as `analyse` does before it scores them.

    Args:
        recording: A `Recording`, or what `read_recording` takes.
        settings: How to find the events, and what to cut around them.

    Returns:
        A `Panel`, for `select_order`, `find_links`, `correct_order` or `fit_var`.

    Example:
        >>> import bic_core as bic
        >>> recording = bic.simulate_perturbation(n_events=200)
        >>> settings = bic.Settings(band=(50, 70), window=(-0.1, 0.1))
        >>> bic.panel_of(recording, settings).n_events
        200
    """
    recording, settings = resolve_inputs(recording, settings)
    return Pipeline.uncached(recording).panel(settings)


class Pipeline:
    """The stages of one recording. They are cached, so a new threshold does not filter again.

    By default the cache is the pipeline's own, with room for one analysis.
    ``lasting`` is for what the steps of a drag share, if ``cache`` forgets each step's signals.
    """

    def __init__(
        self, recording: Recording, cache: Cache | None = None, lasting: Cache | None = None
    ) -> None:
        self.recording, self.cache = recording, cache or Cache(ONE_ANALYSIS)
        self.lasting = lasting or self.cache
        self._stretches: dict[object, Recording] = {}

    @classmethod
    def uncached(cls, recording: Recording) -> "Pipeline":
        """Make a pipeline that lets each signal go at once, for a single pass."""
        return cls(recording, Cache(0, keep_oversized=False))

    def channel_flags(self) -> list[ChannelFlags]:
        return self.cache.get(("flags", self.recording.key), lambda: flag_channels(self.recording))

    def signal(self, settings: Settings) -> Recording:
        """Return the recording, with all that lies outside the settings' intervals as missing."""
        stretch = settings.during, settings.between
        if stretch == (None, None):
            return self.recording
        if stretch not in self._stretches:
            self._stretches[stretch] = restricted(self.recording, *stretch)
        return self._stretches[stretch]

    def resolve_channels(self, settings: Settings) -> Settings:
        """Complete the settings, with every channel as a name and none left to default."""
        recording, settings = self.recording, complete_settings(self.recording, settings)
        channels = [recording.channel_names[c] for c in recording.indices(settings.channels)]
        align_on = channels[0] if settings.align_on is None else settings.align_on
        position = recording.index(align_on, "align_on")
        return settings.replace(channels=channels, align_on=recording.channel_names[position])

    def align_index(self, settings: Settings) -> int:
        if settings.align_on is None:
            return self.recording.indices(settings.channels)[0]
        return self.recording.index(settings.align_on, "align_on")

    def raw_trace(self, channel: int) -> Trace:
        key = ("raw", self.recording.key, channel)
        read = partial(channel_trace, self.recording, channel)
        held = self.recording.samples.in_memory(channel)
        if held is None or self.cache.get((*key, "infinite"), lambda: bool(np.isinf(held).any())):
            return self.cache.get(key, read)
        # The samples are the recording's own, and the cache must not hold them a second time.
        summary = self.cache.get(key, lambda: replace(read(), samples=ScratchSamples(1, 0)))
        return replace(summary, samples=ScratchSamples.around(held))

    def trace(self, settings: Settings) -> Trace:
        """Return the alignment channel as the threshold sees it."""
        signal, band = self.signal(settings), settings.band
        if band is None:
            return self._unfiltered(settings)
        return self.cache.get(
            self.trace_key(settings),
            lambda: band_pass(signal, self._unfiltered(settings), band, settings.filter_order),
        )

    def _unfiltered(self, settings: Settings) -> Trace:
        return Pipeline(self.signal(settings), self.cache).raw_trace(self.align_index(settings))

    def trace_key(self, settings: Settings) -> tuple[object, ...]:
        filtered = settings.band and (settings.band, settings.filter_order)
        return ("trace", self.signal(settings).key, self.align_index(settings), filtered)

    def events(self, settings: Settings) -> Events | None:
        """Detect or place the reference points; ``None`` for the recording's own trials."""
        if settings.alignment == "trials":
            return None
        if settings.alignment == "given":
            return self._given(settings)
        if settings.alignment == "segments":
            return consecutive_segments(self.signal(settings), settings.window, settings.max_order)
        if settings.alignment == "realigned":
            peaks = self._detected(settings.replace(alignment="peak"))
            signal = self.signal(settings)
            key = ("realigned", signal.key, peaks.key, settings.gap)
            return self.cache.get(key, lambda: realigned(signal, peaks, settings.gap))
        return self._detected(settings)

    def accepted_samples(self, settings: Settings, events: Events | None) -> Indices:
        """Return the reference points of these events, but for those that the user rejected."""
        if events is None:
            return np.empty(0, np.int64)
        if not settings.excluded:
            return events.samples
        rate = self.recording.sampling_rate
        return events.samples[~is_excluded(events, settings.excluded, rate)]

    def panel(self, settings: Settings, to_score: bool = False) -> Panel:
        """Cut the trials. ``to_score`` is as in `cut_panel`."""
        events, signal = self.events(settings), self.signal(settings)
        return cut_panel(signal, events, settings.channels, settings.cutting, to_score=to_score)

    def analyse(self, settings: Settings) -> ScoredPanel:
        """Cut the panel and score its orders. A refusal names its likely cause."""
        settings = self.resolve_channels(settings)

        def score() -> tuple[Selection, Moments]:
            kept = self.cache.peek(("panel", self.panel_key(settings)))
            panel = kept or self.panel(settings, to_score=True)
            return with_trials(score_panel(panel, settings.scoring), None), panel.moments

        try:
            selection, moments = self.cache.get(self.scores_key(settings), score)
        except InputError as error:
            if notices := self.likely_causes(settings, error):
                raise causes.add_likely_cause(error, notices) from None
            raise
        selection = with_trials(selection, partial(self.cached_panel, settings))
        return ScoredPanel(settings, selection, moments)

    def scores_key(self, settings: Settings) -> tuple[object, ...]:
        """Return a key that is equal for settings that give the same trials and scores."""
        return ("scores", self.panel_key(settings), settings.scoring)

    def has_scored(self, settings: Settings) -> bool:
        return self.cache.peek(self.scores_key(settings)) is not None

    def score_quiet_times(self, settings: Settings) -> ScoredPanel:
        """Score the control, which is cut at quiet times. `InputError` says why there is none."""
        trials = partial(self.quiet_trials, settings)

        def score() -> tuple[Selection, Moments]:
            panel = trials()
            try:
                return with_trials(score_panel(panel, settings.scoring), None), panel.moments
            except InputError as error:
                message = "The signal at quiet times is too flat or too scarce to be scored."
                raise InputError(message) from error

        key = ("quiet", self.quiet_key(settings), settings.scoring)
        selection, moments = self.cache.get(key, score)
        return ScoredPanel(settings, with_trials(selection, trials), moments)

    def quiet_trials(self, settings: Settings) -> Panel:
        def cut() -> Panel:
            # The many channels of two regions may have trials but no scores.
            own = self.analyse if self.has_scored(settings) else self.cached_panel
            design, loud = own(settings).design, []
            if settings.is_detected:
                key = ("loud", self.trace_key(settings))
                loud = self.cache.get(key, lambda: high_amplitude_intervals(self.trace(settings)))
            return quiet_panel(self.signal(settings), design, settings.cutting, settings.seed, loud)

        return self.cache.get(("quiet trials", self.quiet_key(settings)), cut)

    def quiet_key(self, settings: Settings) -> tuple[object, ...]:
        """Return a key that is equal for settings that give the same quiet trials."""
        trace = settings.is_detected and self.trace_key(settings)
        return self.panel_key(settings), settings.seed, trace

    def control(self, settings: Settings) -> Selection:
        """Return the scores at quiet times, with which the events' order is compared."""
        return self.score_quiet_times(settings).selection

    def expected_by_chance(self, settings: Settings) -> int | None:
        """Count the events that noise alone would give; ``None`` if they are not detected here."""
        if not settings.is_detected:
            return None
        return self.cache.get(
            ("chance", self.trace_key(settings), settings.detection),
            lambda: count_by_chance(self.recording, self._surrogate(settings), settings.detection),
        )

    def _surrogate(self, settings: Settings) -> Surrogate:
        key = ("surrogate", self.trace_key(settings))
        return self.cache.get(key, lambda: surrogate_of(self.trace(settings)))

    def high_amplitude_notices(self, settings: Settings) -> list[Notice]:
        """Warn if a few high-amplitude stretches inflate the SD in which the threshold is set."""
        if not settings.is_detected:
            return []
        signal = self.signal(settings)
        inflation = self.cache.get(
            ("threshold inflation", self.trace_key(settings)),
            lambda: measure_threshold_inflation(
                signal, self._unfiltered(settings), self.trace(settings)
            ),
        )
        if inflation is None:
            return []
        trace, surrogate = self.trace(settings), self._surrogate(settings)
        return high_amplitude_notices(signal, trace, surrogate, inflation, settings.detection)

    def polarity_notices(self, settings: Settings) -> list[Notice]:
        """Warn if the events have the opposite polarity to the one that is detected."""
        if not settings.is_detected:
            return []
        trace, surrogate = self.trace(settings), self._surrogate(settings)
        return causes.opposite_polarity(self.signal(settings), trace, surrogate, settings.detection)

    def likely_causes(self, settings: Settings, error: InputError) -> list[Notice]:
        """Find what may be behind a refusal, by the setting that it blames.

        Artefacts can inflate the SD until no event is left, and repeated values are singular.
        """
        is_of_size = error.field in ("threshold", "window", "channels")
        if is_of_size and (notices := causes.long_window(self.recording, settings)):
            return notices
        if error.field == "threshold":
            return (
                self.flat_segment_notices(settings)
                or self.polarity_notices(settings)
                or self.high_amplitude_notices(settings)
            )
        if error.field == "channels":
            return causes.repeated_channels(self.recording, settings.channels or ())
        return []

    def flat_segment_notices(self, settings: Settings) -> list[Notice]:
        """Warn of clipping, dropouts and missing-value codes in the channels that are used."""
        signal, channels = self.signal(settings), self.recording.indices(settings.channels)
        if settings.is_detected and (own := self.align_index(settings)) not in channels:
            channels.append(own)
        key = ("held", signal.key, tuple(channels))
        return self.cache.get(key, lambda: flat_segment_notices(signal, channels))

    def cached_panel(self, settings: Settings) -> Panel:
        """Return the `panel` from the cache, for work that comes back to the trials many times."""
        key = ("panel", self.panel_key(settings))
        return self.cache.get(key, lambda: self.panel(settings, to_score=True))

    def outlier_scores(self, settings: Settings) -> tuple[Design, OutlierScores]:
        """Score each trial as an outlier, among those that are used if none is dropped."""
        settings = settings.replace(drop_odd=False, kept_odd=None)

        def judge() -> tuple[Design, OutlierScores]:
            panel = self.cached_panel(settings)
            design, length = panel.design, panel.design.n_times + panel.design.max_order
            return design, score_outliers(panel.signal, panel.starts, length, design.event_ids)

        return self.cache.get(("outlier scores", self.panel_key(settings)), judge)

    def panel_key(self, settings: Settings) -> tuple[object, ...]:
        """Return a key that is equal for settings that give the same trials."""
        events, channels = self.events(settings), self.recording.indices(settings.channels)
        events_key = None if events is None else events.key
        return self.signal(settings).key, events_key, tuple(channels), settings.cutting

    def _detected(self, settings: Settings) -> Events:
        window_offsets(self.recording, settings.window, settings.max_order)
        rule = settings.detection
        return self.cache.get(
            ("events", self.trace_key(settings), rule),
            lambda: events_on_trace(self.signal(settings), self.trace(settings), rule),
        )

    def listed_times(self, settings: Settings) -> PlacedTimes | None:
        """Place the settings' own list of times on the recording, if it is what they align on."""
        if settings.alignment != "given" or settings.marker or settings.event_times is None:
            return None
        return place_times(self.recording, settings.event_times, settings.event_clock)

    def notes(self, settings: Settings) -> tuple[str, ...]:
        """Return the notes on how the file and the list of times were read, unless a warning tells the same."""
        notes = applicable_notes(self.recording, settings)
        notes = [note for note in notes if not is_of_kind(note, "labels")]
        listed = self.listed_times(settings)
        if listed is not None and listed.note and not listed.is_in_doubt:
            notes.append(listed.note)
        return tuple(notes)

    def _given(self, settings: Settings) -> Events:
        points, kept = self._all_given(settings), self.signal(settings).kept
        if settings.merge_within is not None:
            points = merged(points, settings.merge_within * self.recording.sampling_rate)
        if kept is not None and not len(points := points[are_inside(kept, points)]):
            field = "during" if settings.during else "between"
            raise InputError(
                "None of the given times lies in the chosen stretch; choose another.", field
            )
        marked = (marked_samples(self.recording, [label]) for label in labels_in(settings.marker))
        return replace(as_events(points), labels=label_numbers(points, marked))

    def _all_given(self, settings: Settings) -> Indices:
        if (listed := self.listed_times(settings)) is not None:
            return as_events(listed.samples).samples
        markers = own_markers(self.recording)
        only = tuple(markers) if len(markers) == 1 else ()
        return marked_samples(self.recording, labels_in(settings.marker) or only)
