"""Compare the influence (Granger causality) in two sets of events."""

from collections.abc import Sequence

import numpy as np

from ...base import validation, wording
from ...base.arrays import Floats
from ...base.errors import InputError, Notice
from ...base.notices import on_direction
from ...model.binned_var import MIN_EVENTS, bin_slices
from ...panel.design import Design
from ...panel.panel import Panel, joined_panels, with_channels
from ...recording.recording import Channel
from ..influence import pair_indices
from ..links.search import LinkSearch
from ..net_influence import estimate_net_influence
from .permutation_test import N_BINS, permutation_test
from .result import Comparison, Difference

MAX_LAGS = 120  # of all channels together; beyond it, the pair is taken alone
VALUES_PER_LAG = 3  # that a bin of the smaller set must hold
FEW_EVENTS = 30
HEAVY_TAIL_SHARE = 0.35  # of the source's power, in the largest tenth of the events
EVENTS_PER_TURN = 10  # of the smaller set; sets that take turns more seldom are blocks of time


def compare_influence(
    first: Panel,
    second: Panel,
    source: Channel,
    target: Channel,
    *,
    order: int | None = None,
    seed: int = 0,
) -> Comparison:
    """Test whether the influence from one channel to another differs between two sets of events.

    Transfer entropy is biased upwards, the more the fewer the trials, and it grows with the size of
    the source. This allows for both. It is our extension, not part of the paper.

    Args:
        first, second: Panels with the same channels and window. Their counts may differ.
        source, target: The pair. Further channels of the panels are allowed for.
        order: By default that of `recommend_model` for both sets together.
        seed: For the 999 shuffles of whole events.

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
    source, target = pair_names(first.channel_names, source, target)
    for panel in (first, second):
        require_events(panel)
    if order is not None:
        order = validation.whole(order, "order", 1, first.design.max_order)
    n_modelled = len(first.channel_names)
    first, second = (pair_alone_if_wide(each, source, target, order) for each in (first, second))
    pair = first.channel_names.index(source), first.channel_names.index(target)
    together = joined_panels(first, second)
    if order is None:
        links = LinkSearch(together).result()
        order, net = links.net_order, links.net(source, target)
    else:
        net = estimate_net_influence(together, order).net(*pair)
    n_bins = affordable_bins((first, second), order)
    measured = permutation_test(
        (first, second), pair, order, n_bins, validation.whole(seed, "seed")
    )
    notices = comparison_notices((first, second), source, target)
    if len(first.channel_names) < n_modelled:
        notices.append(on_direction.pair_alone(source, target))
    # Against the net influence, the difference at equal source is often false.
    at_equal_source = Difference(*measured.at_equal_source) if net.value > 0 else None
    return Comparison(
        source,
        target,
        float(measured.differences[-1]),
        float(measured.p_values[-1]),
        at_equal_source,
        measured.influence[:, :-1],
        measured.p_values[:-1],
        bin_edges(first.design, n_bins),
        order,
        tuple(name for name in first.channel_names if name not in (source, target)),
        (first.n_events, second.n_events),
        notices=tuple(notices),
    )


def bin_edges(design: Design, n_bins: int) -> Floats:
    """Return each bin's start and stop in seconds from the event, as (bin, 2)."""
    edges = np.array([[k.start, k.stop] for k in bin_slices(design.n_times, n_bins)])
    return (design.first_offset + edges) / design.sampling_rate


def pair_names(names: Sequence[str], source: Channel, target: Channel) -> tuple[str, str]:
    i, j = pair_indices(names, source, target)
    return names[i], names[j]


def pair_alone_if_wide(panel: Panel, source: str, target: str, order: int | None) -> Panel:
    """Return the panel of the pair alone if the lags of all channels are too many."""
    is_wide = len(panel.channel_names) * (order or panel.design.max_order) > MAX_LAGS
    return with_channels(panel, [source, target]) if is_wide else panel


def require_events(panel: Panel, name: str = "One set") -> None:
    if panel.n_events < MIN_EVENTS:
        events = wording.count(panel.n_events, "event")
        raise InputError(f"{name} has only {events}, and {MIN_EVENTS} are needed.", "threshold")


def affordable_bins(panels: Sequence[Panel], order: int) -> int:
    """Return eight bins, or fewer if the smaller set would leave a bin too few values."""
    design, n_events = panels[0].design, min(panel.n_events for panel in panels)
    needed = VALUES_PER_LAG * (order * len(design.channel_names) + 1)
    for n_bins in (N_BINS, 4, 2, 1):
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
    return second if a.channel_names == b.channel_names else with_channels(second, a.channel_names)


def comparison_notices(panels: tuple[Panel, Panel], source: str, target: str) -> list[Notice]:
    """Warn of what makes the comparison of these two sets unreliable."""
    notices = []
    smaller = min(panels, key=lambda panel: panel.n_events)
    if smaller.n_events < FEW_EVENTS and any(
        _tail_power_share(each, source) > HEAVY_TAIL_SHARE for each in panels
    ):
        notices.append(on_direction.heavy_tails(FEW_EVENTS))
    if any(panel.design.events.channel == target for panel in panels):
        notices.append(on_direction.aligned_on_effect(source, target))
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
