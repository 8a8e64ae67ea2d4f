"""The stages for one step of a drag of a simulation's amplitude.

A simulation is its noise plus the amplitude times its events, and the filter is linear too. So each
part is filtered once, and the trials' sums are kept for both parts, as if they were twice the
channels. A step only mixes them. The results are those of `Pipeline` but for rounding.
"""

from collections import deque
from dataclasses import replace

import numpy as np

from ..base.arrays import Floats, Indices
from ..base.cache import Cache
from ..events.filtering import Trace, band_pass
from ..panel.coverage import Cut
from ..panel.gram_band import margin
from ..panel.moments import Moments, RunningSums, added_and_removed, moments_from_sums
from ..recording.recording import Recording
from ..recording.samples import CACHED_VALUES, ScratchSamples, blocks
from .settings import Settings
from .stages import Pipeline
from .state import Source

SMALL_STEP = 1 / 8  # of the trials; if more came or went, it is quicker to score them anew
N_LATEST = 3  # steps that one is compared with, as those worked ahead lie on both sides
COPIES = 4  # of the recording, that the parts take at most


def at_amplitude(source: Source, amplitude: float) -> Source:
    return replace(source, parameters={**source.parameters, "amplitude": amplitude})


class AmplitudePipeline(Pipeline):
    """A simulation's stages. ``lasting`` holds what steps share that differ only in amplitude."""

    def __init__(self, recording: Recording, cache: Cache, lasting: Cache, source: Source) -> None:
        super().__init__(recording, cache, lasting)
        self._source, self._amplitude = source, float(source.parameters["amplitude"])

    def trace_key(self, settings: Settings) -> tuple[object, ...]:
        return *super().trace_key(settings), "mixed"

    def trace(self, settings: Settings) -> Trace:
        if settings.band is None or self.signal(settings) is not self.recording:
            return super().trace(settings)
        return self.cache.get(self.trace_key(settings), lambda: self._mixed(settings))

    def _mixed(self, settings: Settings) -> Trace:
        channel, band, order = self.align_index(settings), settings.band, settings.filter_order
        amplitude, n_samples = self._amplitude, self.recording.n_samples

        def filtered(values: Floats) -> Trace:
            assert band is not None
            part = Trace("", ScratchSamples.around(values), float(values.mean()), sd=1)
            return band_pass(self.recording, part, band, order)

        def filter_parts() -> tuple[Trace, Trace, float]:
            noise, events = map(filtered, self._parts()[:, :, channel].T)
            pieces = zip(noise.pieces(), events.pieces(), strict=True)
            products = sum(float(first @ second) for (_, first), (_, second) in pieces)
            return noise, events, products / n_samples - noise.mean * events.mean

        noise, events, covariance = self.lasting.get(("parts", channel, band, order), filter_parts)
        mixed = np.empty(n_samples)
        for start, stop in blocks(0, n_samples, CACHED_VALUES):
            np.multiply(events.samples.view(0, start, stop), amplitude, out=mixed[start:stop])
            mixed[start:stop] += noise.samples.view(0, start, stop)
        variance = noise.sd**2 + 2 * amplitude * covariance + (amplitude * events.sd) ** 2
        return Trace(
            self.recording.channel_names[channel],
            ScratchSamples.around(mixed),
            noise.mean + amplitude * events.mean,
            float(np.sqrt(variance)),
            noise.filter_order,
        )

    def _parts(self) -> Floats:
        """Simulate the noise, and the events at amplitude 1, as (sample, part, channel)."""

        def simulate() -> Floats:
            recording = self.recording
            both = np.empty((recording.n_samples, 2, recording.n_channels))
            noise, whole = (at_amplitude(self._source, a).simulate().samples for a in (0, 1))
            channels = range(recording.n_channels)
            for start, stop in blocks(0, recording.n_samples, CACHED_VALUES):
                alone = noise.read(channels, start, stop)
                both[start:stop, 0] = alone.T
                both[start:stop, 1] = (whole.read(channels, start, stop) - alone).T
            return both

        return self.lasting.get("parts", simulate)

    def moments(self, channels: list[int], cut: Cut, firsts: Indices) -> Moments | None:
        """Mix the moments of the trials that begin at these samples; ``None`` if that is no quicker."""
        d = self.recording.n_channels
        n_samples = self.recording.n_samples
        pad = margin(cut.max_order)
        if firsts[0] < pad or firsts[-1] + cut.length + pad > n_samples or d > len(channels):
            return None
        key = (cut.events.channel, cut.first_offset, cut.n_times, cut.max_order)
        latest: deque[Indices] = self.lasting.get(
            ("latest", key), lambda: deque([firsts], N_LATEST)
        )
        n_changed = (sum(map(len, added_and_removed(each, firsts))) for each in list(latest))
        latest.appendleft(firsts)
        if all(n > SMALL_STEP * len(firsts) for n in n_changed):
            return None
        running = self.lasting.get(("sums", key), lambda: RunningSums(cut.length, cut.max_order))
        total, band = running.sums(self._parts().reshape(n_samples, 2 * d), firsts)
        mixing = np.hstack([np.eye(d), self._amplitude * np.eye(d)])[channels]
        sums = total @ mixing.T, np.einsum("ai,ukij,bj->ukab", mixing, band, mixing, optimize=True)
        return moments_from_sums(sums, len(firsts), np.zeros(d))
