"""Resolve net Granger causality by frequency, between two channels or two blocks of channels.

The measure is Geweke's (1982, J Am Stat Assoc 77, 304). It comes from the Yule–Walker fit of each
tapered span, which is always stable. The spans, the time reversal and the jackknife are those of
`net_influence`.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..base import wording
from ..base.arrays import Floats
from ..base.cache import cached_property
from ..base.errors import InputError
from ..base.results import Table
from ..model.binned_var import solving
from ..panel.panel import Panel
from ..recording.intervals import runs_of
from .net_influence import Net, NetInfluences, jackknife_sums, lag_covariance, q_values, span_edges

Band = tuple[float, float]

N_FREQUENCIES = 120  # of the spectrum that is shown
POINTS_PER_CYCLE = 8  # of a band's mean: frequencies for each cycle that the lags can resolve


@dataclass(frozen=True, eq=False)
class NetSpectrum:
    """The fits from which the net influence follows at any frequency.

    The leading axes of both arrays are (sample, way of time, span). The first sample has all events,
    and each later one leaves a run out.

    Attributes:
        coefficients: (…, channel, lag, earlier channel).
        noise: The innovations' covariance, (…, channel, channel).
        n_source: The first so many channels are the source, and the others the target.
        edges: (span, 2): start and stop, in seconds from the event.
    """

    coefficients: Floats
    noise: Floats
    n_source: int
    edges: Floats
    sampling_rate: float

    @property
    def order(self) -> int:
        return self.coefficients.shape[-2]

    def net(self, band: Band | None = None) -> Net:
        """Return the mean over a band's frequencies, or over all, with its test."""
        low, high = checked_band(band, self.sampling_rate)
        n_cycles = self.order * (high - low) / self.sampling_rate
        n_points = max(POINTS_PER_CYCLE, math.ceil(POINTS_PER_CYCLE * n_cycles))
        frequencies = low + (high - low) * (np.arange(n_points) + 0.5) / n_points
        return self._tested(self._by_frequency(frequencies).mean(axis=-1))

    @cached_property
    def bin_edges(self) -> Floats:
        """The edges of the frequency bins, which are narrower at the low end, as rhythms are."""
        return self.sampling_rate / 2 * np.linspace(0, 1, N_FREQUENCIES + 1) ** 2

    @cached_property
    def frequencies(self) -> Floats:
        return (self.bin_edges[1:] + self.bin_edges[:-1]) / 2

    @cached_property
    def nets(self) -> list[Net]:
        """The net influence at each of ``frequencies``. Their tests do not allow for their number."""
        return [
            self._tested(each) for each in np.moveaxis(self._by_frequency(self.frequencies), -1, 0)
        ]

    @cached_property
    def octaves(self) -> dict[Band, Net]:
        """The net influence in each octave that the lags resolve, with false discovery control."""
        n_edges = max(2, int(math.log2(2 * self.order)) + 1)
        edges = [0.0, *(self.sampling_rate / 2**k for k in range(n_edges, 0, -1))]
        nets = {band: self.net(band) for band in pairwise(edges)}
        adjusted = q_values([net.p_value for net in nets.values()]).tolist()
        return {
            band: replace(nets[band], q_value=q) for band, q in zip(nets, adjusted, strict=True)
        }

    @property
    def innovation_correlation(self) -> float:
        """The largest canonical correlation between the innovations of the two ends."""
        noise, k = self.noise[0, 0].mean(axis=0), self.n_source
        to_source = np.linalg.solve(noise[:k, :k], noise[:k, k:])
        to_target = np.linalg.solve(noise[k:, k:], noise[k:, :k])
        return float(np.sqrt(np.abs(np.linalg.eigvals(to_source @ to_target)).max()))

    def share_within(self, band: Band, sign: float) -> float:
        """Return the share of the influence in this direction that lies within a band."""
        values = np.sign(sign) * np.array([net.value for net in self.nets])
        area = np.append(0, np.cumsum(values.clip(0) * np.diff(self.bin_edges)))
        below_low, below_high = np.interp(band, self.bin_edges, area)
        return float((below_high - below_low) / area[-1]) if area[-1] else np.nan

    def peak_band(self, sign: float) -> Band:
        """Return the band around the peak of the influence in this direction, down to half its height."""
        values = np.sign(sign) * np.array([net.value for net in self.nets])
        runs = runs_of(values >= values.max() - abs(values.max()) / 2)
        start, stop = runs[np.searchsorted(runs[:, 0], values.argmax(), "right") - 1]
        return float(self.bin_edges[start]), float(self.bin_edges[stop])

    def table(self) -> Table:
        """Tabulate the spectrum, with its 95% interval."""
        return {
            "frequency": self.frequencies,
            "net": np.array([net.value for net in self.nets]),
            "error": np.array([net.error for net in self.nets]),
            "low": np.array([net.interval[0] for net in self.nets]),
            "high": np.array([net.interval[1] for net in self.nets]),
        }

    def _by_frequency(self, frequencies: Floats) -> Floats:
        """Return the net influence as (sample, way of time, span, frequency)."""
        lags = np.arange(1, self.order + 1)
        phases = np.exp(-2j * np.pi * np.outer(lags, frequencies) / self.sampling_rate)
        source, target = slice(self.n_source), slice(self.n_source, None)
        by_sample = []
        with solving():
            for coefficients, noise in zip(self.coefficients, self.noise, strict=True):
                response = np.moveaxis(coefficients.mT @ phases, -1, -3)
                transfer = np.linalg.inv(np.eye(noise.shape[-1]) - response)
                forward, back = (_geweke(transfer, noise, end) for end in (target, source))
                by_sample.append((forward - back) / 2)
        return np.array(by_sample)

    def _tested(self, values: Floats) -> Net:
        """Test values of (sample, way of time, span), as those of two channels are tested."""
        both_ways = values[..., None, None] * np.array([[0, 1], [-1, 0]])
        return NetInfluences.from_samples(both_ways, self.edges).net(0, 1)


def checked_band(band: Band | None, sampling_rate: float) -> Band:
    """Return the band, or all frequencies for ``None``. One beyond the Nyquist frequency is refused."""
    nyquist = sampling_rate / 2
    if band is None:
        return 0.0, nyquist
    if band[1] > nyquist * (1 + 1e-9):
        raise InputError(
            f"The band of the influence, {wording.band(band)}, must end by half the sampling rate, "
            f"{wording.frequency(nyquist)}.",
            "influence_band",
        )
    return band


def fit_net_spectrum(panel: Panel, n_source: int, order: int) -> NetSpectrum:
    """Fit the spans of a panel whose first ``n_source`` channels are the source, and the rest the target."""
    with solving():
        # Reversing time transposes the lag covariances.
        fits = [_yule_walker(np.array([sums, sums.mT])) for sums in jackknife_sums(panel, order)]
    coefficients, noise = (np.array(part) for part in zip(*fits, strict=True))
    edges = span_edges(panel.design, order)
    return NetSpectrum(coefficients, noise, n_source, edges, panel.design.sampling_rate)


def _yule_walker(sums: Floats) -> tuple[Floats, Floats]:
    """Return the coefficients and the innovations' covariance for (…, lag, channel, earlier channel)."""
    *leading, n_lags, d, _ = sums.shape
    with_present = sums[..., 1:, :, :].mT.reshape(*leading, -1, d)
    coefficients = np.asarray(np.linalg.solve(lag_covariance(sums), with_present).mT, float)
    noise = sums[..., 0, :, :] - coefficients @ with_present
    return coefficients.reshape(*leading, d, n_lags - 1, d), noise


def _geweke(transfer: np.ndarray, noise: Floats, into: slice) -> Floats:
    """Return the measure into one block: the log of its power over the part that is its own.

    Its own part comes from its innovations, with whatever in the other block's correlates with them.
    """
    rows, noise = transfer[..., into, :], noise[..., None, :, :]
    power = rows @ noise @ rows.conj().mT
    shared = rows @ noise[..., into]
    own = 2 * np.linalg.slogdet(shared)[1] - np.linalg.slogdet(noise[..., into, into])[1]
    return np.linalg.slogdet(power)[1] - own
