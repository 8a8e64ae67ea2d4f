"""Read what a state's view chooses to draw, so that the page, a report and the command agree."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from bic_core import InputError, Study
from bic_core.order.criteria import CRITERIA
from bic_core.pipeline.state import State

DEFAULT_CRITERIA = ("ensemble", "ensemble_full")
MODEL_PAIR_KEYS = ("first", "second")
SET_KEYS, PAIR_KEYS = ("set_a", "set_b"), ("compare_source", "compare_target")
SUBJECTS, RECORDING = "subjects", "recording"  # the scope of a comparison


def shown_criteria(view: Mapping[str, Any]) -> list[str]:
    wanted = view.get("criteria")
    wanted = wanted if isinstance(wanted, list) else DEFAULT_CRITERIA
    return [key for key in CRITERIA if key in wanted]


def modelled_channels(state: State) -> list[str]:
    return [str(name) for name in state.settings.channels or ()]


def named_ends(state: State, keys: Sequence[str] = PAIR_KEYS) -> list[str | None]:
    """Return the source and the target, as far as the view names two different modelled channels."""
    modelled = modelled_channels(state)
    source, target = (state.view.get(key) for key in keys)
    return [
        source if source in modelled else None,
        target if target in modelled and target != source else None,
    ]


def _fill_ends(state: State, ends: Sequence[str | None]) -> list[str]:
    """Let the first modelled channels stand in for the ends that are not named."""
    others = (name for name in modelled_channels(state) if name not in ends)
    return list(filter(None, (name or next(others, None) for name in ends)))


def is_pair_outdated(state: State) -> bool:
    """Return whether the Model view's pair names a channel that is no longer modelled."""
    names = filter(None, map(state.view.get, MODEL_PAIR_KEYS))
    return any(name not in modelled_channels(state) for name in names)


def model_pair(state: State) -> list[str]:
    """Return the two channels that the Model view draws, or the only one that is modelled."""
    if is_pair_outdated(state):
        return modelled_channels(state)[:2]
    return _fill_ends(state, named_ends(state, MODEL_PAIR_KEYS))


def compared_pair(state: State) -> tuple[str, str]:
    """Return the source and the target that the Compare view draws."""
    if len(modelled_channels(state)) < 2:
        raise InputError("Influence needs two channels; model another one.", "channels")
    source, target = _fill_ends(state, named_ends(state))
    return source, target


def shown_way(study: Study, state: State) -> int:
    """Return 0 to show the influence along ``study.pair``, or 1 back. By default it is the net's way."""
    if any(named_ends(state)):
        return study.pair.index(compared_pair(state)[0])
    return int(study.net.value <= 0)


def showing_study(state: State, study: Study, names_pair: bool) -> State:
    """Return the state with a study's channels and conditions, so that it gives that study again."""
    view = {**state.view, "scope": SUBJECTS}
    view.update(zip(SET_KEYS, study.conditions or ("", ""), strict=True))
    if names_pair:
        view.update(zip(PAIR_KEYS, study.pair, strict=True))
    named = {"channels": study.settings.channels, "align_on": study.settings.align_on}
    return replace(state, settings=state.settings.replace(**named), view=view)
