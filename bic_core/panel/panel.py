"""The peri-event panel."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from ..base import results, wording
from ..base.arrays import Floats, Indices, Mask
from ..base.cache import cached_property
from ..events.events import Events, Spans, from_mne_events
from ..readers import as_recording
from ..recording.recording import Channel, Recording
from .coverage import (
    Cutting,
    design_of,
    enforce_panel_size,
    gather,
    plan_cut,
    trial_status_on_channel,
)
from .design import KEPT, Design, statistics_table, supported_order
from .gram_band import trial_sums
from .moments import Moments, enforce_band_size, moments_from_sums
from .outlier_trials import mark_outliers


@dataclass(frozen=True, eq=False, repr=False)
class Panel:
    """The trials around the events: N trials × T time points × d channels.

    `extract_panel` and `panel_of` make one. Each trial has ``max_order`` further samples before it, as
    lags. Overlapping trials share their samples, so a panel is never larger than its channels.

    Attributes:
        design: Which trials, times and channels it holds.

    Example:
        >>> import bic_core as bic
        >>> recording = bic.simulate_perturbation(n_events=200)
        >>> panel = bic.panel_of(recording, bic.Settings(band=(50, 70), window=(-0.1, 0.1)))
        >>> panel.n_trials, panel.mean.shape
        (200, (200, 2))
    """

    design: Design
    signal: Floats  # (sample, channel): the stretches that trials cover, less ``centre``
    starts: Indices  # each kept trial's earliest lag in ``signal``
    centre: Floats

    @property
    def n_trials(self) -> int:
        return self.design.n_trials

    @property
    def n_events(self) -> int:
        return self.design.n_events

    @property
    def dropped(self) -> dict[str, int]:
        """The trials left out, by reason: ``edge``, ``gap``, ``missing``, ``amplitude``,
        ``excluded``, ``outside`` or ``odd``.
        """
        return self.design.dropped

    @property
    def channel_names(self) -> tuple[str, ...]:
        return self.design.channel_names

    @property
    def times(self) -> Floats:
        """The window's times, in seconds from the reference point."""
        return self.design.times

    @property
    def mean(self) -> Floats:
        """The mean across trials, (time, channel)."""
        return self.moments.mean[self.moments.max_lag :]

    @property
    def variance(self) -> Floats:
        """The variance across trials, (time, channel)."""
        return self.moments.variance[self.moments.max_lag :]

    @cached_property
    def moments(self) -> Moments:
        return self.moments_of(slice(None), self.design.usable_order)

    def moments_of(self, trials: Indices | Mask | slice, max_lag: int) -> Moments:
        """Compute the moments of some of the trials, repeats allowed."""
        length, d = self.design.n_times + max_lag, self.signal.shape[1]
        enforce_band_size(length, max_lag, d)
        starts = self.starts[trials] + self.design.max_order - max_lag
        sums = trial_sums(self.signal, starts, length, max_lag)
        return moments_from_sums(sums, len(starts), self.centre)

    def to_array(self) -> Floats:
        """Return the samples (trial, channel, time), at ``times`` and in the channels' own units."""
        samples = trial_windows(self, 0)[self.starts] + self.centre
        return np.ascontiguousarray(samples.swapaxes(1, 2))

    def to_dataframe(self) -> "results.DataFrame":
        """Return the mean and the variance, with a row for each time and channel."""
        return results.as_frame(statistics_table(self.design, self.mean, self.variance))

    def __repr__(self) -> str:
        return (
            f"<Panel: {wording.count(self.n_trials, 'trial')} × {self.design.n_times} time points "
            f"of {wording.listing(self.channel_names)}>"
        )


def extract_panel(
    recording: Recording | Any,
    events: Events | ArrayLike | None = None,
    channels: Iterable[Channel] | None = None,
    window: tuple[float, float] | None = None,
    max_order: int = 20,
    *,
    reject: float | None = None,
    excluded: Spans | None = None,
) -> Panel:
    """Cut the trials around the events.

    Args:
        recording: A `Recording`, or what `read_recording` takes.
        events: From `detect_events`, sample indices, or MNE's array of events. ``None`` takes the recording's own
            trials, whose first ``max_order`` samples then serve as lags only.
        channels: Names or indices; by default all but the bad ones and the triggers.
        window: (start, stop) in seconds around each reference point, the stop left out. For a
            recording's own trials it defaults to all that the lags leave.
        max_order: Lags kept before the window, so that every order is scored on the same data.
        reject: Drop trials whose peak-to-peak amplitude on any channel exceeds this.
        excluded: (start, stop) spans in seconds from the first sample. An event with a reference
            point in one is dropped.

    Returns:
        A `Panel`. Its ``dropped`` counts the trials that were left out, by reason.

    Example:
        >>> import bic_core as bic
        >>> recording = bic.simulate_perturbation(n_events=200)
        >>> panel = bic.extract_panel(recording, recording.markers["true times"], window=(-0.1, 0.1))
        >>> panel.n_trials, panel.channel_names
        (200, ('effect', 'cause'))
    """
    recording = as_recording(recording)
    if not isinstance(events, Events | None) and np.shape(events)[1:] == (3,):
        events = from_mne_events(recording, np.asarray(events))
    return cut_panel(recording, events, channels, Cutting(window, max_order, reject, excluded))


def cut_panel(
    recording: Recording,
    events: Events | ArrayLike | None,
    channels: Iterable[Channel] | None,
    options: Cutting,
    to_score: bool = False,
) -> Panel:
    """Cut a panel. With ``to_score``, a model that is too large is refused before any reading."""
    picks = recording.indices(channels)
    cut = plan_cut(recording, events, options)
    enforce_panel_size(cut, len(picks))
    if to_score:
        order = min(cut.max_order, supported_order(len(cut.starts), len(picks)))
        enforce_band_size(cut.n_times + order, order, len(picks))
    names = tuple(recording.channel_names[c] for c in picks)
    units = tuple(recording.units[c] for c in picks)
    cut, signal, centre, is_finite = gather(recording, cut, picks)
    spoilt = np.full(len(cut.starts), KEPT)
    for values in signal.T if options.reject is not None or not is_finite else ():
        spoilt = np.where(spoilt == KEPT, trial_status_on_channel(cut, values), spoilt)
    if options.drop_odd:
        spoilt = mark_outliers(cut, spoilt, signal)
    return Panel(design_of(cut, spoilt, names, units), signal, cut.starts[spoilt == KEPT], centre)


def trial_windows(panel: Panel, n_lags: int) -> Floats:
    """Return a view (start, position, channel) in which ``starts`` pick trials with so many lags."""
    shape = n_lags + panel.design.n_times, len(panel.channel_names)
    return sliding_window_view(panel.signal, shape)[panel.design.max_order - n_lags :, 0]


def part_of(panel: Panel, trials: Indices) -> Panel:
    """Return a panel of some of the trials, on the same samples."""
    return Panel(panel.design.part(trials), panel.signal, panel.starts[trials], panel.centre)


def with_channels(panel: Panel, names: Sequence[str]) -> Panel:
    """Return a panel of the same trials, on some of the channels."""
    if tuple(names) == panel.channel_names:
        return panel
    columns = [panel.channel_names.index(name) for name in names]
    units = tuple(panel.design.units[c] for c in columns)
    design = replace(panel.design, channel_names=tuple(names), units=units)
    signal = np.ascontiguousarray(panel.signal[:, columns])
    return Panel(design, signal, panel.starts, panel.centre[columns])


def joined_panels(first: Panel, second: Panel) -> Panel:
    """Join two panels with the same channels and window, moving the second to the first's level."""
    samples = np.concatenate([first.design.kept_samples, second.design.kept_samples])
    first_ids, second_ids = first.design.event_ids, second.design.event_ids
    event_ids = np.concatenate([first_ids, second_ids + first_ids.max() + 1])
    first_labels, second_labels = first.design.trial_labels, second.design.trial_labels
    labels = np.concatenate([first_labels, second_labels + first_labels.max() + 1])
    events = replace(first.design.events, samples=samples, event_ids=event_ids, labels=labels)
    design = replace(first.design, events=events, status=np.full(len(samples), KEPT), n_beyond=0)
    levels = [
        each.moments_of(slice(None), 0).mean.mean(axis=0) - each.centre for each in (first, second)
    ]
    signal = np.concatenate([first.signal, second.signal + (levels[0] - levels[1])])
    starts = np.concatenate([first.starts, second.starts + len(first.signal)])
    return Panel(design, signal, starts, first.centre)
