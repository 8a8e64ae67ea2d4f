"""Sharp waves and ripples in two connected regions. Plausible, not fitted: there is no true order."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

from ..base import validation
from ..base.arrays import Floats, Indices, Singles
from ..recording.recording import TRUE_TIMES, Origin, Recording
from ..recording.samples import ArraySamples, blocks

MAX_EVENTS = 2500
GAIN = 0.25  # µV per count of the int16 samples
GAPS = (0.7, 2.1)  # seconds between events
REACH = 0.2  # seconds to either side of an event that its waves cover
BACKGROUND = 70.0  # µV, SD of each 1/f source
CHANNEL_NOISE = 6.0  # µV
INHERITED = 0.5  # weight of the driving region's background in the driven one's
SHARP_WAVE = 3.0  # its size, relative to the ripple


@dataclass(frozen=True)
class Region:
    """A brain region and its depth profiles, which run from a shank's top channel to its bottom."""

    name: str
    n_shanks: int
    ripple_profile: tuple[float, ...]
    sharp_wave_profile: tuple[float, ...]


@dataclass(frozen=True)
class Preparation:
    title: str
    sampling_rate: float
    frequencies: tuple[float, float]  # Hz: the range of the ripples
    delay: float  # seconds from the driving region to the driven
    regions: tuple[Region, Region]  # the driving one first


RAT = Preparation(
    "Rat ripples",
    1252.0,
    (150, 210),
    0.006,
    (
        Region("CA3", 4, (0.4, 0.5, 0.65, 0.8, 0.8, 0.65, 0.5, 0.4), (0.3, 0.2, 0.1, 0, -0.1, -0.3, -0.4, -0.5)),
        Region("CA1", 4, (0.5, 0.7, 0.9, 1, 0.9, 0.7, 0.5, 0.4), (0.4, 0.3, 0.2, 0, -0.3, -0.6, -0.9, -1)),
    ),
)  # fmt: skip
MACAQUE = Preparation(
    "Macaque ripples",
    1000.0,
    (100, 160),
    0.003,
    (
        Region("SR", 1, (0.6, 0.5, 0.45, 0.4), (-0.6, -0.9, -1, -0.8)),
        Region("PL", 1, (0.7, 0.9, 1, 0.85), (0.4, 0.3, 0.1, -0.2)),
    ),
)


def simulate_ripples(
    preparation: Preparation, amplitude: float, n_events: int, seed: int
) -> Recording:
    """Simulate sharp-wave ripples. ``amplitude`` is the median ripple's, in µV, on the best channel."""
    amplitude = validation.number(amplitude, "amplitude", 0, 1000)
    n_events = validation.whole(n_events, "n_events", 1, MAX_EVENTS)
    rng, rate = np.random.default_rng(validation.whole(seed, "seed")), preparation.sampling_rate
    times = np.round(np.cumsum(rng.uniform(*GAPS, n_events)) * rate).astype(np.int64)
    n_samples = int(times[-1] + rate)
    waves_at_shank = _draw_events(preparation, amplitude, times, n_samples, rng)
    n_channels = sum(r.n_shanks * len(r.ripple_profile) for r in preparation.regions)
    data = np.empty((n_channels, n_samples), np.int16)
    names: list[str] = []
    regions: dict[str, list[str]] = {}
    shanks: dict[str, list[str]] = {}

    common = _pink_noise(n_samples, rate, rng)
    for driven, region in enumerate(preparation.regions):
        if driven:
            arriving = np.roll(common, round(preparation.delay * rate))
            own = _pink_noise(n_samples, rate, rng)
            common = INHERITED * arriving + (1 - INHERITED**2) ** 0.5 * own
        depth = np.linspace(0, np.pi / 2, len(region.ripple_profile))
        # Sources: the region's background, two local ones that cross over with depth, the waves.
        profiles = region.ripple_profile, region.sharp_wave_profile
        mixing = np.column_stack([np.ones_like(depth), np.cos(depth), np.sin(depth), *profiles])
        for shank in range(region.n_shanks):
            local = [_pink_noise(n_samples, rate, rng) for _ in range(2)]
            waves = waves_at_shank(driven * preparation.delay + shank / 2000)
            sources = np.stack([common, *local, *waves])
            _record(mixing, sources, data[len(names) : len(names) + len(depth)], rng)
            prefix = f"{region.name}_{shank + 1}_" if region.n_shanks > 1 else region.name
            added = [f"{prefix}{site + 1}" for site in range(len(depth))]
            names += added
            regions.setdefault(region.name, []).extend(added)
            if region.n_shanks > 1:
                shanks[f"{region.name} shank {shank + 1}"] = added
    return Recording(
        ArraySamples(data, GAIN),
        rate,
        names,
        "µV",
        markers={TRUE_TIMES: times},
        groups=regions | shanks,
        origin=Origin(preparation.title, "simulation", simulated=True),
    )


def _draw_events(
    preparation: Preparation,
    amplitude: float,
    times: Indices,
    n_samples: int,
    rng: np.random.Generator,
) -> Callable[[float], Singles]:
    """Draw each event's size, frequency, duration and phase, which all shanks see."""
    rate, shape = preparation.sampling_rate, (len(times), 1)
    offsets = np.arange(-round(REACH * rate), round(REACH * rate))
    sizes = amplitude * rng.lognormal(0, 0.3, shape)
    frequencies = rng.uniform(*preparation.frequencies, shape)
    widths = rng.uniform(0.010, 0.020, shape)  # seconds, SD of the ripple's envelope
    phases = rng.uniform(0, 2 * np.pi, shape)

    def waves_at_shank(delay: float) -> Singles:
        """Return the ripple and the sharp wave at one shank, which scales each event a little."""
        at, t = times[:, None] + offsets, offsets / rate - delay
        size = sizes * rng.lognormal(0, 0.15, shape)
        carrier = np.cos(2 * np.pi * frequencies * t + phases)
        out = np.zeros((2, n_samples), np.float32)
        out[0, at] = size * np.exp(-((t / widths) ** 2) / 2) * carrier
        out[1, at] = SHARP_WAVE * size * np.exp(-((t / widths / 1.6) ** 2) / 2)
        return out

    return waves_at_shank


def _pink_noise(n_samples: int, rate: float, rng: np.random.Generator) -> Singles:
    """Draw noise whose power falls as 1/f from 1 Hz and as 1/f² from 40 Hz, like a field potential."""
    length = scipy.fft.next_fast_len(n_samples, real=True)
    f = scipy.fft.rfftfreq(length, 1 / rate).astype(np.float32)
    spectrum = rng.standard_normal(2 * len(f), np.float32).view(np.complex64)
    noise = scipy.fft.irfft(spectrum / np.sqrt((1 + f) * (1 + f / 40)), length)[:n_samples]
    return noise * (BACKGROUND / noise.std())


def _record(
    mixing: Floats, sources: Singles, out: NDArray[np.int16], rng: np.random.Generator
) -> None:
    weights = (mixing / GAIN).astype(np.float32)
    for start, stop in blocks(0, out.shape[1], 1 << 14):
        counts = rng.standard_normal((len(out), stop - start), np.float32)
        counts *= CHANNEL_NOISE / GAIN
        counts += np.einsum("cs,st->ct", weights, sources[:, start:stop])
        out[:, start:stop] = np.rint(counts.clip(-32767, 32767, out=counts), out=counts)
