"""Compare the influence (Granger causality) in two sets of events."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...base import validation, wording
from ...base.arrays import Floats
from ...base.errors import InputError, Notice
from ...base.jobs import stage
from ...base.notices import on_direction
from ...model.binned_var import bin_slices
from ...panel.design import Design
from ...panel.evoked import without_label_means, without_waveform
from ...panel.panel import Panel, joined_panels, with_channels
from ..ends import Ends, Terms, ends_in_panel, estimate_net
from ..links.result import Links
from ..links.search import LinkSearch, largest_lag
from ..net_influence import LEVEL, N_SPANS, Net, net_difference, require_events, span_edges
from ..net_spectrum import Band
from .permutation_test import N_SHUFFLES, SetStatistics, permutation_test
from .result import Comparison, Difference, with_waveform_control

MAX_LAGS = 120  # of all channels together; beyond it, the pair is taken alone
BIN_COUNTS = (8, 4, 2, 1)
VALUES_PER_LAG = 3  # that a bin of the smaller set must hold
FEW_EVENTS = 30
HEAVY_TAIL_SHARE = 0.35  # of the source's power, in the largest tenth of the events
EVENTS_PER_TURN = 10  # of the smaller set; sets that take turns more seldom are blocks of time


def compare_influence(
    first: Panel,
    second: Panel,
    source: Terms,
    target: Terms,
    *,
    order: int | None = None,
    seed: int = 0,
    band: Band | None = None,
) -> Comparison:
    """Test whether the influence from one channel to another differs between two sets of events.

    Transfer entropy is biased upwards, the more the fewer the trials, and it grows with the size of
    the source. This allows for both. A difference is tested again without each set's evoked waveform.
    It is our extension, not part of the paper.

    For a band or a region, the sets' net influences are compared, with the two ends modelled alone.
    There is no test at equal source then.

    Args:
        first, second: Panels with the same channels and window. Their counts may differ.
        source, target: Two channels, for which the panels' further channels are allowed. Either may be
            a region, as in `net_influence`.
        order: By default that of `recommend_model` for both sets together, and for a band or a region
            the maximum order.
        seed: For the 999 shuffles of whole events.
        band: (low, high) in Hz.

    Returns:
        A `Comparison`, with ``difference`` (first less second), ``p_value`` and ``at_equal_source``.

    Raises:
        InputError: If the panels do not match, or one has too few events.

    Example:
        >>> import bic_core as bic
        >>> recording = bic.simulate("study")
        >>> settings = bic.Settings(alignment="given", window=(-0.1, 0.1))
        >>> a, b = (bic.panel_of(recording, settings.replace(marker=m)) for m in ("louder", "plain"))
        >>> result = bic.compare_influence(a, b, "cause", "effect")
        >>> result.p_value < 0.05 < result.at_equal_source.p_value
        True
    """
    second = _matched(first, second)
    ends = ends_in_panel(first, (source, target), band)
    return compare_ends((first, second), ends, order, seed)


def compare_ends(
    panels: tuple[Panel, Panel],
    ends: Ends,
    order: int | None,
    seed: int,
    find_links: Callable[[], Links] | None = None,
) -> Comparison:
    """Run `compare_influence` on panels that match, between ends that are known.

    ``find_links`` gives the `joint_links`, if the caller keeps them.
    """
    for panel in panels:
        require_events(panel.design, "in one of the sets")
    design, seed = panels[0].design, validation.whole(seed, "seed")
    if order is not None:
        order = validation.whole(order, "order", 1, design.max_order)
    notices = comparison_notices(panels, ends)
    if ends.is_spectral:
        order, n_bins, runs_this_way = order or design.max_order, N_SPANS, False
        panels = _on_channels(panels, ends.channels)
    else:
        if order is None:
            links = find_links() if find_links else joint_links(panels, ends)
            order, net = links.net_order, links.net(*ends.channels)
            panels = _on_channels(panels, links.channel_names)
        else:
            panels = _on_channels(panels, modelled_with(design.channel_names, ends, order))
            net = estimate_net(joined_panels(*panels), ends, order)
        n_bins, runs_this_way = affordable_bins(panels, order), net.value > 0
        if len(panels[0].channel_names) < len(design.channel_names):
            notices.append(on_direction.pair_alone(*ends.names))
    first, second = panels
    measure = partial(measure_each_way, panels, ends, order, n_bins, seed)
    with stage(0.2, 0.55):
        measured = next(measure())
    # Against the net influence, the difference at equal source is often false.
    at_equal_source = measured.at_equal_source if runs_this_way else None
    comparison = Comparison(
        *ends.names,
        float(measured.differences[-1]),
        float(measured.p_values[-1]),
        at_equal_source,
        measured.influence[:, :-1],
        measured.p_values[:-1],
        compared_edges(design, ends, order, n_bins),
        order,
        tuple(name for name in first.channel_names if name not in ends.channels),
        (first.n_events, second.n_events),
        notices=tuple(notices),
        band=ends.band,
        regions=ends.regions,
        noun=design.noun if design.noun == second.design.noun else "event",
    )
    if comparison.p_value >= LEVEL:
        return comparison
    try:
        with stage(0.55, 1):
            rest = next(measure(keeps_waveform=False))
    except InputError:  # the notice names this control as not run
        return with_waveform_control(comparison, None)
    return with_waveform_control(
        comparison, Difference(float(rest.differences[-1]), float(rest.p_values[-1]))
    )


def joint_links(panels: tuple[Panel, Panel], ends: Ends) -> Links:
    """Search both sets together for links. The pair is taken alone if all channels are too many."""
    design = panels[0].design
    with stage(0, 0.2):
        names = modelled_with(design.channel_names, ends, design.max_order)
        together = joined_panels(*_on_channels(panels, names))
        try:
            largest_lag(together)
        except InputError:  # which the search raises again, unless the other channels are its cause
            together = with_channels(together, ends.channels)
        return LinkSearch(together).result()


def _on_channels(panels: tuple[Panel, Panel], names: Sequence[str]) -> tuple[Panel, Panel]:
    return with_channels(panels[0], names), with_channels(panels[1], names)


def measure_each_way(
    panels: tuple[Panel, Panel],
    ends: Ends,
    order: int,
    n_bins: int,
    seed: int,
    keeps_waveform: bool = True,
    n_shuffles: int = N_SHUFFLES,
) -> Iterator[SetStatistics]:
    """Yield two sets' statistics from the source to the target, and then back."""
    if ends.is_spectral:
        forward = _net_statistics(*(estimate_net(p, ends, order, keeps_waveform) for p in panels))
        yield forward
        yield replace(forward, influence=-forward.influence, contrasts=-forward.tested[1])
        return
    source, target = map(panels[0].channel_names.index, ends.channels)
    with stage(0, 0):
        first, second = (
            without_label_means(p)
            if keeps_waveform
            else without_waveform(p, [source, target], order)
            for p in panels
        )
    for pair in ((source, target), (target, source)):
        yield permutation_test((first, second), pair, order, n_bins, seed, n_shuffles)


def _net_statistics(first: Net, second: Net) -> SetStatistics:
    """Compare two net influences in each span, and then in the whole window."""
    parts = [(*net.spans, net) for net in (first, second)]
    unbiased = np.array([[each.unbiased for each in own] for own in parts])
    values, contrasts = unbiased[..., 0], unbiased[..., 1]
    p_values = np.array([net_difference(a, b).p_value for a, b in zip(*parts, strict=True)])
    p_values[:-1] *= N_SPANS
    return SetStatistics(values, p_values.clip(max=1), None, contrasts[0] - contrasts[1])


def compared_edges(design: Design, ends: Ends, order: int, n_bins: int) -> Floats:
    """Return the edges of the parts that are compared: the bins, or a net influence's spans."""
    return span_edges(design, order)[:N_SPANS] if ends.is_spectral else bin_edges(design, n_bins)


def bin_edges(design: Design, n_bins: int) -> Floats:
    """Return each bin's start and stop in seconds from the event, as (bin, 2)."""
    edges = np.array([[k.start, k.stop] for k in bin_slices(design.n_times, n_bins)])
    return (design.first_offset + edges) / design.sampling_rate


def modelled_with(names: Sequence[str], ends: Ends, order: int) -> tuple[str, ...]:
    """Return the channels of the fits: the ends alone for a band or regions, or if all lags are too many."""
    is_alone = ends.is_spectral or len(names) * order > MAX_LAGS
    return ends.channels if is_alone else tuple(names)


def affordable_bins(panels: Sequence[Panel], order: int, counts: Sequence[int] = BIN_COUNTS) -> int:
    """Return the first of these numbers of bins at which the smallest set leaves each bin enough values."""
    design, n_events = panels[0].design, min(panel.n_events for panel in panels)
    needed = VALUES_PER_LAG * (order * len(design.channel_names) + 1)
    for n_bins in counts:
        if (n_events - 1) * (design.n_times // n_bins) >= needed:
            return n_bins
    raise InputError(
        f"{n_events} events in so short a window are too few for {wording.count(order, 'lag')}; "
        "lengthen the window or lower the maximum order.",
        "window",
    )


def _matched(first: Panel, second: Panel) -> Panel:
    """Refuse panels that differ, and return the second with its channels in the first one's order."""
    if not isinstance(first, Panel) or not isinstance(second, Panel):
        raise InputError("Give two panels, as panel_of or extract_panel makes them.")
    a, b = first.design, second.design
    if sorted(a.channel_names) != sorted(b.channel_names):
        first_names, second_names = (wording.listing(each.channel_names) for each in (a, b))
        message = f"The panels must have the same channels; one has {first_names}, and the other {second_names}."
        raise InputError(message, "channels")
    if not np.isclose(a.sampling_rate, b.sampling_rate, rtol=1e-4):
        raise InputError("The panels must have the same sampling rate.", "sampling_rate")
    if (a.first_offset, a.n_times, a.max_order) != (b.first_offset, b.n_times, b.max_order):
        raise InputError("The panels must have the same window and maximum order.", "window")
    return with_channels(second, a.channel_names)


def comparison_notices(panels: tuple[Panel, Panel], ends: Ends) -> list[Notice]:
    """Warn of what makes the comparison of these two sets unreliable."""
    notices, source = [], ends.source.channels[0]
    smaller = min(panels, key=lambda panel: panel.n_events)
    if smaller.n_events < FEW_EVENTS and any(
        _tail_power_share(each, source) > HEAVY_TAIL_SHARE for each in panels
    ):
        notices.append(on_direction.heavy_tails(FEW_EVENTS))
    detected_on = {panel.design.events.channel for panel in panels}
    if in_target := [name for name in ends.target.channels if name in detected_on]:
        notices.append(on_direction.aligned_on_effect(source, in_target[0]))
    if _count_alternations(panels) < smaller.n_events / EVENTS_PER_TURN + 1:
        notices.append(on_direction.blocks_of_time())
    return notices


def _tail_power_share(panel: Panel, source: str) -> float:
    """Return the share of the source's power about its mean in the largest tenth of the events."""
    firsts = np.unique(panel.design.event_ids, return_index=True)[1][:2000]
    samples = panel.starts[firsts, None] + panel.design.max_order + np.arange(panel.design.n_times)
    values: Floats = panel.signal[samples, panel.channel_names.index(source)]
    power = np.sort(((values - values.mean(axis=0)) ** 2).sum(axis=1))
    return float(power[-round(len(power) / 10) :].sum() / power.sum())


def _count_alternations(panels: tuple[Panel, Panel]) -> int:
    """Count how often the next event in time belongs to the other set."""
    points = [each.design.kept_samples for each in panels]
    is_first = np.argsort(np.concatenate(points), kind="stable") < len(points[0])
    return int(np.count_nonzero(np.diff(is_first)))
