"""Search a panel for links: conditional Granger causality, with its lags chosen by the BIC."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...base import limits
from ...base.arrays import Floats
from ...base.cache import Cache
from ...base.errors import InputError
from ...base.jobs import reporter, watched
from ...base.parallel import thread_map
from ...model.binned_var import (
    LaggedMoments,
    affordable_bins,
    enforce_size,
    regular_moments,
    shared_order,
    solving,
)
from ...order.selection import select_order
from ...order.singularity import require_rank
from ...panel.panel import Panel
from ..net_influence import estimate_net_influence, require_events
from .result import Links, doubtful_links, present_links
from .scores import scores_into


def find_links(
    panel: Panel,
    *,
    progress: Callable[[float], object] | None = None,
    full_covariance: bool = False,
) -> Links:
    """Find how many of each source's lags help to predict each target.

    The coefficients are shared over time, so a late coupling shows with far fewer events than
    `select_order` needs. Each link is judged given all lags of all other channels. This is our
    extension, not part of the paper. A link means prediction (Granger causality), not causation.

    Args:
        panel: From `extract_panel`, with any alignment. Overlapping trials count once.
        progress: Called with the share that is done, from any thread. To stop, it may raise.
        full_covariance: As in `select_order`. It bears only on ``net_order``.

    Returns:
        The `Links`, with each one's ``order`` and each pair's ``net`` influence and ``direction``.

    Raises:
        InputError: For too few events, too many channels or a singular panel.

    Example:
        >>> import bic_core as bic
        >>> recording = bic.simulate_perturbation(n_events=200)
        >>> panel = bic.panel_of(recording, bic.Settings(band=(50, 70), window=(-0.1, 0.1)))
        >>> links = bic.find_links(panel)
        >>> links.order("cause", "effect"), links.order("effect", "cause")
        (4, 0)
    """
    search = LinkSearch(panel, full_covariance)
    with watched(progress):
        return replace(search.result(), _panel=panel)


def largest_lag(panel: Panel) -> int:
    """Return the largest lag that links can be tried at. `InputError` says why none can."""
    design, d = panel.design, len(panel.channel_names)
    if d < 2:
        raise InputError("A link needs two channels; model another one.", "channels")
    what = "Links were asked for among {} channels"
    limits.enforce("MAX_LINK_CHANNELS", d, what, "model fewer", "channels")
    require_events(design, "for links")
    largest = min(design.max_order, shared_order(design.n_events, design.n_times, d))
    if largest < 1:
        raise InputError(
            f"Too few {design.noun}s for links in so short a window; lengthen it.", "window"
        )
    enforce_size(design.n_times, largest, d)
    return largest


class LinkSearch:
    """The work behind `Links`. Its ``steps`` may be taken one at a time, on any thread."""

    def __init__(self, panel: Panel, full_covariance: bool = False) -> None:
        self._full_covariance = full_covariance
        self._panel, largest, d = panel, largest_lag(panel), len(panel.channel_names)
        moments = regular_moments(panel, largest, "max_order")
        require_rank(panel.design, moments, panel.signal.T)
        with solving():
            self._lagged = LaggedMoments.of(moments, largest)
            self._weights = self._lagged.weights()
        self._bins = affordable_bins(panel.n_events, moments.n_times, largest * d)
        self.steps = list(range(d))
        self._done = Cache(10**9)

    def take(self, target: int) -> Floats:
        """Score the links into this target: (source, lags from 0), each at its best number of bins."""
        weights, n_events = self._weights[:, target], self._panel.n_events
        with solving():
            scores = self._done.get(
                target, lambda: scores_into(self._lagged, target, weights, n_events, self._bins)
            )
        return scores + n_events * len(weights) * np.log(self._lagged.scale[target])

    def result(self, papers_order: Callable[[], int] | None = None) -> Links:
        """Finish the search. ``papers_order`` gives the ensemble BIC's order, if it is known."""
        report = reporter(0, 1)

        def take(target: int) -> Floats:
            scores = self.take(target)
            report(self._done.computations / len(self.steps))
            return scores

        links = Links(np.stack(thread_map(take, self.steps), axis=1), self._panel.design)
        links = replace(links, withdrawn=_spurious_links(self._panel, links))
        orders = [each.order for each in present_links(links)]
        with suppress(InputError):  # the links need fewer events than the paper's model
            orders.append((papers_order or self._papers_order)())
        order = max(orders, default=1)
        return replace(
            links, _net_influences=estimate_net_influence(self._panel, order), net_order=order
        )

    def _papers_order(self) -> int:
        return select_order(self._panel, full_covariance=self._full_covariance).best["ensemble"]


def _spurious_links(panel: Panel, links: Links) -> tuple[tuple[str, str], ...]:
    """Return the doubtful links that vanish with twice the lags, taken from the window's start."""
    design, more, suspects = panel.design, links.max_order, doubtful_links(links)
    if not suspects or more < design.max_order or design.n_times < 3 * more:
        return ()
    later = replace(
        design,
        first_offset=design.first_offset + more,
        n_times=design.n_times - more,
        max_order=2 * more,
    )
    longer, names = Panel(later, panel.signal, panel.starts, panel.centre), design.channel_names
    try:
        if largest_lag(longer) < 2 * more:
            return ()
        search = LinkSearch(longer)
        return tuple(
            (each.source, each.target)
            for each in suspects
            if not search.take(names.index(each.target))[names.index(each.source)].argmin()
        )
    except InputError:  # too large or singular, so the doubt stays
        return ()
