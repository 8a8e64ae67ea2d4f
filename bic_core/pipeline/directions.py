"""Compute a direction and each of its controls for one `Settings`, each cached by itself."""

from collections.abc import Container, Iterable
from dataclasses import dataclass, replace

import numpy as np

from ..base import wording
from ..base.errors import InputError
from ..connectivity.controls import (
    CONTROLS,
    OTHER_ALIGNMENT,
    THROUGHOUT,
    WITHOUT_WAVEFORM,
    Control,
    controls_for,
)
from ..connectivity.ends import (
    Ends,
    Terms,
    end_channels,
    estimate_net,
    estimate_spectrum,
    resolve_ends,
)
from ..connectivity.links.result import is_linked
from ..connectivity.net_influence import Net
from ..connectivity.net_spectrum import NetSpectrum
from ..events.events import Events
from ..events.segments import consecutive_segments
from ..model.binned_var import MIN_EVENTS
from ..panel.panel import Panel, cut_panel
from ..recording.recording import Recording
from .searches import links
from .settings import Settings
from .stages import Pipeline

# Samples × channels of the segments; beyond, some are taken, evenly spread.
MAX_CONTROL_VALUES = 8e6


@dataclass(frozen=True)
class DirectionTest:
    """The test of one direction on one recording. Build it with `direction_test`.

    Attributes:
        settings: Those of its trials, whose channels include both ends.
        fixed_order: The lags, if they are not to be chosen from the data.
    """

    pipeline: Pipeline
    settings: Settings
    ends: Ends
    fixed_order: int | None = None

    @property
    def order(self) -> int:
        return self.fixed_order or links(self.pipeline, self.settings).net_order

    @property
    def panel(self) -> Panel:
        return self.pipeline.cached_panel(self.settings)

    @property
    def checked_settings(self) -> Settings:
        """The settings of the trials that the checks look at. A region's first channel stands for it."""
        if not self.ends.regions:
            return self.settings
        return self.settings.replace(channels=self.ends.first_channels)

    @property
    def control_names(self) -> tuple[str, ...]:
        return controls_for(self.settings.alignment)

    def net(self) -> Net:
        """Return the net influence at the events."""
        if self.ends.is_spectral:
            return self.spectrum().net(self.ends.band)
        if self.fixed_order:
            return estimate_net(self.panel, self.ends, self.order)
        return links(self.pipeline, self.settings).net(*self.ends.channels)

    def is_linked(self) -> bool:
        """Return whether the ends have a link. Only a test whose order comes from the links needs one."""
        if self.fixed_order:
            return True
        return is_linked(links(self.pipeline, self.settings), *self.ends.channels)

    def spectrum(self) -> NetSpectrum:
        """Fit the two ends alone at the maximum order. One fit serves every band."""
        key = (
            "net spectrum",
            self.pipeline.panel_key(self.settings),
            replace(self.ends, band=None),
        )
        return self.pipeline.cache.get(
            key, lambda: estimate_spectrum(self.panel, self.ends, self.settings.max_order)
        )

    def control(self, name: str) -> Control:
        """Run one of `CONTROLS`. One that cannot be had says why."""
        run = {
            OTHER_ALIGNMENT: self._on_other_end,
            WITHOUT_WAVEFORM: self._without_waveform,
            THROUGHOUT: self._throughout,
        }[name]

        def compute() -> Control:
            try:
                return Control(self.title_of(name), run())
            except InputError as error:
                return Control(self.title_of(name), reason=str(error))

        key = ("control", name, self.pipeline.recording.key, self.settings, self.ends, self.order)
        return self.pipeline.cache.get(key, compute)

    def controls(self, names: Container[str] = CONTROLS) -> dict[str, Control]:
        """Run those of these controls that apply."""
        return {name: self.control(name) for name in self.control_names if name in names}

    def title_of(self, name: str) -> str:
        """Say which trials a control has, in lower case."""
        if name == OTHER_ALIGNMENT:
            return f"aligned on {self._other_channel() or 'the other end'}"
        return "throughout the recording" if name == THROUGHOUT else "without the waveform"

    def _other_channel(self) -> str | None:
        """Return the first channel of the end on which the events were not detected."""
        source, target = self.ends.source.channels, self.ends.target.channels
        if not self.settings.is_detected or self.settings.align_on not in source + target:
            return None
        return target[0] if self.settings.align_on in source else source[0]

    def _on_other_end(self) -> Net:
        if not self.settings.is_detected:
            raise InputError("The events were not detected, so there is no other alignment.")
        if (channel := self._other_channel()) is None:
            raise InputError(
                f"The events were found on {self.settings.align_on}, which is at neither end."
            )
        settings = self.settings.replace(align_on=channel)
        try:
            events = self.pipeline.events(settings)
        except InputError:  # nothing crosses the threshold
            events = None
        n_events = events.n_events if events else 0
        if n_events < MIN_EVENTS:
            counted = wording.count(n_events, "event")
            raise InputError(f"The same rule finds {counted} on {channel}, of {MIN_EVENTS} needed.")
        return estimate_net(self.pipeline.panel(settings), self.ends, self.order)

    def _without_waveform(self) -> Net:
        return estimate_net(self.panel, self.ends, self.order, keeps_waveform=False)

    def _throughout(self) -> Net:
        return estimate_net(segments_panel(self.pipeline, self.settings), self.ends, self.order)


def direction_test(
    pipeline: Pipeline,
    settings: Settings,
    pair: Iterable[Terms] | None = None,
    fixed_order: int | None = None,
) -> DirectionTest:
    """Prepare the test between two ends, by default the first two modelled channels.

    Two channels overall are judged given all other modelled ones, at the order of the links. A band or
    a region is judged alone, at the maximum order.
    """
    settings = pipeline.resolve_channels(settings)
    modelled = settings.channels or ()
    if pair is None and len(modelled) < 2:
        raise InputError("A direction needs two channels; model another one.", "channels")
    pair = modelled[:2] if pair is None else pair
    ends = named_ends(pipeline.recording, settings, pair)
    channels = tuple(dict.fromkeys((*modelled, *ends.channels)))
    if ends.is_spectral:
        fixed_order = settings.max_order
        channels = channels if len(channels) == 2 else ends.channels
    own_settings = settings.for_panel().replace(channels=channels)
    return DirectionTest(pipeline, own_settings, ends, fixed_order)


def named_ends(recording: Recording, settings: Settings, pair: Iterable[Terms]) -> Ends:
    """Resolve the ends, and give a group's name only to the end that has that group's channels.

    Where the settings have no group at all, the names are those of the source and the target.
    """
    pair = pair if isinstance(pair, str) else list(pair)
    names, groups = settings.group_names, (settings.group_a, settings.group_b)
    ends = resolve_ends(recording, pair, settings.influence_band, names)
    if len(ends.channels) == 2 or not names or not any(groups):
        return ends
    named_groups = zip(groups, names, strict=True)
    name_of = {frozenset(end_channels(recording, g)): name for g, name in named_groups if g}
    own_names = [name_of.get(frozenset(end.channels), "") for end in (ends.source, ends.target)]
    return resolve_ends(recording, pair, ends.band, own_names)


def segments_panel(pipeline: Pipeline, settings: Settings) -> Panel:
    """Cut consecutive trials of the settings' window from the whole analysed stretch."""
    signal = pipeline.signal(settings)
    points = consecutive_segments(signal, settings.window, settings.max_order).samples
    start, stop = settings.window or (0, 0)
    length = (stop - start) * signal.sampling_rate + settings.max_order
    n_values = len(points) * length * len(signal.indices(settings.channels))
    n_affordable = max(10 * MIN_EVENTS, int(len(points) * MAX_CONTROL_VALUES / n_values))
    points = points[np.linspace(0, len(points) - 1, min(n_affordable, len(points))).astype(int)]
    events = Events(points, np.arange(len(points)), "segments")
    return cut_panel(signal, events, settings.channels, settings.cutting)
