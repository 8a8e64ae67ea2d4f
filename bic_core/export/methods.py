"""A methods paragraph for one analysis."""

import numpy as np

from ..base import wording
from ..base.version import __version__
from ..order.selection import choice
from ..panel import outlier_trials
from ..pipeline.estimators import estimator_for, fit_model
from ..pipeline.searches import correction, links
from ..pipeline.settings import Settings
from ..pipeline.stages import Pipeline
from ..recording.markers import describe_marker
from ..recording.spans import describe_restriction
from .links_report import links_methods

CITATION = (
    "Kaidi Shao, Nikos K. Logothetis and Michel Besserve. Bayesian Information Criterion for "
    "Event-based Multi-trial Ensemble Data."
)
_REFERENCE_POINTS = {
    "pooled": "Every sample beyond the threshold served as a reference point",
    "thinned": "One sample of each event, drawn at random, served as its reference point",
    "peak": "Each peak served as a reference point",
    "realigned": "Each peak was shifted to match the mean event on prewhitened signals (an "
    "extension by BIC Explorer, not part of the cited paper) and served as a reference point",
}
_SIDES = {"positive": "above", "negative": "below", "both": "to either side of"}


def methods_paragraph(
    pipeline: Pipeline, settings: Settings, corrected: bool = False, with_links: bool = False
) -> str:
    recording, selection = pipeline.recording, pipeline.analyse(settings).selection
    design, order = selection.design, selection.best["ensemble"]
    first, last = (wording.duration(time) for time in design.times[[0, -1]])
    dropped = f" Trials were dropped: {design.describe_dropped()}." if design.dropped else ""
    dropped += "".join(f" {text}" for text in rejections(settings, design.events.n_false_alarms))
    treated = "".join(f"{step} " for step in treatments(pipeline, settings))
    bound = ""
    if choice(selection).is_capped:
        bound = ", the largest tried, so the best order is that or more"
    further = f" {links_methods(links(pipeline, settings))}" if with_links else ""
    further += _corrections(pipeline, settings, corrected)
    return (
        f"{'Simulated signals' if recording.origin.simulated else 'Signals'} from "
        f"{wording.listing(design.channel_names, 64)} were analysed at "
        f"{wording.rate(recording.sampling_rate)}. {treated}{events_in_words(pipeline, settings)} The panel held "
        f"{wording.count(design.n_trials, 'trial')} of {wording.count(design.n_events, 'event')}, "
        f"from {first} to {last}.{dropped} Time-varying VAR models of orders 1 to "
        f"{np.isfinite(selection.log_likelihood).sum()} were fitted across trials by least squares, with "
        f"{'full' if settings.full_covariance else 'diagonal'} innovation covariance in the "
        "criterion. The ensemble BIC (Shao, Logothetis and Besserve), computed with BIC Explorer "
        f"{__version__}, was lowest at order {order} "
        f"({wording.duration(order / design.sampling_rate)}){bound}.{further}"
    )


def treatments(pipeline: Pipeline, settings: Settings) -> list[str]:
    """A sentence for each change to the samples, and one for the stretch that is used."""
    recording = pipeline.recording
    sentences = list(recording.origin.treatments)
    if (kept := pipeline.signal(settings).kept) is not None:
        stretch = describe_restriction(settings.during, settings.between)
        length = wording.duration(np.diff(kept).sum() / recording.sampling_rate)
        sentences.append(f"Only the signal {stretch} was used ({length} in all).")
    return sentences


def rejections(settings: Settings, n_false_alarms: int) -> list[str]:
    """A sentence for each rule by which events were left out."""
    sentences = []
    if n_false_alarms:
        peaks = wording.count(n_false_alarms, "peak")
        sentences.append(f"Realignment left out {peaks} closer to noise than to the mean event.")
    if settings.reject:
        sentences.append(f"The limit on a trial's peak-to-peak amplitude was {settings.reject:g}.")
    if settings.drop_odd:
        sentences.append(
            f"A trial counted as far noisier than the rest if, on any channel, the logarithm of the "
            f"mean square or of the peak of its residuals from one VAR({outlier_trials.ORDER}) fit lay more "
            f"than {outlier_trials.LIMIT:g} robust SD above the median over trials."
        )
        if settings.kept_odd:
            spans = wording.count(len(settings.kept_odd), "span")
            sentences.append(f"Such events were kept in {spans}.")
    if settings.excluded:
        spans = wording.count(len(settings.excluded), "span")
        sentences.append(
            f"Events were rejected by marking {spans} of time, which the settings list."
        )
    return sentences


def _corrections(pipeline: Pipeline, settings: Settings, corrected: bool) -> str:
    text = ""
    if corrected or estimator_for(settings).needs_factors:
        text += (
            " The orders were also scored with factors for each trial in the innovations, fitted by "
            "expectation-maximisation and with each event counted once (an extension by BIC Explorer, "
            f"not part of the cited paper), which gave {correction(pipeline, settings).summary().lower()}."
        )
    if settings.order or settings.model or settings.correction or settings.bins:
        text += f" {estimator_for(settings).methods(fit_model(pipeline, settings), settings)}"
    return text


def events_in_words(pipeline: Pipeline, settings: Settings) -> str:
    if settings.alignment == "trials":
        text = "The data was already cut into trials."
        if settings.marker and pipeline.recording.markers:
            text += f" Only those labelled {describe_marker(settings.marker)} were used."
        if settings.merge_within:
            text += f" Of trials that overlap, those {wording.duration(settings.merge_within)} apart were kept."
        return text
    if not settings.is_detected:
        times = (
            f"the markers “{describe_marker(settings.marker)}”"
            if settings.marker
            else "given event times"
        )
        listed = pipeline.listed_times(settings)
        clock = (
            f" {listed.note.partition('. ')[0].removesuffix('.')}."
            if listed and listed.note
            else ""
        )
        if settings.merge_within is not None:
            clock += f" A time within {wording.duration(settings.merge_within)} of the one before was left out."
        return f"Trials were aligned on {times}.{clock}"
    lasting = (
        f"Events under {wording.duration(settings.min_duration)} were left out. "
        if settings.min_duration
        else ""
    )
    filtered = "unfiltered"
    if settings.band:
        filtered = (
            f"filtered to {wording.band(settings.band)} (Hamming-window FIR of order "
            f"{pipeline.trace(settings).filter_order}, delay removed)"
        )
    return (
        f"Events were detected on {settings.align_on}, {filtered}, at {settings.threshold:g} SD "
        f"{_SIDES[settings.polarity]} its mean and at least {wording.duration(settings.gap)} apart. "
        f"{lasting}{_REFERENCE_POINTS[settings.alignment]}."
    )
