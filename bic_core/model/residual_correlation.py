"""Look for a coupling later than the maximum order, in the cross-correlation of a VAR's residuals.

A VAR of the maximum order leaves residuals that are uncorrelated at every lag, unless the channels
are coupled further back. Events that vary, and rhythms, leave some correlation too. So a peak counts
only if it stands out from the pair's other lags, and if the BIC would pay for the lags that reach it.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from ..base import limits
from ..base.arrays import Floats, Indices
from ..base.errors import InputError, Notice
from ..base.notices import on_model
from ..panel.design import Design
from ..panel.moments import regression
from ..panel.panel import Panel, trial_windows
from .binned_var import MIN_EVENTS, pooled_covariance, shared_order, solving

WINDOW_SHARE = 2 / 3  # up to which lags are checked; beyond it, too few products are left
MAX_VALUES = 300_000  # samples × channels that are read, unless `MIN_EVENTS` trials hold more
MIN_STANDARD_ERRORS = 6  # for the largest of some thousand correlations
MAX_PEAKS_TESTED = 3
NEIGHBOURS = 12  # lags on either side of a peak that are fitted with it
CLIP = 2.5  # mean absolute deviations, at which a residual is cut off
ORDER_STEP = 10  # to which an offered maximum order is rounded up


@dataclass(frozen=True)
class LateCoupling:
    """A source that helps to predict a target from further back than the maximum order.

    Attributes:
        lag: The source's lag with the clearest coefficient, in samples.
        size: The peak of the residuals' cross-correlation, in standard errors.
        order: The number of the source's lags that the BIC asks for, which is ``lag`` or more.
    """

    source: str
    target: str
    lag: int
    size: float
    order: int


def largest_lag_checked(design: Design) -> int:
    """Return the lag up to which `find_late_coupling` looks, or 0 if it cannot look at all.

    It needs a panel whose links can be searched up to the maximum order, and a window beyond that.
    """
    largest = int(WINDOW_SHARE * design.n_times)
    return largest if largest > design.max_order and _can_search(design, design.max_order) else 0


def find_late_coupling(panel: Panel) -> LateCoupling | None:
    """Return the clearest coupling between two channels beyond the maximum order, if there is one."""
    design, names = panel.design, panel.channel_names
    largest = largest_lag_checked(design)
    if not largest or len(trials := _separate_trials(panel)) < 3:
        return None
    values = trial_windows(panel, design.max_order)[panel.starts[trials]]
    values = np.ascontiguousarray(values.transpose(1, 2, 0))  # (time, channel, trial)
    values -= values.mean(axis=2, keepdims=True)
    try:
        with solving():
            moments = panel.moments_of(trials, design.max_order)
            values /= moments.scale[:, None]
            residuals = _residuals(values, regression(pooled_covariance(moments), len(names)))
            sizes = _cross_correlation(residuals, np.arange(design.max_order + 1, largest + 1))
            for source, target, peak in _clear_peaks(sizes):
                pair, peak_lag = values[:, [target, source]], design.max_order + 1 + peak
                if late_lags := _late_lags(pair, peak_lag, design):
                    lag, order = late_lags
                    size = float(sizes[source, target, peak])
                    return LateCoupling(names[source], names[target], lag, size, order)
    except InputError:  # singular, which the selection of the order reports with its cause
        pass
    return None


def late_coupling_notices(panel: Panel) -> list[Notice]:
    """Warn of a coupling beyond the maximum order, and offer the settings that reach it."""
    if (coupling := find_late_coupling(panel)) is None:
        return []
    design, rate = panel.design, panel.design.sampling_rate
    reaching = (ORDER_STEP * (coupling.order // ORDER_STEP + 1), coupling.order + 1)
    notice = on_model.late_link(
        coupling.source,
        coupling.target,
        design.max_order / rate,
        coupling.lag / rate,
        coupling.size,
        max_order=next((order for order in reaching if _can_search(design, order)), None),
        downsample=(coupling.order // design.max_order + 1) * design.downsampled_by,
    )
    return [notice]


def _n_times_with(design: Design, max_order: int) -> int:
    """Return the window's length at this maximum order. A file's own trials give up the lags."""
    return design.n_times - (max_order - design.max_order) * (design.events.alignment == "trials")


def _can_search(design: Design, max_order: int) -> bool:
    """Return whether the limits and the events allow links to be searched up to this order."""
    d, n_times = len(design.channel_names), _n_times_with(design, max_order)
    return (
        2 <= d <= limits.limit("MAX_LINK_CHANNELS")
        and design.n_events >= MIN_EVENTS
        and max_order <= min(limits.limit("MAX_ORDER"), shared_order(design.n_events, n_times, d))
        and n_times * ((max_order + 1) * d) ** 2 <= limits.limit("MAX_SHARED_VALUES")
    )


def _separate_trials(panel: Panel) -> Indices:
    """Choose trials whose windows share no sample, at most one an event, from all over the panel."""
    design = panel.design
    firsts = np.unique(design.event_ids, return_index=True)[1]
    chosen, free_from = [], 0
    for start, trial in sorted(zip(panel.starts[firsts].tolist(), firsts.tolist(), strict=True)):
        if start >= free_from:
            chosen.append(trial)
            free_from = start + design.n_times
    affordable = max(MIN_EVENTS, MAX_VALUES // (design.n_times * len(design.channel_names)))
    spread = np.linspace(0, len(chosen) - 1, min(affordable, len(chosen)))
    return np.array(chosen)[spread.astype(int)]


def _residuals(values: Floats, coefficients: Floats) -> Floats:
    """Return what one VAR leaves of (time, channel, trial), after the first lags."""
    by_lag = np.hsplit(coefficients, coefficients.shape[1] // len(coefficients))
    residuals = values[len(by_lag) :].copy()
    for lag, weights in enumerate(by_lag, 1):
        residuals -= weights @ values[len(by_lag) - lag : -lag]
    return residuals


def _cross_correlation(residuals: Floats, lags: Indices) -> Floats:
    """Return the size of the cross-correlation in standard errors, as (source, target, lag).

    ``residuals`` is (time, channel, trial). They are scaled at each time and clipped, so that neither
    the events nor a few large values decide. Where a pair's correlations scatter more than those of
    white noise, that scatter is the standard error.
    """
    n_times, d, n_trials = residuals.shape
    scores = (residuals / np.abs(residuals).mean(axis=2, keepdims=True)).clip(-CLIP, CLIP)
    scores -= scores.mean(axis=2, keepdims=True)
    scores /= scores.std(axis=(0, 2), keepdims=True)
    n_padded = scipy.fft.next_fast_len(n_times + int(lags[-1]), real=True)
    spectra = scipy.fft.rfft(scores, n_padded, axis=0)
    products = scipy.fft.irfft(spectra.conj() @ spectra.mT, n_padded, axis=0)[lags]
    sizes = np.abs(products).transpose(1, 2, 0) / np.sqrt((n_trials - 1) * (n_times - lags))
    scatter = np.median(sizes, axis=2, keepdims=True) / scipy.special.ndtri(0.75)
    return sizes / scatter.clip(1) * (1 - np.eye(d))[:, :, None]


def _clear_peaks(sizes: Floats) -> list[tuple[int, int, int]]:
    """Return the source, target and position of each pair's peak if it is clear, the largest first."""
    peaks = sizes.max(axis=2)
    pairs = sorted(np.argwhere(peaks > MIN_STANDARD_ERRORS).tolist(), key=lambda p: -peaks[*p])
    return [(i, j, int(sizes[i, j].argmax())) for i, j in pairs[:MAX_PEAKS_TESTED]]


def _late_lags(pair: Floats, peak: int, design: Design) -> tuple[int, int] | None:
    """Return the clearest and the last of the source's late lags, if the BIC would pay for them.

    ``pair`` is (time, target or source, trial). The target is regressed on both channels' lags up to
    the maximum order and around ``peak``, so that a rhythm of its own does not count.
    """
    length, max_order = len(pair), design.max_order
    last = min(peak + NEIGHBOURS, (peak + length) // 2)
    lags = np.union1d(np.arange(1, max_order + 1), np.arange(max(1, peak - NEIGHBOURS), last + 1))
    weights = 1 / np.abs(pair[last:, 0]).mean(axis=1) ** 2
    covariance = np.zeros((2 * len(lags) + 1,) * 2)
    for time, weight in enumerate(weights, last):
        rows = np.vstack([pair[time - lags, 0], pair[time - lags, 1], pair[time, 0]])
        covariance += weight * rows @ rows.T
    # In this order of variables, the factor's last row holds what each further lag explains.
    factor = np.linalg.cholesky(covariance)
    n_fitted = pair.shape[2] * len(weights)
    n_counted = design.n_events * _n_times_with(design, last)
    left = (factor[-1, ::-1] ** 2).cumsum()[len(lags) :: -1]
    orders = np.append(0, lags)
    misfit = np.log(left) + np.arange(len(orders)) / n_fitted  # less what a lag gains by chance
    best = int((n_counted * misfit + orders * math.log(n_counted)).argmin())
    if orders[best] <= max_order:
        return None
    size = len(lags) + best
    inverse = np.linalg.inv(factor[:size, :size])
    clearness = np.abs(factor[-1, :size] @ inverse) / np.linalg.norm(inverse, axis=0)
    clearest = max_order + int(clearness[len(lags) + max_order :].argmax())
    return int(lags[clearest]), int(orders[best])
