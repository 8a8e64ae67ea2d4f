"""Read what a state's view chooses to draw, so that the page, a report and the command agree."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from bic_core import InputError, Recording, Study
from bic_core.analyses.study.result import keeps_bad, pair_terms
from bic_core.connectivity.ends import Ends, end_channels
from bic_core.order.criteria import CRITERIA
from bic_core.pipeline.directions import DirectionTest, direction_test
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import State
from bic_core.recording.channels import join_terms, split_terms

DEFAULT_CRITERIA = ("ensemble", "ensemble_full")
END_KEYS = ("source", "target")  # the Model view's From and To: each a channel or a region
MODEL_PAIR_KEYS = ("first", "second")  # two modelled channels, in a view without those
SET_KEYS, PAIR_KEYS = ("set_a", "set_b"), ("compare_source", "compare_target")
GROUPS_KEY, KEEP_BAD_KEY = "groups", "keep_bad"  # of a study
SUBJECTS, RECORDING = "subjects", "recording"  # the scope of a comparison


def shown_criteria(view: Mapping[str, Any]) -> list[str]:
    wanted = view.get("criteria")
    wanted = wanted if isinstance(wanted, list) else DEFAULT_CRITERIA
    return [key for key in CRITERIA if key in wanted]


def modelled_channels(state: State) -> list[str]:
    return [str(name) for name in state.settings.channels or ()]


def typed_ends(state: State) -> list[str]:
    """Return the terms of the Model view's From and To, which are blank where none are given."""
    if any(key in state.view for key in END_KEYS):
        given = [state.view.get(key) for key in END_KEYS]
        return [each if isinstance(each, str) and each.strip() else "" for each in given]
    first, second = (state.view.get(key) or "" for key in MODEL_PAIR_KEYS)
    if any(name and name not in modelled_channels(state) for name in (first, second)):
        return ["", ""]
    return [first, "" if second == first else second]


def _channels_of(recording: Recording, terms: str) -> tuple[str, ...]:
    """Return the channels of an end, or none if the recording does not have them."""
    try:
        return end_channels(recording, terms) if terms else ()
    except InputError:  # the test of the direction says why
        return ()


def usable_ends(recording: Recording, state: State) -> list[str]:
    """Return `typed_ends`, with a blank for one that names nothing in this recording."""
    return [terms if _channels_of(recording, terms) else "" for terms in typed_ends(state)]


def shown_ends(recording: Recording, state: State) -> list[str]:
    """Return From and To. A blank stands for the first modelled channel that the other end lacks."""
    typed = typed_ends(state)
    taken = {name for terms in typed for name in _channels_of(recording, terms)}
    others = (name for name in modelled_channels(state) if name not in taken)
    return [terms or next(others, "") for terms in typed]


def shown_test(pipeline: Pipeline, state: State) -> DirectionTest:
    """Prepare the test of the direction that the Model view shows."""
    ends = shown_ends(pipeline.recording, state) if any(typed_ends(state)) else None
    return direction_test(pipeline, state.settings, ends)


def model_pair(state: State) -> list[str]:
    """Return the two channels whose curves the Model view draws, or the only one that is modelled."""
    modelled, (source, target) = modelled_channels(state), typed_ends(state)
    ends = [
        name if name in modelled else "" for name in (source, target if target != source else "")
    ]
    others = (name for name in modelled if name not in ends)
    return list(filter(None, (name or next(others, "") for name in ends)))


def is_pair_modelled(recording: Recording, state: State) -> bool:
    """Return whether From and To are the two channels of `model_pair`, as regions never are."""
    ends = {_channels_of(recording, terms) for terms in shown_ends(recording, state)}
    return ends == {(name,) for name in model_pair(state)}


def region_channels(recording: Recording, terms: object) -> tuple[str, ...]:
    """Return the channels of the region that a text names, or nothing if it names none."""
    channels = _channels_of(recording, terms) if isinstance(terms, str) else ()
    return channels if len(channels) > 1 else ()


def compared_ends(recording: Recording, state: State) -> list[str | None]:
    """Return Compare's source and target, as far as it names two different modelled channels or regions."""
    source, target = (
        name if name in modelled_channels(state) or region_channels(recording, name) else None
        for name in map(state.view.get, PAIR_KEYS)
    )
    return [source, target if target != source else None]


def compared_pair(recording: Recording, state: State) -> tuple[str, str]:
    """Return the ends that Compare draws. Modelled channels stand in for those that are not named."""
    ends = compared_ends(recording, state)
    taken = {*ends, *(name for end in ends for name in region_channels(recording, end))}
    others = (name for name in modelled_channels(state) if name not in taken)
    source, target = (name or next(others, None) for name in ends)
    if source and target:
        return source, target
    if len(modelled_channels(state)) < 2:
        raise InputError("Influence needs two channels; model another one.", "channels")
    raise InputError("The region holds every modelled channel; choose the other end too.", "pair")


def study_pair(recording: Recording, state: State) -> list[str]:
    """Return the `compared_pair` in one order, whichever way is on show: the channels', and then by name."""
    pair, modelled = compared_pair(recording, state), modelled_channels(state)
    return [name for name in modelled if name in pair] + sorted({*pair} - {*modelled})


def showing_ends(state: State, ends: Ends) -> State:
    """Return the state with these as From and To. Regions become its groups, by name, if it has none."""
    both, settings = (ends.source, ends.target), state.settings
    terms = (join_terms(end.channels) if end.is_region else end.name for end in both)
    if len(ends.channels) > 2 and not (settings.group_a or settings.group_b):
        settings = settings.replace(
            group_a=ends.source.channels,
            group_b=ends.target.channels,
            group_names=(ends.source.name, ends.target.name),
        )
    view = {**state.view, **dict(zip(END_KEYS, terms, strict=True))}
    return replace(state, settings=settings, view=view)


def chosen_groups(state: State) -> list[str] | None:
    """Return the groups of subjects that the view compares, or ``None`` if it pools them."""
    return split_terms(str(state.view.get(GROUPS_KEY) or "")) or None


def wants_bad_channels(state: State) -> bool:
    return state.view.get(KEEP_BAD_KEY) is True


def shown_way(study: Study, state: State) -> int:
    """Return 0 to show the influence along ``study.pair``, or 1 back. By default it is the net's way."""
    terms, (source, target) = pair_terms(study), map(state.view.get, PAIR_KEYS)
    if source in terms:
        return terms.index(source)
    if target in terms:
        return 1 - terms.index(target)
    if study.groups and not study.net.is_significant:  # groups may cancel, so the first one decides
        return int(study.of_group(next(iter(study.groups))).net.value <= 0)
    return int(study.net.value <= 0)


def showing_study(state: State, study: Study, names_pair: bool) -> State:
    """Return the state with a study's channels and conditions, so that it gives that study again."""
    view = {**state.view, "scope": SUBJECTS}
    view.update(zip(SET_KEYS, study.conditions or ("", ""), strict=True))
    view |= {GROUPS_KEY: join_terms(list(study.groups)), KEEP_BAD_KEY: bool(keeps_bad(study))}
    if names_pair:
        view.update(zip(PAIR_KEYS, pair_terms(study), strict=True))
    named = {"channels": study.settings.channels, "align_on": study.settings.align_on}
    return replace(state, settings=state.settings.replace(**named), view=view)
