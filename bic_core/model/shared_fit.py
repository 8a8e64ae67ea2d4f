"""The VAR fit with coefficients that are shared within bins of the window: our extension."""

import numpy as np

from ..base import validation, wording
from ..base.arrays import Floats
from ..base.errors import InputError
from ..order import cautions
from ..panel.contents import Design
from ..panel.moments import RESOLUTION, Moments
from ..panel.panel import Panel
from .jackknife import in_bins
from .sharing import LaggedMoments, affordable_bins, checked_bins, shared_order, solving


def regular_moments(panel: Panel, order: int, field: str) -> Moments:
    """With at least this many lags, which may be more than the trials support at one time point."""
    design, d = panel.design, len(panel.channel_names)
    moments = (
        panel.moments if order <= design.usable_order else panel.moments_of(slice(None), order)
    )
    skipped = moments.max_lag - order
    band, variance = moments.band[skipped:, : order + 1], moments.variance[skipped:]
    if not np.isfinite(band).all() or (variance <= moments.floor[skipped:])[order:].any():
        raise cautions.explain_singular(design, moments)
    scale = np.sqrt(variance.mean(axis=0))
    pooled = in_bins(band / (scale[:, None] * scale), 1)[0] / moments.n_times

    def is_regular(lags: int) -> bool:
        size = (lags + 1) * d
        return bool(np.linalg.eigvalsh(pooled[:size, :size])[0] > RESOLUTION)

    if is_regular(order):
        return moments
    if not (highest := next((lags for lags in range(order - 1, 0, -1) if is_regular(lags)), 0)):
        raise cautions.explain_singular(design, moments)
    raise InputError(
        f"The covariance of {order} lags is singular, as for a delayed copy of a channel or a signal "
        f"without noise; choose {highest} or less.",
        field,
    )


def planned(panel: Panel, order: int, bins: int | str) -> tuple[Moments, int]:
    """The moments to fit, and the number of bins, which the score chooses for ``"auto"``."""
    design, d = panel.design, len(panel.channel_names)
    order, bins = validation.whole(order, "order", 1), checked_bins(bins, "bins")
    if order > design.max_order:
        message = f"Order {order} is above the maximum order, {design.max_order}; raise that first."
        raise InputError(message, "order")
    if order > shared_order(design.n_events, design.n_times, d) or design.n_events <= d + 1:
        events = wording.count(design.n_events, "event")
        raise InputError(f"Order {order} needs more than {events} in this window.", "order")
    moments = regular_moments(panel, order, "order")
    if isinstance(bins, int):
        _require_bins(design, order, bins)
        return moments, bins
    candidates = affordable_bins(design.n_events, design.n_times, order * d)
    with solving():
        lagged = LaggedMoments.of(moments, order)
        return moments, min(candidates, key=lambda n_bins: _score(lagged, n_bins, design))


def _score(lagged: LaggedMoments, n_bins: int, design: Design) -> float:
    try:
        return lagged.score(n_bins, design.n_events)
    except (np.linalg.LinAlgError, FloatingPointError):  # a singular bin, which fewer may avoid
        return np.inf


def _require_bins(design: Design, order: int, n_bins: int) -> None:
    if n_bins > design.n_times:
        message = f"There cannot be more bins than the window's {design.n_times:,} time points."
        raise InputError(message, "bins")
    d = len(design.channel_names)
    if (design.n_trials - 1) * (design.n_times // n_bins) < (order + 1) * d:
        message = f"There are too few trials for order {order} in {n_bins:,} bins; use fewer bins."
        raise InputError(message, "bins")


def shared_least_squares(
    moments: Moments, order: int, n_bins: int
) -> tuple[Floats, Floats, Floats]:
    """Aₜ, kₜ and Σₜ, in the channels' own units."""
    with solving():
        lagged = LaggedMoments.of(moments, order)
        coefficients, scale, d = lagged.coefficients(n_bins), lagged.scale, moments.n_channels
        offsets = lagged.mean[:, :d] - np.einsum("tij,tj->ti", coefficients, lagged.mean[:, d:])
        noise = lagged.left_by(coefficients) * scale[:, None] * scale
    return (
        coefficients * scale[:, None] / np.tile(scale, order),
        offsets * scale,
        (noise + noise.swapaxes(1, 2)) / 2,
    )
