"""Find two groups of subjects by their attributes, and warn if groups are pooled."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from ...base import wording
from ...base.errors import InputError, Notice
from ...base.notices import on_subjects
from .over_subjects import group_p_value

Attributes = Mapping[str, Mapping[str, str]]  # by subject, the text of each attribute
Groups = dict[str, tuple[str, ...]]  # by name, the subjects of each

MIN_GROUP = 2  # subjects, for a variance
MAX_VALUES = 6  # of an attribute whose groups are offered
CLEARLY = 0.005  # the level at which an attribute is pointed out for its data alone
NOT_TWO = "The groups must be two different values of an attribute."
OF_A_DESIGN = re.compile(
    r"gro?up|grp|diagnos|cohort|genotype|strain|treatment|drug|disease|condition|folder"
    r"|(?<![a-z])(dx|arm)(?![a-z])",
    re.IGNORECASE,
)
CONTROL = re.compile(
    r"controls?|ctr?l|hc|healthy|patients?|sham|placebo|vehicle|saline|wt|wild.?type", re.IGNORECASE
)


def named_groups(attributes: Attributes) -> dict[str, Groups]:
    """Return each attribute's groups. A value that several attributes have is named as in ``"smoker=yes"``."""
    by_attribute = _by_value(attributes)
    values = [value.casefold() for groups in by_attribute.values() for value in groups]
    shared = {value for value in set(values) if values.count(value) > 1}
    named = {}
    for attribute, groups in by_attribute.items():
        is_plain = not any(value.casefold() in shared or value.isdecimal() for value in groups)
        prefix = "" if is_plain else f"{attribute}="
        named[attribute] = {prefix + value: subjects for value, subjects in groups.items()}
    return named


def _by_value(attributes: Attributes) -> dict[str, Groups]:
    """Group the subjects by each attribute. Values that differ only in case go by their first spelling."""
    by_attribute: dict[str, Groups] = {}
    spellings: dict[tuple[str, str], str] = {}
    for subject, own in attributes.items():
        for attribute, text in own.items():
            if value := spellings.setdefault((attribute, text.strip().casefold()), text.strip()):
                groups = by_attribute.setdefault(attribute, {})
                groups[value] = (*groups.get(value, ()), subject)
    return by_attribute


def comparable_groups(attributes: Attributes) -> dict[str, Groups]:
    """Return the groups that are worth offering: a few for each attribute, with the controls last."""
    offered = {}
    for attribute, groups in named_groups(attributes).items():
        large = [name for name, subjects in groups.items() if len(subjects) >= MIN_GROUP]
        if len(large) > 1 and len(groups) <= MAX_VALUES:
            offered[attribute] = {name: groups[name] for name in sorted(large, key=_is_control)}
    return offered


def _is_control(name: str) -> bool:
    value = name.rpartition("=")[2]
    return bool(CONTROL.fullmatch(value)) and not value.lower().startswith("patient")


def groups_called(names: Sequence[object], attributes: Attributes) -> dict[str, Groups]:
    """Return the two groups of these names, for each attribute that has both."""
    matches = {}
    for attribute, groups in _by_value(attributes).items():
        known = {
            f"{prefix}{value}".casefold(): subjects
            for value, subjects in groups.items()
            for prefix in ("", f"{attribute}=")
        }
        chosen = {str(name): known.get(str(name).strip().casefold(), ()) for name in names}
        if all(chosen.values()):
            matches[attribute] = chosen
    return matches


def resolve_groups(given: Any, attributes: Attributes) -> Groups:
    """Find the two groups that a user gives: as two values of an attribute, or as a group for each subject."""
    if given is None:
        return {}
    if hasattr(given, "items"):  # a mapping, or a pandas Series
        groups = _listed_groups({str(name): group for name, group in given.items()}, attributes)
    else:
        is_list = isinstance(given, Iterable) and not isinstance(given, str)
        groups = _groups_by_attribute(list(given) if is_list else [], attributes)
    require_sizes(groups)
    return groups


def _listed_groups(listed: Mapping[str, object], attributes: Attributes) -> Groups:
    if unknown := [name for name in listed if name not in attributes]:
        message = f"There is a group for {wording.listing(unknown)}, but no such subject."
        raise InputError(message, "groups", list(attributes))
    texts = {name: {"group": str(group)} for name, group in listed.items() if _is_stated(group)}
    groups = _by_value(texts).get("group", {})
    if len(groups) != 2:
        message = f"Two groups can be compared, but there are {len(groups)}: {wording.listing(groups) or 'none'}."
        raise InputError(message, "groups", list(groups))
    return groups


def _is_stated(group: object) -> bool:
    return group is not None and str(group) not in ("nan", "<NA>")


def _groups_by_attribute(names: Sequence[object], attributes: Attributes) -> Groups:
    are_two = len(names) == 2 and str(names[0]).casefold() != str(names[1]).casefold()
    matches = groups_called(names, attributes) if are_two else {}
    if len({tuple(groups.values()) for groups in matches.values()}) > 1:
        first = next(iter(matches))
        raise InputError(
            f"Both {wording.listing(matches)} have the values “{names[0]}” and “{names[1]}”; say "
            f"which is meant, as in “{first}={names[0]}” and “{first}={names[1]}”.",
            "groups",
        )
    if matches:
        return next(iter(matches.values()))
    offered = comparable_groups(attributes)
    choices = "; ".join(f"{key}: {wording.listing(groups)}" for key, groups in offered.items())
    advice = "Give each subject's group in a participants.tsv or a table of your own, or put each group in a folder."
    why = (
        "No attribute of the subjects has both “{}” and “{}”.".format(*names)
        if are_two
        else NOT_TWO
    )
    raise InputError(
        f"{why} The groups are, by {choices}." if offered else f"{why} {advice}",
        "groups",
        [name for groups in offered.values() for name in groups],
    )


def require_sizes(groups: Groups, why: str = "") -> None:
    """Refuse two groups that share a subject, or one that is too small for a variance."""
    if groups and set.intersection(*map(set, groups.values())):
        raise InputError(NOT_TWO, "groups")
    for name, subjects in groups.items():
        if len(subjects) < MIN_GROUP:
            counted = wording.count(len(subjects), "subject")
            message = f"The group “{name}” has {counted}, and needs at least {MIN_GROUP}. {why}"
            raise InputError(message.strip(), "groups")


def pooling_notices(attributes: Attributes, nets: Mapping[str, Sequence[float]]) -> list[Notice]:
    """Warn of the first attribute that tells of a design, or else of one by which the ``nets`` clearly differ."""
    offered = comparable_groups({name: attributes[name] for name in nets})
    pairs = [(key, pair) for key, groups in offered.items() for pair in combinations(groups, 2)]

    def is_designed(attribute: str) -> bool:
        values = (name.rpartition("=")[2] for name in offered[attribute])
        return bool(OF_A_DESIGN.search(attribute)) or any(map(CONTROL.fullmatch, values))

    def differs(attribute: str, pair: tuple[str, str]) -> bool:
        first, second = (np.array([nets[s] for s in offered[attribute][name]]) for name in pair)
        return group_p_value(first, second, seed=0) < CLEARLY / len(pairs)

    pooled = [each for each in pairs if is_designed(each[0])]
    for attribute, pair in pooled or (each for each in pairs if differs(*each)):
        sizes = {
            name.removeprefix(f"{attribute}="): len(s) for name, s in offered[attribute].items()
        }
        return [on_subjects.pooled_groups(attribute, sizes, pair)]
    return []
