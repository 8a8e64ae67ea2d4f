"""Write the methods paragraph of one analysis, and the sentences that other paragraphs share with it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base import wording
from ..base.arrays import Floats
from ..base.choices import CLOCKS
from ..base.errors import InputError
from ..base.notices import on_events
from ..base.version import __version__
from ..connectivity.controls import OTHER_ALIGNMENT, THROUGHOUT, WITHOUT_WAVEFORM, Control, net_of
from ..connectivity.ends import MAX_COMPONENTS, VARIANCE_KEPT, Ends, Terms, principal_components
from ..connectivity.links.result import Links, present_links
from ..connectivity.net_influence import LEVEL, N_RUNS
from ..diagnostics.checks import is_quick_to_correct
from ..diagnostics.model_checks import is_quick_to_link
from ..model.correction import Correction
from ..order.selection import choice
from ..panel import outlier_trials
from ..panel.design import Design
from ..panel.evoked import WHITENING_ORDER, n_label_means
from ..pipeline import searches
from ..pipeline.directions import DirectionTest, direction_test
from ..pipeline.estimators import OUR_EXTENSION, estimator_for, fit_model
from ..pipeline.settings import Settings
from ..pipeline.stages import Pipeline
from ..recording.markers import describe_marker
from ..recording.spans import describe_restriction

ONE_REPORT = 400_000_000  # bytes of cache, so that a report runs no stage twice
CITATION = (
    "Kaidi Shao, Nikos K. Logothetis and Michel Besserve. Bayesian Information Criterion for "
    "Event-based Multi-trial Ensemble Data."
)
AUTHORS = "(Shao, Logothetis and Besserve)"
CAPPED = ", the largest tried, so the best order is that or more"
FACTORS = (
    "The orders were also scored with factors for each trial in the innovations, fitted by "
    f"expectation-maximisation and with each event counted once {OUR_EXTENSION}"
)
_SPANS = (
    "It was averaged over three half-overlapping, sine-tapered spans of the trials, after the mean over "
    "trials was removed."
)
_REFERENCE_POINTS = {
    "pooled": "Every sample beyond the threshold served as a reference point",
    "thinned": "One sample of each event, drawn at random, served as its reference point",
    "peak": "Each peak served as a reference point",
    "realigned": "Each peak was shifted to match the mean event on prewhitened signals "
    f"{OUR_EXTENSION} and served as a reference point",
}
_CONTROL_TRIALS = {
    OTHER_ALIGNMENT: "on the events that the same rule found on the other end, {title}",
    WITHOUT_WAVEFORM: "after the mean waveforms of both ends and their slopes were regressed out of each "
    f"trial, with the fit made on signals whitened by an autoregressive filter of up to {WHITENING_ORDER} lags",
    THROUGHOUT: "on consecutive segments of the window's length from the whole analysed stretch",
}
_SIDES = {"positive": "above", "negative": "below", "both": "to either side of"}


@dataclass(frozen=True, eq=False)
class Extensions:
    """What a report adds to an analysis: the links, the corrected order and the direction's test.

    One that failed has its error instead.
    """

    links: Links | None = None
    correction: Correction | None = None
    links_error: str = ""
    correction_error: str = ""
    test: DirectionTest | None = None
    test_error: str = ""


def run_extensions(
    pipeline: Pipeline,
    settings: Settings,
    corrected: bool = False,
    pair: Iterable[Terms] | None = None,
) -> Extensions:
    """Find the links and the corrected order if they are quick, cached or needed by the model.

    ``corrected`` asks for the correction even where it takes long. The direction of ``pair`` is tested
    if there are links, or if it needs none.
    """
    estimator, selection = estimator_for(settings), pipeline.analyse(settings).selection
    wants_links = estimator.needs_links or is_quick_to_link(selection)
    wants_correction = corrected or estimator.needs_factors or is_quick_to_correct(selection)
    find_links = searches.links if wants_links else searches.cached_links
    correct = searches.correction if wants_correction else searches.cached_correction
    try:
        extensions = Extensions(find_links(pipeline, settings))
    except InputError as error:
        extensions = Extensions(links_error=str(error))
    try:
        extensions = replace(extensions, correction=correct(pipeline, settings))
    except InputError as error:
        extensions = replace(extensions, correction_error=str(error))
    try:
        test = direction_test(pipeline, settings, pair)
        if not (extensions.links or test.ends.is_spectral):
            return extensions
        test.net()
    except InputError as error:
        return replace(extensions, test_error=str(error))
    return replace(extensions, test=test)


def analysis_sentences(pipeline: Pipeline, settings: Settings, extensions: Extensions) -> list[str]:
    """Describe how the order was chosen, and how the extensions and the settings' model were fitted."""
    selection = pipeline.analyse(settings).selection
    design, order = selection.design, choice(selection)
    n_orders = np.isfinite(selection.log_likelihood).sum()
    sentences = [
        *_describe_trials(pipeline, settings, design),
        f"{describe_fits(n_orders, settings, 'across trials')} The ensemble BIC {AUTHORS}, computed "
        f"with BIC Explorer {__version__}, was lowest at order {order.order} "
        f"({wording.duration(order.order / design.sampling_rate)}){CAPPED if order.is_capped else ''}.",
    ]
    if extensions.links:
        sentences.append(links_methods(extensions.links))
    if extensions.test:
        sentences += [each for each in describe_test(extensions.test) if each not in sentences]
    if extensions.correction or estimator_for(settings).needs_factors:
        corrected = searches.correction(pipeline, settings).summary().lower()
        sentences.append(f"{FACTORS}, which gave {corrected}.")
    if settings.order or settings.model or settings.correction or settings.bins:
        sentences.append(estimator_for(settings).methods(fit_model(pipeline, settings), settings))
    return list(filter(None, sentences))


def direction_sentences(test: DirectionTest) -> list[str]:
    """Return the sentences of a paragraph on one direction: its ends, its trials, its test and its controls."""
    source, target = test.ends.names
    return [
        f"The direction of influence (net Granger causality) between {source} and {target} was tested "
        f"with BIC Explorer {__version__}.",
        *_describe_trials(test.pipeline, test.settings, test.panel.design),
        *describe_test(test),
    ]


def _describe_trials(pipeline: Pipeline, settings: Settings, design: Design) -> list[str]:
    window, origin = window_ends(design.times, design.sampling_rate), pipeline.recording.origin
    return [
        describe_signals(design.channel_names, design.sampling_rate, origin.simulated),
        *describe_preprocessing(pipeline, settings),
        describe_events(pipeline, settings),
        f"The panel held {design.describe_counts()}, {describe_window(*window)}.",
        *([f"Trials were dropped: {design.describe_dropped()}."] if design.dropped else []),
        *describe_rejections(settings, design.events.n_false_alarms, design.n_rejected_events),
    ]


def describe_signals(channels: Sequence[object], sampling_rate: float, is_simulated: bool) -> str:
    return (
        f"{'Simulated signals' if is_simulated else 'Signals'} from {wording.listing(channels, 64)} "
        f"were analysed at {wording.rate(sampling_rate)}."
    )


def window_ends(times: Floats, sampling_rate: float) -> tuple[float, float]:
    """Return a window's start and stop. As in the settings, it stops where its last sample ends."""
    return float(times[0]), (round(times[-1] * sampling_rate) + 1) / sampling_rate


def describe_window(start: float, stop: float) -> str:
    return f"from {wording.duration(start)} to {wording.duration(stop)}"


def describe_fits(n_orders: int, settings: Settings, to_what: str) -> str:
    return (
        f"Time-varying VAR models of orders 1 to {n_orders} were fitted {to_what} by least squares, "
        f"with {'full' if settings.full_covariance else 'diagonal'} innovation covariance in the criterion."
    )


def describe_preprocessing(pipeline: Pipeline, settings: Settings) -> list[str]:
    """Return a sentence for each change to the samples, and one for the part that is used."""
    recording = pipeline.recording
    sentences = list(recording.origin.treatments)
    if (kept := pipeline.signal(settings).kept) is not None:
        stretch = describe_restriction(settings.during, settings.between)
        length = wording.duration(np.diff(kept).sum() / recording.sampling_rate)
        sentences.append(f"Only the signal {stretch} was used ({length} in all).")
    return sentences


def describe_rejections(
    settings: Settings, n_false_alarms: int, n_rejected: int = 0, where: str = ""
) -> list[str]:
    """Return a sentence for each rule by which events were left out.

    ``n_rejected`` counts the events that lay in the spans marked for rejection, and ``where`` follows
    that count.
    """
    sentences, noun = [], wording.noun_for(settings.alignment)
    if n_false_alarms:
        sentences.append(on_events.false_alarms(n_false_alarms).text)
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
            sentences.append(f"That rule was not applied in {spans} of time.")
    if settings.excluded and n_rejected:
        spans = wording.count(len(settings.excluded), "span")
        events = wording.count(n_rejected, noun)
        sentences.append(
            f"Marking {spans} of time, which the settings list, rejected {events}{where}."
        )
    return sentences


def describe_events(pipeline: Pipeline, settings: Settings, channel: str = "") -> str:
    """Say where the trials came from. ``channel`` replaces the name of the one that is aligned on."""
    if settings.is_detected:
        return _describe_detection(pipeline, settings, channel or str(settings.align_on))
    if settings.alignment == "segments":
        return (
            "The signal was cut into consecutive segments, which served as trials. Each followed its "
            f"own {wording.count(settings.max_order, 'lag')}, and none overlapped another or crossed a pause."
        )
    labels = describe_marker(settings.marker)
    if settings.alignment == "trials":
        text = "The data was already cut into trials."
        if labels and pipeline.recording.markers:
            text += f" Only those labelled {labels} were used."
        if settings.merge_within:
            text += f" Of trials that overlap, those {wording.duration(settings.merge_within)} apart were kept."
        return text
    text = f"Trials were aligned on {f'the markers “{labels}”' if labels else 'given event times'}."
    if (listed := pipeline.listed_times(settings)) and listed.clock:
        text += f" The list was read {CLOCKS[listed.clock]}."
    if settings.merge_within is not None:
        text += f" A time within {wording.duration(settings.merge_within)} of the one before was left out."
    return text


def _describe_detection(pipeline: Pipeline, settings: Settings, channel: str) -> str:
    filtered, too_short = "unfiltered", ""
    if settings.band:
        filtered = (
            f"filtered to {wording.band(settings.band)} (Hamming-window FIR of order "
            f"{pipeline.trace(settings).filter_order}, delay removed)"
        )
    if settings.min_duration:
        too_short = f"Events under {wording.duration(settings.min_duration)} were left out. "
    return (
        f"Events were detected on {channel}, {filtered}, at {settings.threshold:g} SD "
        f"{_SIDES[settings.polarity]} its mean and at least {wording.duration(settings.gap)} apart. "
        f"{too_short}{_REFERENCE_POINTS[settings.alignment]}."
    )


def links_methods(links: Links) -> str:
    """Describe how the links were chosen and the net Granger causality was tested."""
    n_channels = len(links.channel_names)
    lags = wording.count(links.net_order, "lag")
    if any(each.is_capped for each in present_links(links)):
        lags += ", the most that were tried for a link"
    given = ", given the lags of all other modelled channels" if n_channels > 2 else ""
    threshold = (
        f"at a false discovery rate of {LEVEL:.0%} over the {n_channels * (n_channels - 1) // 2} pairs "
        "(Benjamini and Hochberg 1995)"
        if n_channels > 2
        else f"at p < {LEVEL:g}"
    )
    return (
        f"For each directed pair of channels, the number of the source's lags (0 to {links.max_order}) "
        "was chosen by a BIC with coefficients shared within bins of the window; one or more is a link. "
        f"The net influence is the transfer entropy one way less that the other way{given}, with {lags}. "
        f"{_SPANS} {_describe_time_reversal(links.design)} A direction was named for a linked pair {threshold}."
    )


def _describe_time_reversal(design: Design) -> str:
    """Describe the two statistics and the jackknife that test a net influence."""
    return (
        "It and its change under time reversal (Haufe et al. 2013, Winkler et al. 2016) were each tested "
        f"by a two-sided jackknife t test over {min(N_RUNS, design.n_events)} runs of whole "
        f"{design.noun}s. The p-value is the larger of the two, or 1 if their signs differ, and is "
        "multiplied by 3 for a single span. Errors are standard errors."
    )


def describe_test(test: DirectionTest) -> list[str]:
    """Describe how one direction was estimated, and each of its controls."""
    if test.ends.is_spectral:
        sentences = _describe_spectral_test(test)
    else:
        sentences = [links_methods(searches.links(test.pipeline, test.settings))]
    if (n_means := n_label_means(test.panel)) > 1:
        sentences.append(
            f"Each trial was taken about the mean of its own label ({n_means} means in all), so that a "
            "difference between evoked waves does not count as activity."
        )
    controls = test.controls()
    sentences += describe_controls(test.ends, controls)
    if net_of(controls, THROUGHOUT):
        sentences.append(
            "The values at the events and in the segments were compared by a t test on both statistics, "
            "each without its jackknife bias."
        )
    return sentences


def _describe_spectral_test(test: DirectionTest) -> list[str]:
    sentences = [
        describe_spectral(test.ends, test.order),
        _describe_time_reversal(test.panel.design),
        f"A direction was named at p < {LEVEL:g}.",
    ]
    for end in (test.ends.source, test.ends.target):
        if end.is_region:
            components, share = principal_components(test.panel, end)
            kept = wording.count(components.shape[1], "component")
            sentences.append(
                f"The region {end.name} kept {kept}, with {share:.0%} of its variance."
            )
    return sentences


def describe_spectral(ends: Ends, order: int) -> str:
    """Say how the net influence of a band or of regions was estimated."""
    sentences = [
        f"The region {name} was {wording.listing(channels, 64)}."
        for name, channels in ends.regions.items()
    ]
    if ends.regions:
        sentences.append(
            "A region's channels were scaled by their SD, and reduced to the principal components that "
            f"hold {VARIANCE_KEPT:.0%} of the variance, {MAX_COMPONENTS} at most."
        )
    fit = f"The two ends, {wording.listing(ends.names)}, were {describe_band(ends.band, order)}"
    return " ".join([*sentences, fit, _SPANS])


def describe_band(band: tuple[float, float] | None, order: int) -> str:
    """Say how the net influence follows from the spectrum of two ends that are modelled alone."""
    return (
        f"modelled alone, by the Yule–Walker equations with {wording.count(order, 'lag')}. The net "
        "influence is half of Geweke's (1982) spectral measure one way less that the other way, as a mean "
        f"over {wording.band(band) if band else 'all frequencies'}."
    )


def describe_controls(ends: Ends, controls: Mapping[str, Control]) -> list[str]:
    """Name the trials of each control that was run, and give the reason for each that was not."""
    run = [_CONTROL_TRIALS[name].format(title=c.title) for name, c in controls.items() if c.net]
    sentences = []
    if run:
        sentences.append(
            f"As {'controls' if run[1:] else 'a control'}, the test between {wording.listing(ends.names)} "
            f"was repeated at the same order: {'; '.join(run)}."
        )
    return sentences + [
        f"The control “{control.title}” was not run. {control.reason}"
        for control in controls.values()
        if not control.net
    ]
