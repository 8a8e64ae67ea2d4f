"""Choose first settings for a recording: its trials or markers, else the best events that a search finds."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..base import wording
from ..base.arrays import Floats, Indices
from ..base.errors import InputError
from ..base.parallel import n_cores
from ..events.realignment import read_windows
from ..events.search.candidates import Candidate, RankedCandidate
from ..events.search.search import ENOUGH, Search
from ..recording.channels import auxiliary_channels, suggest_groups
from ..recording.recording import Recording
from ..recording.spans import stages
from .settings import Settings
from .stages import Pipeline

NO_EVENT = re.compile(
    r"bad|boundary|new segment|edge|sync|artifact|artefact|reject|stage| end$", re.IGNORECASE
)
MAX_MARKERS = 3
RIPPLE_BAND = (80, 250)  # Hz, within which the middle of a band of ripples lies
MAX_HALF_WINDOW = 0.5  # seconds of a window around markers

# What is left of a user's settings when the events have to be chosen anew.
KEPT_SETTINGS = (
    "during", "between", "excluded", "reject", "drop_odd", "kept_odd", "full_covariance", "event_times",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class EventOffer:
    """One way to the events, with the mean event on the channel that shows it best."""

    rule: dict[str, object]  # changes to the settings
    n_events: int
    is_enough: bool  # of separate events, for an order
    mean: Floats
    partners: Sequence[str]  # the channel, then others to model with it, the best first
    candidate: Candidate | None = None  # ``None`` for a marker

    @property
    def read_options(self) -> Mapping[str, Any]:
        """The cleaning with which the search found these events."""
        return self.candidate.read_options if self.candidate else {}

    def is_in_use(self, settings: Settings) -> bool:
        named = ("align_on", "band", "polarity") if self.candidate else ("marker",)
        is_alike = all(getattr(settings, name) == self.rule[name] for name in named)
        return is_alike and settings.is_detected == bool(self.candidate)


def placeholder_settings(pipeline: Pipeline) -> Settings:
    """Choose two sound channels, no filter, and a window that fits. They claim no events."""
    recording, usable = pipeline.recording, _usable_channels(pipeline)
    channels = tuple(usable[:2] or recording.channel_names[:1])
    group_a, group_b = suggest_groups(recording, usable)
    length = recording.n_samples
    settings = Settings(
        channels=channels,
        align_on=channels[0],
        max_order=usual_max_order(length),
        group_a=group_a or None,
        group_b=group_b or None,
    )
    if recording.n_trials:
        return settings.replace(alignment="trials")
    half = max(1, min(100, max(5, length / 300), length / 10)) / recording.sampling_rate
    return settings.replace(window=(-wording.round_span(half), wording.round_span(half)))


def usual_max_order(n_samples: int) -> int:
    """Return the first maximum order for a recording, or for trials, of this length."""
    return max(1, min(20, n_samples // 10))


def event_markers(recording: Recording) -> list[str]:
    """List the labels that may mark events, and not a stage, a fault or a clock."""
    no_events = (*stages(recording), *recording.origin.no_events)
    return [k for k in recording.markers if k not in no_events and not NO_EVENT.search(k)]


def marker_offers(pipeline: Pipeline) -> list[EventOffer]:
    """Offer the markers with enough distinct times: peaks first, then the most numerous."""
    recording, usable = pipeline.recording, _usable_channels(pipeline)[:128]
    if recording.n_trials or not usable:
        return []
    distinct = {k: np.unique(recording.markers[k]) for k in event_markers(recording)}
    labels = [k for k, points in distinct.items() if len(points) >= ENOUGH]
    labels.sort(key=lambda label: ("peak" not in label.lower(), -len(distinct[label])))
    return pipeline.cache.get(
        ("markers", recording.key),
        lambda: [_on_marker(recording, k, distinct[k], usable) for k in labels[:MAX_MARKERS]],
    )


def _on_marker(recording: Recording, label: str, points: Indices, usable: list[str]) -> EventOffer:
    rate = recording.sampling_rate
    room = min(np.median(np.diff(points)) / 2.5, max(10, MAX_HALF_WINDOW * rate), 2000)
    half = wording.round_span(max(3, min(room, recording.n_samples / 20)) / rate)
    n = max(2, round(half * rate))
    most = int(np.clip(1_000_000 // (n * len(usable)), ENOUGH, 200))
    values = read_windows(
        recording, recording.indices(usable), points[:: len(points) // most + 1], n, n
    )
    values = np.nan_to_num(values - values[:, :, n, None])
    values -= values.mean(axis=2, keepdims=True)
    mean = values.mean(axis=0)
    evoked = (mean**2).sum(axis=1) / (values**2).sum(axis=(0, 2)).clip(1e-300)
    is_auxiliary = np.isin(usable, list(auxiliary_channels(recording)))
    order = np.lexsort((-evoked, is_auxiliary))
    ranked = [usable[c] for c in order]
    rule: dict[str, object] = {
        "alignment": "given", "marker": label, "event_times": None, "align_on": ranked[0],
        "window": (-half, half),
    }  # fmt: skip
    return EventOffer(rule, len(points), True, mean[order[0]], ranked)


def search_offers(pipeline: Pipeline, search: Search) -> list[EventOffer]:
    """Offer the events that the search has found so far."""
    names, usable = pipeline.recording.channel_names, _usable_channels(pipeline)

    def offer(ranked: RankedCandidate) -> EventOffer:
        own = ranked.candidate
        rule: dict[str, object] = {
            "alignment": "peak", "align_on": own.channel, "band": own.band, "filter_order": None,
            "threshold": own.threshold, "polarity": own.polarity, "min_gap": None, "window": own.window,
        }  # fmt: skip
        alike = [names[hit.channel] for hit in search.hits if hit.band == own.band]
        partners = dict.fromkeys([own.channel, *alike, *usable])
        return EventOffer(
            rule, own.n_events, ranked.n_separate >= ENOUGH, ranked.mean, list(partners), own
        )

    return [offer(ranked) for ranked in search.found]


def _usable_offers(recording: Recording, offers: Sequence[EventOffer]) -> list[EventOffer]:
    """Keep the offers with enough events, on an auxiliary channel only if no other has any."""
    auxiliary = auxiliary_channels(recording)
    main = [offer for offer in offers if offer.rule["align_on"] not in auxiliary]
    return [offer for offer in main or offers if offer.is_enough]


def follow_new_search(settings: Settings, old: EventOffer, new: Sequence[EventOffer]) -> Settings:
    """Move settings that came from the ``old`` offer to the like offer of a changed signal.

    A window that the user has set stays.
    """
    as_it_is = [each for each in new if not each.read_options]
    alike = [
        each for each in as_it_is if each.is_enough and each.rule["align_on"] == settings.align_on
    ]
    alike.sort(key=lambda offer: not offer.is_in_use(settings))
    if not alike:
        return settings
    if alike[0].is_in_use(settings):
        return settings.replace(threshold=alike[0].rule["threshold"])
    names = ["band", "filter_order", "threshold", "polarity"]
    if settings.window == old.rule["window"]:
        names.append("window")
    return settings.replace(**{name: alike[0].rule[name] for name in names})


def settings_for(
    pipeline: Pipeline, offer: EventOffer, base: Settings, keep_channels: bool = False
) -> Settings:
    """Model the offer's channel with the first partner that can be scored with it, or else alone."""
    own, *others = offer.partners
    recording, settings = pipeline.recording, base.replace(**offer.rule)
    if keep_channels and own in (base.channels or ()):
        return settings
    if not offer.candidate:  # markers suit any channel, and a derived one may be singular
        alone = (
            name
            for name in offer.partners[:6]
            if _can_be_scored(pipeline, settings.replace(channels=[name]))
        )
        own = next(alone, own)
        others = others[offer.partners.index(own) :]
        settings = settings.replace(align_on=own)
    unit = recording.units[recording.index(own)]
    auxiliary = auxiliary_channels(recording)
    others.sort(
        key=lambda name: (name in auxiliary, recording.units[recording.index(name)] != unit)
    )
    for partner in others[:3]:
        pair = settings.replace(channels=sorted([own, partner], key=recording.index))
        if _can_be_scored(pipeline, pair):
            return pair
    return settings.replace(channels=[own])


def _can_be_scored(pipeline: Pipeline, settings: Settings) -> bool:
    """Return whether most of the orders that the trials allow get a score."""
    try:
        return bool(np.isfinite(pipeline.analyse(settings).selection.log_likelihood).mean() > 0.8)
    except InputError:
        return False


def _has_enough_events(pipeline: Pipeline, settings: Settings) -> bool:
    try:
        return pipeline.analyse(settings).selection.n_events >= ENOUGH
    except InputError:
        return False


def _usable_channels(pipeline: Pipeline) -> list[str]:
    """List the usable channels, the auxiliary ones last."""
    recording, flags = pipeline.recording, pipeline.channel_flags()
    names = [name for name, flag in zip(recording.channel_names, flags, strict=True) if flag.usable]
    return sorted(names, key=auxiliary_channels(recording).__contains__)


@dataclass(frozen=True)
class FirstSettings:
    """Settings, and the read ``options`` that they need. Without ``has_events`` they are placeholders."""

    settings: Settings
    options: Mapping[str, Any] = field(default_factory=dict)
    has_events: bool = True
    is_searching: bool = False
    notes: Sequence[str] = ()


def first_settings_by(read: Callable[..., Recording]) -> FirstSettings:
    """Choose first settings for the recording that ``read`` gives, which takes further read options."""
    return choose_first_settings(Pipeline(read()), lambda options: Pipeline(read(**options)))


def choose_first_settings(
    pipeline: Pipeline,
    reread: Callable[[Mapping[str, Any]], Pipeline],
    kept: Settings | None = None,
    searched: Callable[[Settings], Search] | None = None,
) -> FirstSettings:
    """Choose the settings on which the page opens a recording.

    Args:
        reread: Gives the same recording with further read options.
        kept: Settings that fit this recording, but that no longer say what an event is.
        searched: Gives the search of these settings' stretch, finished or not. By default it is run here.
    """
    recording, plain = pipeline.recording, placeholder_settings(pipeline)
    if kept is not None:
        plain = plain.replace(**{name: getattr(kept, name) for name in KEPT_SETTINGS})
    if recording.n_trials:
        return FirstSettings(plain)
    for offer in marker_offers(pipeline):
        settings = settings_for(pipeline, offer, plain)
        if _has_enough_events(pipeline, settings):
            return FirstSettings(settings)
    if searched is None:
        search = Search(recording, pipeline.signal(plain).kept)
        search.job.run_here(n_cores())
    elif not (search := searched(plain)).job.is_complete:
        return FirstSettings(plain, has_events=False, is_searching=True)
    offers = search_offers(pipeline, search)
    for offer in _usable_offers(recording, offers):
        cleaned = reread(offer.read_options) if offer.read_options else pipeline
        settings = settings_for(cleaned, offer, plain)
        if _has_enough_events(cleaned, settings):
            return FirstSettings(settings, offer.read_options, notes=_note_rare_ripples(offers))
    return FirstSettings(plain, has_events=False)


def _note_rare_ripples(offers: Sequence[EventOffer]) -> list[str]:
    """Say that bursts in the ripple band were passed over, if no offer has enough of them."""
    ripples = [
        (offer.is_enough, offer.candidate, band)
        for offer in offers
        if offer.candidate
        and (band := offer.candidate.band)
        and RIPPLE_BAND[0] <= np.sqrt(band[0] * band[1]) <= RIPPLE_BAND[1]
    ]
    if not ripples or any(is_enough for is_enough, _, _ in ripples):
        return []
    _, best, band = ripples[0]
    return [
        f"{best.channel} has {'about ' * best.is_estimate}{best.n_events:,} bursts at "
        f"{wording.band(band)}, which may be ripples. They were passed over, as an order needs "
        f"{ENOUGH} separate events."
    ]
