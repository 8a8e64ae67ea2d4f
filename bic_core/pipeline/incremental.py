"""`Pipeline.analyse` for one step of a drag, from what the neighbouring steps have computed.

The scores equal those of `Pipeline.analyse` but for the order of the additions. They are kept out of
its cache, so that an export never depends on the way that a slider took.
"""

import numpy as np

from ..base.arrays import Floats
from ..base.errors import InputError
from ..order.criteria import fit_orders
from ..order.selection import select_from
from ..order.singularity import SUSPECT, smallest_eigenvalue
from ..panel.coverage import Cut, design_of, enforce_panel_size, plan_cut
from ..panel.design import KEPT, Design
from ..panel.gram_band import margin
from ..panel.moments import Moments, RunningSums, enforce_band_size, moments_from_sums
from .amplitudes import AmplitudePipeline
from .settings import Settings
from .stages import Pipeline, ScoredPanel

MANY_TRIALS = 1500  # fewer are quick to score from the start
MAX_VALUES = 12_000_000  # of the modelled channels, which are copied whole
NEARLY_FLAT = 1e-6  # of a channel's largest variance


def analyse_incrementally(
    pipeline: Pipeline, settings: Settings, widest: Settings | None
) -> ScoredPanel:
    """Score one step of a drag. ``widest`` has the longest window or highest order that it can reach."""
    settings = pipeline.resolve_channels(settings)
    events = pipeline.events(settings)
    if (
        events is None
        or len(events) < MANY_TRIALS
        or settings.reject
        or settings.drop_odd
        or pipeline.has_scored(settings)
    ):
        return pipeline.analyse(settings)
    recording, names = pipeline.recording, tuple(map(str, settings.channels or ()))
    cut = plan_cut(pipeline.signal(settings), events, settings.cutting)
    enforce_panel_size(cut, len(names))
    units = tuple(recording.units[c] for c in recording.indices(names))
    design = design_of(cut, np.full(len(cut.starts), KEPT), names, units)
    moments = None
    if design.usable_order == design.max_order:
        enforce_band_size(cut.length, cut.max_order, len(names))
        moments = (
            _part_of(pipeline, widest, design) if widest else _running(pipeline, settings, cut)
        )
    if moments is not None and _is_far_from_singular(moments):
        evidence = fit_orders(moments, settings.scoring)
        if np.isfinite(evidence.residual).all() and np.isfinite(evidence.lags).all():
            return ScoredPanel(settings, select_from(design, moments, evidence), moments)
    return pipeline.analyse(settings)


def _part_of(pipeline: Pipeline, widest: Settings, design: Design) -> Moments | None:
    """Cut the moments of a shorter window, or of fewer lags, out of the widest ones on the same trials."""
    try:
        whole = pipeline.analyse(widest)
    except InputError:
        return None
    wide, moments, lags = whole.design, whole.moments, design.max_order
    start = design.first_offset - lags - (wide.first_offset - moments.max_lag)
    stop = start + lags + design.n_times
    is_inside = start >= 0 and stop <= len(moments.mean) and lags <= moments.max_lag
    if not is_inside or not np.array_equal(wide.kept_samples, design.kept_samples):
        return None
    part = slice(start, stop)
    return Moments(
        moments.n_trials, moments.mean[part], moments.band[part, : lags + 1], moments.floor[part]
    )


def _running(pipeline: Pipeline, settings: Settings, cut: Cut) -> Moments | None:
    recording, pad = pipeline.recording, margin(cut.max_order)
    channels = recording.indices(settings.channels)
    starts = cut.events.samples[cut.status == KEPT] + cut.first_offset - cut.max_order + pad
    if recording.samples.n_samples * len(channels) > MAX_VALUES or (np.diff(starts) <= 0).any():
        return None
    if isinstance(pipeline, AmplitudePipeline):
        return pipeline.moments(channels, cut, starts - pad)

    def whole_signal() -> tuple[Floats, Floats]:
        """Return (sample, channel) between two margins, and the centre that was taken from it."""
        signal = np.zeros((recording.samples.n_samples + 2 * pad, len(channels)))
        centre = np.empty(len(channels))
        for column, channel in enumerate(channels):
            trace = pipeline.raw_trace(channel)
            values = trace.samples.view(0, 0, trace.samples.n_samples)
            centre[column] = trace.mean
            np.subtract(values, trace.mean, out=signal[pad:-pad, column])
        return signal, centre

    key = (recording.key, tuple(channels), cut.max_order)
    running = pipeline.lasting.get(
        ("running sums", key, cut.events.channel, cut.first_offset, cut.n_times),
        lambda: RunningSums(cut.length, cut.max_order),
    )
    signal, centre = pipeline.lasting.get(("whole signal", key), whole_signal)
    return moments_from_sums(running.sums(signal, starts), len(starts), centre)


def _is_far_from_singular(moments: Moments) -> bool:
    """Return whether no sample is missing, and rounding cannot decide the order."""
    variance = moments.variance
    is_lively = (variance > NEARLY_FLAT * variance.max(axis=0)).all()
    return bool(is_lively) and smallest_eigenvalue(moments) > SUSPECT
