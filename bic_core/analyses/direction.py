"""A direction of influence with its controls, as a user holds it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..base import results, wording
from ..base.cache import Cache, cached_property
from ..base.errors import InputError, Notice
from ..base.notices import on_direction
from ..base.notices.declaring import ranked
from ..base.results import Result, as_frame
from ..connectivity.controls import (
    CONTROLS,
    OTHER_ALIGNMENT,
    THROUGHOUT,
    WITHOUT_WAVEFORM,
    Control,
    belonging_in_words,
    control_notices,
    net_of,
)
from ..connectivity.direction_wording import net_in_words, rough_band, way_in_words
from ..connectivity.ends import Ends, Terms, principal_components
from ..connectivity.net_influence import Net, NetDifference, net_difference
from ..connectivity.net_spectrum import Band, NetSpectrum
from ..diagnostics.checks import WITHOUT_CONTROLS
from ..diagnostics.diagnosis import warnings_with_signal
from ..pipeline.directions import DirectionTest, direction_test
from ..pipeline.resolve_settings import resolve_inputs
from ..pipeline.settings import Settings
from ..pipeline.stages import Pipeline
from ..recording.recording import Recording
from .methods import ONE_REPORT, direction_sentences

MIXED = 0.5  # the correlation of the innovations, from which mixing may hide a direction
MIN_PERIOD_REACHED = 1 / 4  # by the lags, of the period in the middle of the band


@dataclass(frozen=True, eq=False, repr=False)
class Direction(Result):
    """What `direction_of` gives: a net influence (Granger causality), and the controls beside it.

    Every value is in nats, and positive if it runs from ``source`` to ``target``.

    Attributes:
        net: At the events, with its ``value``, ``error``, ``interval``, ``p_value`` and ``spans``.
        controls: By name, each with its ``title``, and its ``net`` or the ``reason`` why it has none.
        order: The lags of the test.
        variance_kept: By region, the share of its variance that its components hold.
        settings: As used.

    Example:
        >>> import bic_core as bic
        >>> recording = bic.simulate_perturbation(n_events=200)
        >>> settings = bic.Settings(band=(50, 70), window=(-0.1, 0.1))
        >>> direction = bic.direction_of(recording, settings, ("cause", "effect"))
        >>> direction.way, direction.throughout.is_significant
        (('cause', 'effect'), True)
    """

    ends: Ends
    net: Net
    is_linked: bool
    controls: Mapping[str, Control]
    spectrum: NetSpectrum | None
    order: int
    n_events: int
    variance_kept: Mapping[str, float]
    settings: Settings
    _downsampled_by: int
    _test: DirectionTest | None

    @property
    def source(self) -> str:
        return self.ends.source.name

    @property
    def target(self) -> str:
        return self.ends.target.name

    @property
    def band(self) -> Band | None:
        return self.ends.band

    @property
    def way(self) -> tuple[str, str] | None:
        """The two ends in the order in which the influence runs at the events; ``None`` if the data do not tell."""
        return self.ends.way(self.net) if self.is_linked and self.net.is_significant else None

    @property
    def other_alignment(self) -> Net | None:
        """The same test on the events that the same rule finds on the other end."""
        return net_of(self.controls, OTHER_ALIGNMENT)

    @property
    def without_waveform(self) -> Net | None:
        """The same test after the evoked waveform is regressed out of each trial."""
        return net_of(self.controls, WITHOUT_WAVEFORM)

    @property
    def throughout(self) -> Net | None:
        """The same test on consecutive segments of the whole analysed stretch."""
        return net_of(self.controls, THROUGHOUT)

    @property
    def beyond_throughout(self) -> NetDifference | None:
        """The net influence at the events less that throughout, with its ``value`` and ``p_value``."""
        return net_difference(self.net, self.throughout) if self.throughout else None

    @property
    def objections(self) -> list[Notice]:
        """The warnings of the controls. The first takes the headline's place."""
        return ranked(control_notices(self.ends, self.net, self.controls)) if self.way else []

    @property
    def own_notices(self) -> list[Notice]:
        """The `objections` and the warnings on the band, which need no further check."""
        return ranked([*self.objections, *self._band_notices()])

    @cached_property
    def notices(self) -> list[Notice]:
        """The warnings, the weightiest first: those of the controls, and all that `analyse` gives."""
        test = self._held_test()
        on_data = warnings_with_signal(
            test.pipeline, test.settings, test.checked_settings, WITHOUT_CONTROLS
        )
        return ranked([*on_data, *self.own_notices])

    def headline(self) -> str:
        """Return the answer, or the objection of a control in its place."""
        return self.objections[0].brief if self.objections else self.in_words()[0]

    def in_words(self) -> tuple[str, str]:
        """Return the value at the events in a sentence, and a caveat on what it can mean."""
        answer, caveat = self.sentences()
        return " ".join(answer), caveat

    def sentences(self) -> tuple[list[str], str]:
        """Return `in_words` with its sentences apart, the answer first."""
        n_channels = 2 if self.ends.is_spectral else len(self.settings.channels or ())
        is_linked = None if self.ends.is_spectral else self.is_linked
        return net_in_words(self.net, self.source, self.target, is_linked, n_channels, self.band)

    def remarks(self) -> list[str]:
        """Say whether the direction belongs to the events, and at which frequencies it lies."""
        if self.objections:
            return []
        belonging = belonging_in_words(
            self.ends, self.net, bool(self.way), self.controls, self.beyond_throughout
        )
        return list(filter(None, [belonging, self._frequencies_in_words()]))

    def summary(self) -> str:
        """Return the headline, and the remarks after it."""
        return " ".join([self.headline(), *self.remarks()])

    def methods(self) -> str:
        """Return the paragraph with which the methods of this direction's report begin."""
        return " ".join(direction_sentences(direction_inputs(self)))

    def to_dataframe(self) -> "results.DataFrame":
        """Return the net influence at the events by frequency, with its error and its 95% interval."""
        if self.spectrum is None:
            raise InputError(
                "The two ends cannot be fitted at the maximum order; lower it.", "max_order"
            )
        return as_frame(self.spectrum.table())

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_test": None}  # a stored result holds no samples

    def _held_test(self) -> DirectionTest:
        if self._test is None:
            raise InputError("This needs the recording; read it before the direction is stored.")
        return self._test

    def _frequencies_in_words(self) -> str:
        """Name opposite ways at different frequencies, or else where the influence lies if that is unexpected."""
        if self.spectrum is None or self.band or not self.is_linked:
            return ""
        named = {band: net for band, net in self.spectrum.octaves.items() if net.is_significant}
        if len({net.value > 0 for net in named.values()}) == 2:
            forward, back = (
                f"{way_in_words(*names)} at {_joined_bands(b for b in named if self.ends.way(named[b]) == names)}"
                for names in ((self.source, self.target), (self.target, self.source))
            )
            return f"By frequency it runs both ways: {forward}, and {back}."
        detected_in = self.settings.band if self.settings.is_detected else None
        if not self.way or not detected_in:
            return ""
        share = self.spectrum.share_within(detected_in, self.net.value)
        if not share < 0.5:
            return ""
        where = rough_band(self.spectrum.peak_band(self.net.value))
        return f"It is strongest at {where}, and {share:.0%} of it lies in the detection band."

    def _band_notices(self) -> list[Notice]:
        if self.spectrum is None or not self.ends.is_spectral:
            return []
        notices, correlation = [], self.spectrum.innovation_correlation
        if not self.way and correlation >= MIXED:
            notices.append(on_direction.mixed(self.source, self.target, correlation))
        if self.band:
            notices += short_lag_notices(
                self.band, self.order, self.spectrum.sampling_rate, self._downsampled_by
            )
        return notices


def direction_inputs(direction: Direction) -> DirectionTest:
    """Return a direction's test on a new pipeline, with room for a report."""
    test = direction._held_test()
    return replace(test, pipeline=Pipeline(test.pipeline.recording, Cache(ONE_REPORT)))


def short_lag_notices(band: Band, order: int, rate: float, downsampled_by: int) -> list[Notice]:
    """Warn if the lags reach too little of the band's period to resolve it."""
    reach, period = order / rate, 2 / (band[0] + band[1])
    if reach >= MIN_PERIOD_REACHED * period:
        return []
    # Half a period is reached, as far as the band stays well below the new Nyquist frequency.
    factor = min(math.ceil(period / 2 / reach), int(rate / 2.5 / band[1]))
    return [on_direction.short_lags(band, reach, factor * downsampled_by if factor > 1 else None)]


def _joined_bands(bands: Iterable[Band]) -> str:
    """List ascending bands, with neighbours joined into one."""
    joined: list[Band] = []
    for low, high in bands:
        if joined and joined[-1][1] == low:
            low = joined.pop()[0]
        joined.append((low, high))
    return wording.listing(map(rough_band, joined))


def run_direction(test: DirectionTest, controls: Sequence[str] = CONTROLS) -> Direction:
    """Run a test and these of its controls. The page asks for one more at a time, from the cache."""
    net, ends = test.net(), test.ends
    try:
        spectrum = test.spectrum()
    except InputError:  # two channels were tested at a lower order; `to_dataframe` says so
        spectrum = None
    regions = (end for end in (ends.source, ends.target) if end.is_region)
    return Direction(
        ends,
        net,
        test.is_linked(),
        test.controls(controls),
        spectrum,
        test.order,
        test.panel.n_events,
        {end.name: principal_components(test.panel, end)[1] for end in regions},
        test.settings.replace(influence_band=ends.band),
        test.pipeline.recording.origin.downsampled_by,
        test,
    )


def direction_of(
    recording: Recording | Any, settings: Settings, pair: Iterable[Terms] | None = None
) -> Direction:
    """Test which way the influence (Granger causality) runs between two ends, and run three controls.

    Aligning on events can give a direction by itself, and so can an evoked wave. So the test is repeated
    on the other end's events, without the evoked waveform, and throughout the recording.

    Args:
        recording: A `Recording`, or what `read_recording` takes.
        settings: How to find the events, and what to cut around them. With ``influence_band``, the
            direction is that of this band.
        pair: The source and the target; by default the first two modelled channels. Each is a channel
            or a region: a list, a range such as ``"0-31"``, a pattern or one of the recording's groups.

    Returns:
        A `Direction`, with ``net`` and its controls ``other_alignment``, ``without_waveform`` and
        ``throughout``.

    Example:
        >>> import bic_core as bic
        >>> recording = bic.simulate_perturbation(n_events=200)
        >>> settings = bic.Settings(band=(50, 70), window=(-0.1, 0.1), influence_band=(30, 80))
        >>> bic.direction_of(recording, settings).way
        ('cause', 'effect')
    """
    recording, settings = resolve_inputs(recording, settings)
    pipeline = Pipeline(recording)
    direction = run_direction(direction_test(pipeline, settings, pair))
    pipeline.cache.clear()  # the result keeps the pipeline, and a loop may keep many results
    return direction
