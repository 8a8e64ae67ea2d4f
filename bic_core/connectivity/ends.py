"""Estimate the net influence between two ends, each a channel or a region, in a band or overall."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base import validation, wording
from ..base.arrays import Floats
from ..base.errors import InputError
from ..panel.evoked import without_label_means, without_waveform
from ..panel.panel import Panel, with_channels
from ..recording.channels import name_groups, resolve_group, split_terms
from ..recording.recording import Channel, Recording
from .links.search import find_links
from .net_influence import Net, estimate_net_influence, require_events
from .net_spectrum import Band, NetSpectrum, checked_band, fit_net_spectrum

Terms = Channel | Iterable[Channel]

MAX_COMPONENTS, VARIANCE_KEPT = 3, 0.99


@dataclass(frozen=True)
class End:
    """One end of a pair: a channel, or a region of several."""

    name: str
    channels: tuple[str, ...]

    @property
    def is_region(self) -> bool:
        return len(self.channels) > 1


@dataclass(frozen=True)
class Ends:
    """What a net influence is asked of: from where, to where, and in which band."""

    source: End
    target: End
    band: Band | None = None

    @classmethod
    def named(
        cls,
        names: Sequence[str],
        band: Band | None,
        regions: Mapping[str, tuple[str, ...]] | None = None,
    ) -> "Ends":
        """Make the ends from their two names. A name that is none of the ``regions`` is a channel's."""
        source, target = (End(name, (regions or {}).get(name, (name,))) for name in names)
        return cls(source, target, band)

    @property
    def channels(self) -> tuple[str, ...]:
        return self.source.channels + self.target.channels

    @property
    def first_channels(self) -> tuple[str, str]:
        """The channels that stand for the two ends wherever a region would be too wide."""
        return self.source.channels[0], self.target.channels[0]

    @property
    def names(self) -> tuple[str, str]:
        return self.source.name, self.target.name

    @property
    def regions(self) -> dict[str, tuple[str, ...]]:
        """The channels of each end that is a region, by its name."""
        return {end.name: end.channels for end in (self.source, self.target) if end.is_region}

    @property
    def is_spectral(self) -> bool:
        """Whether it needs Geweke's measure of the two ends alone. Two channels overall do not."""
        return self.band is not None or self.source.is_region or self.target.is_region

    def way(self, net: Net) -> tuple[str, str]:
        """Name the two ends in the order in which this net influence runs."""
        return self.names if net.value > 0 else (self.target.name, self.source.name)


def resolve_ends(
    recording: Recording,
    pair: Iterable[Terms],
    band: Band | None = None,
    names: Sequence[str] | None = None,
) -> Ends:
    """Find the channels of a source and a target, each a channel, a list, a range, a pattern or a group.

    Regions are named as the groups of a sweep are, unless ``names`` are given.
    """
    given = [] if isinstance(pair, str) else [_terms_of(recording, end) for end in pair]
    if len(given) != 2 or not all(given):
        raise InputError("A pair is a source and a target, each with at least one channel.", "pair")
    source, target = (end_channels(recording, terms) for terms in given)
    if shared := [name for name in source if name in target]:
        raise InputError(
            f"The source and the target share {wording.listing(shared, 4)}; choose two that share no channel.",
            "pair",
        )
    if band is not None:
        band = validation.interval(band, "influence_band", low=0)
        checked_band(band, recording.sampling_rate)
    source_end, target_end = (
        End(name if len(channels) > 1 else channels[0], channels)
        for name, channels in zip(
            name_groups(recording, given, names), (source, target), strict=True
        )
    )
    return Ends(source_end, target_end, band)


def end_channels(recording: Recording, end: Terms) -> tuple[str, ...]:
    """Return the names of an end's channels."""
    positions = resolve_group(recording, _terms_of(recording, end), "pair")
    return tuple(recording.channel_names[c] for c in positions)


def ends_in_panel(panel: Panel, pair: Iterable[Terms], band: Band | None = None) -> Ends:
    """Find a source and a target among a panel's channels."""
    names = panel.channel_names
    only_names = Recording(np.zeros((len(names), 2)), panel.design.sampling_rate, names)
    return resolve_ends(only_names, pair, band)


def _terms_of(recording: Recording, end: Terms) -> list[Channel]:
    """List an end's terms. A text that names no channel or group may hold several, between commas."""
    if isinstance(end, str):
        is_one_name = end in (*recording.channel_names, *recording.groups)
        return [end] if is_one_name else list(split_terms(end))
    return list(end) if isinstance(end, Iterable) else [end]


def net_influence(panel: Panel, source: Terms, target: Terms, band: Band | None = None) -> Net:
    """Estimate the net influence (Granger causality) from a source to a target, and test it by time reversal.

    For two channels and no band it is `Links.net`. For a band or a region, the two ends are modelled
    alone at the maximum order. A panel has no recording, so no control is run; `direction_of` runs them.

    Args:
        panel: From `extract_panel` or `panel_of`.
        source, target: A channel, or a region: a list, a range such as ``"0-31"`` or a pattern. A
            region is reduced to its first principal components, three at most.
        band: (low, high) in Hz. The value is then the mean over its frequencies.

    Returns:
        A ``Net``, with its ``value`` in nats, ``error``, ``interval``, ``p_value`` and ``spans``.

    Example:
        >>> import bic_core as bic
        >>> recording = bic.simulate_perturbation(n_events=200)
        >>> panel = bic.panel_of(recording, bic.Settings(band=(50, 70), window=(-0.1, 0.1)))
        >>> net = bic.net_influence(panel, "cause", "effect", band=(30, 80))
        >>> net.value > 0, net.is_significant
        (True, True)
    """
    ends = ends_in_panel(panel, (source, target), band)
    if not ends.is_spectral:
        return find_links(panel).net(*ends.channels)
    return estimate_net(panel, ends, panel.design.max_order)


def estimate_net(panel: Panel, ends: Ends, order: int, keeps_waveform: bool = True) -> Net:
    """Estimate the net influence at a given order, with or without the evoked waveform."""
    if ends.is_spectral:
        return estimate_spectrum(panel, ends, order, keeps_waveform).net(ends.band)
    require_events(panel.design, "for a direction")
    pair = [panel.channel_names.index(name) for name in ends.channels]
    if not keeps_waveform:
        panel = without_waveform(panel, pair, order)
    return estimate_net_influence(panel, order).net(*pair)


def estimate_spectrum(
    panel: Panel, ends: Ends, order: int, keeps_waveform: bool = True
) -> NetSpectrum:
    """Fit the two ends alone, each region reduced to its principal components."""
    require_events(panel.design, "for a direction")
    source, target = (principal_components(panel, end)[0] for end in (ends.source, ends.target))
    signal = np.hstack([source, target])
    names = tuple(f"component {n}" for n in range(signal.shape[1]))
    design = replace(panel.design, channel_names=names, units=("",) * len(names))
    reduced = Panel(design, signal, panel.starts, np.zeros(len(names)))
    if not keeps_waveform:
        reduced = without_waveform(reduced, list(range(len(names))), order)
    return fit_net_spectrum(reduced, source.shape[1], order)


def principal_components(panel: Panel, end: End) -> tuple[Floats, float]:
    """Return an end's leading components as (sample, component), and their share of its variance.

    Each channel is taken about its mean over the trials, and in units of its SD. A flat one is left out.
    """
    own = with_channels(panel, end.channels)
    if not end.is_region:
        return own.signal, 1.0
    covariance = without_label_means(own).moments_of(slice(None), 0).band[:, 0].mean(axis=0)
    spread = np.sqrt(np.diag(covariance).clip(0))
    if not spread.any():
        raise InputError(f"Every channel of {end.name} is flat; choose another region.", "pair")
    scale = np.divide(1, spread, out=np.zeros_like(spread), where=spread > 0)
    variances, axes = np.linalg.eigh(covariance * np.outer(scale, scale))
    shares = np.cumsum(variances[::-1]) / variances.sum()
    n_kept = min(MAX_COMPONENTS, int(np.searchsorted(shares, VARIANCE_KEPT)) + 1)
    return own.signal @ (scale[:, None] * axes[:, ::-1][:, :n_kept]), float(shares[n_kept - 1])
