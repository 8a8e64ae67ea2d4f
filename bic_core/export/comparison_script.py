"""The parts of a Python script that gives the numbers of the Compare view. Every value enters through ``repr``."""

import posixpath
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from ..analyses.study import stored
from ..analyses.study.members import OWN_SETTINGS
from ..analyses.study.result import Study
from ..pipeline.state import Source, State
from ..readers.subjects import Subjects, subject_of_each
from .script import IMPORT, call_text, settings_lines

_COMPARE = """
first, second = bic.panels_of_sets(recording, settings, {2!r}, {3!r})
comparison = bic.compare_influence(first, second, {0!r}, {1!r}, seed=settings.seed)
print(comparison.summary())
print(comparison.to_dataframe())

for selection in bic.compare_events(recording, settings, {2!r}, {3!r}):  # at equal counts
    print(selection.summary())
"""
_PRINT_STUDY = """print(study.summary(), *study.warnings, sep="\\n")
print(study.to_dataframe())
"""


def two_sets_lines(names: tuple[str, str], pair: tuple[str, str]) -> str:
    """They follow those that make ``recording`` and ``settings``."""
    return _COMPARE.format(*pair, *names)


def study_script(
    study: Study,
    way: int,
    state: State,
    subjects: Subjects | None,
    is_one_path: bool,
    is_in_memory: bool = False,
) -> str:
    """``subjects`` is ``None`` for a simulation. Unless the study ``is_one_path``, its files are listed."""
    source = state.source
    own = stored.own_values(state, subjects.names if subjects else stored.simulated_names(source))
    options = _shared_options(list(own.values()))
    if subjects is None:
        opening = _simulated(source)
    elif is_in_memory:
        opening = "# `data` is what you passed to bic_explorer.show.\nsubjects = data"
    else:
        given = repr(source.file) if is_one_path else _list_text(list(subjects.files))
        opening = f"# Run this in the study's folder, or give its path.\nsubjects = {given}"
        if grouping := _corrections(subjects, is_one_path):
            options["grouping"] = grouping
    own = {
        name: rest
        for name, values in own.items()
        if (rest := {key: value for key, value in values.items() if key not in options})
    }
    named = {"conditions": study.conditions, "pair": study.pair, "options": options, "own": own}
    arguments = "".join(f"    {name}={value!r},\n" for name, value in named.items() if value)
    comments = [
        f"# {line}\n"
        for name, reason in study.left_out.items()
        for line in textwrap.wrap(" ".join(f"{name} is left out. {reason}".split()), 100)
    ]
    back = "print(study.comparisons[1].summary())  # the other way\n"
    return "".join(
        [
            f"{IMPORT}\n{opening}\n",
            settings_lines(study.settings, ()),
            "\n",
            *comments,
            f"study = bic.analyse_study(\n    subjects,\n    settings,\n{arguments})\n",
            _PRINT_STUDY,
            back if way and study.conditions else "",
        ]
    )


def _shared_options(own: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    return {
        name: value
        for name, value in own[0].items()
        if name not in OWN_SETTINGS and all(each.get(name) == value for each in own)
    }


def _simulated(source: Source) -> str:
    parameters = {name: value for name, value in source.parameters.items() if name != "subject"}
    return (
        f"# Simulated data.\nparameters = {call_text('dict', named=parameters)}\nsubjects = {{\n"
        f'    f"subject {{n}}": bic.simulate({source.simulation!r}, subject=n, **parameters)\n'
        f"    for n in range(1, {len(stored.simulated_names(source)) + 1})\n}}"
    )


def _list_text(files: Sequence[str]) -> str:
    return "".join(["[\n", *(f"    {file!r},\n" for file in files), "]"])


def _corrections(subjects: Subjects, is_one_path: bool) -> dict[str, str]:
    """The files whose names alone would give another subject. A list's paths count from their shared folder."""
    if not subjects.files:
        return {}
    base = "" if is_one_path else posixpath.commonpath(map(posixpath.dirname, subjects.files))
    paths = {file: file.removeprefix(f"{base}/") for file in subjects.files}
    actual = {file: name for name, own in subjects.grouping.items() for file in own.values()}
    usual = subject_of_each(list(paths.values()))
    return {
        path: actual.get(file, "")
        for file, path in paths.items()
        if usual[path] != actual.get(file)
    }
