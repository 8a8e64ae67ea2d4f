"""Look for confounds: whatever could give a link or a direction without any influence.

Each cause is a `Suspect`. Its remedy is tried, and it is a warning only if the answer then changes
or the remedy cannot be tried.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations, islice
from typing import TypeVar

import numpy as np

from ..base.errors import InputError, Notice
from ..base.notices import on_direction
from ..base.notices.declaring import ranked
from ..connectivity.controls import control_notices
from ..connectivity.links.result import Links, direction_in_words, is_linked, link_change_in_words
from ..pipeline.directions import DirectionTest, direction_test
from ..pipeline.searches import links
from ..pipeline.settings import Settings
from ..pipeline.stages import Pipeline
from ..preprocessing import artefacts, demean
from ..preprocessing.channel_stats import read_excerpts
from ..preprocessing.confounds import cycles, repeated_values, skew
from ..recording.recording import Recording, skew_of
from .model_checks import is_quick_to_link

Pair = tuple[str, str]
Fact = TypeVar("Fact")

LEFT_BY_SKEW = 0.1  # of the net influence that a skew gives; aliasing leaves about a tenth of this
NOTABLE_SKEW = 0.05  # of a sample: a smaller skew that changes nothing is not mentioned
NOTABLE_LAGS = 2  # lags
MAX_PAIRS_CHECKED = 3  # pairs that are tried one by one, in a large model or a sweep
MAX_TRIALS = 5000  # from which a gain is judged


@dataclass(frozen=True)
class Suspect:
    """A possible confound that shows in a pair of channels.

    Attributes:
        name: Equal for suspects with the same remedy.
        remove: Gives the recording without the cause, to compare with.
        say: Words the warning, given what changes as a clause.
        change: Gives that clause from the links before and after, or nothing if they agree.
        otherwise: What to say if nothing changes.
        needs_trying: Whether there is nothing to say if the other recording cannot be modelled.
    """

    name: str
    remove: Callable[[], Recording]
    say: Callable[[str], Notice]
    change: Callable[[Links, Links, Pair], str]
    otherwise: Notice | None = None
    needs_trying: bool = False


def direction_notices(
    pipeline: Pipeline, settings: Settings, pair: Pair | None = None
) -> list[Notice]:
    """Warn of confounds in one pair of channels or in all, each cause once and the weightiest first."""
    settings = pipeline.resolve_channels(settings).for_panel()

    def find() -> list[Notice]:
        search, names = ConfoundCheck(pipeline, settings), [str(c) for c in settings.channels or ()]
        pairs = [pair] if pair else list(combinations(names, 2))
        if not any(search.has_suspects(each) for each in pairs):  # which saves finding the links
            return []
        try:
            all_links = links(pipeline, settings)
        except InputError:  # so no direction is stated
            return []
        linked = [each for each in pairs if is_linked(all_links, *each)]
        linked.sort(key=lambda each: not all_links.direction(*each))
        if len(names) == 2 or is_quick_to_link(pipeline.analyse(settings).selection):
            return _each_once(notice for each in linked for notice in search.notices(each))
        alone = (settings.replace(channels=each) for each in linked)
        return _each_once(
            replace(notice, text=f"{notice.text} The pair was modelled alone for this.")
            for each in suspect_pairs(pipeline, alone)
            for notice in direction_notices(pipeline, each)
        )

    return pipeline.cache.get(("confounds", pipeline.scores_key(settings), pair), find)


def confounds_between(test: DirectionTest) -> list[Notice]:
    """Warn of confounds between the two ends of a test. Of a region, its first channel is tried."""
    return direction_notices(test.pipeline, test.checked_settings, test.ends.first_channels)


def check_controls(pipeline: Pipeline, settings: Settings) -> list[Notice]:
    """Warn if a control speaks against one of the strongest directions between the modelled channels."""
    tests = _strongest_directions(pipeline, settings)
    return _each_once(notice for test in tests for notice in _objections(test))


def contested_directions(pipeline: Pipeline, settings: Settings) -> list[Pair]:
    """Return the ways that `check_controls` warns of, each as its source and its target."""
    tests = _strongest_directions(pipeline, pipeline.resolve_channels(settings))
    return [test.ends.way(test.net()) for test in tests if _objections(test)]


def _objections(test: DirectionTest) -> list[Notice]:
    return control_notices(test.ends, test.net(), test.controls())


def _strongest_directions(pipeline: Pipeline, settings: Settings) -> list[DirectionTest]:
    """Return the tests that name a direction, the strongest few."""
    pairs = list(combinations(settings.channels or (), 2))
    if settings.influence_band:  # each pair then needs a fit of its own
        pairs = pairs[:MAX_PAIRS_CHECKED]
    tests = [direction_test(pipeline, settings, pair) for pair in pairs]
    try:
        nets = [(test, test.net()) for test in tests if test.is_linked()]
    except InputError:  # so no direction is stated
        return []
    nets.sort(key=lambda each: -abs(each[1].value))
    return [test for test, net in nets if net.is_significant][:MAX_PAIRS_CHECKED]


def suspect_pairs(pipeline: Pipeline, of_pairs: Iterable[Settings]) -> list[Settings]:
    """Return the first few of these settings, each for two channels, in which a confound shows."""

    def shows_a_confound(settings: Settings) -> bool:
        a, b = map(str, settings.channels or ())
        return ConfoundCheck(pipeline, settings).has_suspects((a, b))

    return list(islice(filter(shows_a_confound, of_pairs), MAX_PAIRS_CHECKED))


def _each_once(notices: Iterable[Notice]) -> list[Notice]:
    """Keep the first of each cause. An aside on one pair must not reassure beside a warning on another."""
    firsts = ranked(reversed(list(notices)))
    return [notice for notice in firsts if notice.is_doubt] or firsts


class ConfoundCheck:
    """Tries the suspects of one model. A remedy is tried once for all its pairs."""

    def __init__(self, pipeline: Pipeline, settings: Settings) -> None:
        self._pipeline, self._settings, self._recording = pipeline, settings, pipeline.recording
        self._tried: dict[str, Links | None] = {}

    def notices(self, pair: Pair) -> Iterator[Notice]:
        before = links(self._pipeline, self._settings)
        for suspect in self.suspects(pair):
            if (after := self._links_without(suspect)) is None:
                if not suspect.needs_trying:
                    yield suspect.say("")
            elif outcome := suspect.change(before, after, pair):
                yield suspect.say(outcome)
            elif suspect.otherwise:
                yield suspect.otherwise

    def _links_without(self, suspect: Suspect) -> Links | None:
        if suspect.name not in self._tried:
            try:
                other, settings = suspect.remove(), self._settings
                if other.n_trials and not self._recording.n_trials:
                    settings = Settings(
                        alignment="trials",
                        max_order=settings.max_order,
                        full_covariance=settings.full_covariance,
                    )
                self._tried[suspect.name] = links(Pipeline(other), settings)
            except InputError:  # the warning then claims no outcome
                self._tried[suspect.name] = None
        return self._tried[suspect.name]

    def has_suspects(self, pair: Pair) -> bool:
        return any(self.suspects(pair))

    def suspects(self, pair: Pair) -> Iterator[Suspect]:
        yield from self._skew(*pair)
        yield from self._repeated_values(*pair)
        yield from self._cycles(*pair)
        yield from self._interpolated_gaps(*pair)
        yield from self._trial_gain(*pair)

    def _of_channel(self, judge: Callable[[Recording, int], Fact], name: str) -> Fact:
        key = (judge.__name__, self._recording.key, name)
        position = self._recording.index(name)
        return self._pipeline.cache.get(key, lambda: judge(self._recording, position))

    def _skew(self, a: str, b: str) -> Iterator[Suspect]:
        recording = self._recording
        if not (gap := skew.skew_between(recording, a, b)):
            return
        if recording.origin.is_deskewed:
            notice = on_direction.skew_left(a, b, LEFT_BY_SKEW)
            again = partial(skew.restore_skew, recording)
            yield Suspect(
                "skew", again, lambda _: notice, _describe_if_within_skew, needs_trying=True
            )
            return
        early, late = sorted((a, b), key=lambda name: skew_of(recording, name).late)
        is_mixed = any(skew_of(recording, name).mixed for name in (a, b))
        facts = early, late, gap / recording.sampling_rate, is_mixed
        yield Suspect(
            "skew",
            partial(skew.deskewed, recording),
            partial(on_direction.skew, *facts),
            _describe_change_or_halving,
            on_direction.harmless_skew(*facts) if gap >= NOTABLE_SKEW else None,
        )

    def _repeated_values(self, a: str, b: str) -> Iterator[Suspect]:
        key = ("repeats", self._recording.key)
        spacings = self._pipeline.cache.get(
            key, partial(repeated_values.repeats_in, self._recording)
        )
        if slow := [name for name in (a, b) if name in spacings]:
            name = max(slow, key=spacings.__getitem__)
            other = partial(repeated_values.at_rate_of, self._recording, name)
            say = partial(on_direction.repeated, name, spacings[name])
            yield Suspect(f"rate of {name}", other, say, _describe_change)

    def _cycles(self, a: str, b: str) -> Iterator[Suspect]:
        first, second = (self._of_channel(cycles.cycles_in, name) for name in (a, b))
        if names := [name for name in first if name in second]:
            # The remedy replaces the option, so it names those that are gone already too.
            periods = sorted(
                {*self._recording.origin.cycles, *map(cycles.PERIODS.__getitem__, names)}
            )
            other = partial(cycles.without_cycles, self._recording, periods)
            say = partial(on_direction.cycles, a, b, names, periods)
            yield Suspect(f"cycles {periods}", other, say, _describe_change)

    def _interpolated_gaps(self, a: str, b: str) -> Iterator[Suspect]:
        shares = {name: self._of_channel(artefacts.interpolated_share, name) for name in (a, b)}
        if names := [name for name in shares if shares[name]]:
            other = partial(artefacts.mask_interpolated_gaps, self._recording)
            say = partial(on_direction.bridged, names, float(np.mean([shares[n] for n in names])))
            yield Suspect("bridges", other, say, _describe_change_or_shorter_link)

    def _trial_gain(self, a: str, b: str) -> Iterator[Suspect]:
        if not all(self._of_channel(_holds_counts, name) for name in (a, b)):
            return
        recording = self._recording if self._recording.n_trials else self._as_trials()
        first, second = (
            recording.samples.read([recording.index(name)], 0, recording.samples.n_samples)
            for name in (a, b)
        )
        shape = -1, recording.n_samples
        if demean.share_a_gain(*(np.nan_to_num(each).reshape(shape) for each in (first, second))):
            say = partial(on_direction.trial_gain, a, b, bool(self._recording.n_trials))
            yield Suspect("gain", partial(demean.without_gain, recording), say, _describe_change)

    def _as_trials(self) -> Recording:
        """Return the panel's trials with their lags, as a recording."""
        panel = self._pipeline.cached_panel(self._settings)
        starts = panel.starts[:: panel.n_trials // MAX_TRIALS + 1]
        index = starts[:, None] + np.arange(panel.design.max_order + panel.design.n_times)
        trials = (panel.signal[index] + panel.centre).clip(0).swapaxes(1, 2)
        return Recording(trials, panel.design.sampling_rate, panel.channel_names)


def _holds_counts(recording: Recording, channel: int) -> bool:
    return demean.could_be_counts(read_excerpts(recording, [channel])[0])


def _stated_directions(all_links: Links, pair: Pair) -> Sequence[Pair]:
    """Return the direction, or else those that are named for a part of the window."""
    if way := all_links.direction(*pair):
        return [way]
    spans = all_links.net(*pair).spans if is_linked(all_links, *pair) else ()
    return [pair if span.value > 0 else (pair[1], pair[0]) for span in spans if span.is_significant]


def _describe_change(before: Links, after: Links, pair: Pair) -> str:
    """Say how a link or a direction has gone or turned; nothing if it has not."""
    if not is_linked(after, *pair):
        return f"no link is found between {pair[0]} and {pair[1]}"
    way = before.direction(*pair)
    has_changed = way and way != after.direction(*pair)
    no_longer_stated = set(_stated_directions(before, pair)) - set(_stated_directions(after, pair))
    return direction_in_words(after, *pair) if has_changed or no_longer_stated else ""


def _describe_change_or_halving(before: Links, after: Links, pair: Pair) -> str:
    old, new = (abs(each.net(*pair).value) for each in (before, after))
    is_halved = _stated_directions(before, pair) and new < old / 2
    shrunk = f"the net influence is {100 * new / old:.2g}% of this" if is_halved else ""
    return _describe_change(before, after, pair) or shrunk


def _describe_change_or_shorter_link(before: Links, after: Links, pair: Pair) -> str:
    if lost := _describe_change(before, after, pair):
        return lost
    for source, target in (pair, pair[::-1]):
        old, new = before.order(source, target), after.order(source, target)
        if (old and not new) or old - new >= NOTABLE_LAGS:
            return link_change_in_words(source, target, old, new)
    return ""


def _describe_if_within_skew(deskewed: Links, skewed: Links, pair: Pair) -> str:
    left = deskewed.net(*pair).value
    is_within = abs(left) <= LEFT_BY_SKEW * abs(skewed.net(*pair).value - left)
    return "it is within the skew" if _stated_directions(deskewed, pair) and is_within else ""
