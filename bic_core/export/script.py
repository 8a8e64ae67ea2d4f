"""Write Python scripts that give the page's numbers. Every value enters them through ``repr``."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from ..analyses.study import stored
from ..analyses.study.members import OWN_SETTINGS
from ..analyses.study.result import Study, keeps_bad, pair_terms
from ..connectivity.comparison.result import Comparison, ends_compared
from ..connectivity.ends import Terms
from ..pipeline.estimators import estimator_for
from ..pipeline.settings import Settings
from ..pipeline.state import Source, State
from ..readers.options import ReadOptions
from ..readers.subjects import Subjects

_IMPORT = "import bic_core as bic\n"
_SELECT = """
selection = bic.analyse(recording, settings).selection
print(selection.summary())
print(selection.to_dataframe())
"""
_MODEL = """
{fit}
print(model)
"""
_DIRECTION = """
direction = bic.direction_of(recording, settings, {ends!r})
print(direction.summary(), *direction.warnings, sep="\\n")
print(direction.net)
"""
_INFLUENCE = """
for source, target in {ways!r}:
    influence = bic.directed_influence(model, source, target, baseline=settings.baseline)
    print(influence)
"""
_COMPARE = """
first, second = bic.panels_of_sets(recording, settings{channels}, {2!r}, {3!r})
comparison = bic.compare_influence(first, second, {0!r}, {1!r}, seed=settings.seed{band})
print(comparison.summary())
print(comparison.to_dataframe())

for selection in bic.compare_events(recording, settings, {2!r}, {3!r}):  # at equal counts
    print(selection.summary())
"""
_PRINT_STUDY = """print(study.summary(), *study.warnings, sep="\\n")
print(study.to_dataframe())
"""


def _call_text(function: str, *values: Any, named: Mapping[str, Any]) -> str:
    arguments = [*map(repr, values), *(f"{name}={value!r}" for name, value in named.items())]
    if len(", ".join(arguments)) < 60:
        return f"{function}({', '.join(arguments)})"
    return "".join([f"{function}(\n", *(f"    {argument},\n" for argument in arguments), ")"])


def recording_lines(
    source: Source,
    sessions: Sequence[str] = (),
    is_in_memory: bool = False,
    is_dictionary: bool = False,
) -> str:
    """Write the lines that make ``recording``. Data in memory may be a dictionary of subjects."""
    if source.simulation:
        comment = "Simulated data"
        opening = _call_text("bic.simulate", source.simulation, named=source.parameters)
    elif is_in_memory:
        comment = "`data` is what you passed to bic_explorer.show"
        options = dict(source.options)
        data = f"data[{options.pop('subject')!r}]" if is_dictionary else "data"
        arguments = "".join(f", {name}={value!r}" for name, value in options.items())
        opening = f"bic.read_recording({data}{arguments})"
    elif sessions:
        comment = "Run this in the sessions' folder, or give their paths"
        own = {name: value for name, value in source.options.items() if name != "member"}
        spans = own.pop("labelled_spans", None)
        reads = "".join(
            f"    {_call_text('bic.read_recording', name, named=own)},\n" for name in sessions
        )
        opening = f"bic.join_recordings([\n{reads}])"
        if spans:
            opening += f"\nrecording = bic.read_recording(recording, labelled_spans={spans!r})"
    else:
        comment = "Run this in the recording's folder, or give its path"
        opening = _call_text("bic.read_recording", source.file, named=source.options)
    return f"\n# {comment}.\nrecording = {opening}\n"


def _settings_line(settings: Settings) -> str:
    defaults = vars(Settings())
    changed = {name: value for name, value in vars(settings).items() if value != defaults[name]}
    return f"settings = {_call_text('bic.Settings', named=changed)}\n"


def as_script(
    settings: Settings, opening: str, pair: Sequence[str], ends: Sequence[Terms] | None
) -> str:
    """Write the script of one analysis. ``opening`` is the `recording_lines`.

    The influence is computed if ``pair`` has two channels, and the direction if there are ``ends``.
    """
    parts = [
        _IMPORT,
        opening,
        _settings_line(settings),
        _SELECT,
        _DIRECTION.format(ends=tuple(ends)) if ends else "",
        _MODEL.format(fit=estimator_for(settings).script(settings)),
        _INFLUENCE.format(ways=[tuple(pair), tuple(pair[::-1])]) if len(pair) == 2 else "",
    ]
    return "".join(parts)


def two_sets_script(
    settings: Settings, opening: str, names: tuple[str, str], comparison: Comparison
) -> str:
    """Write the script that compares two sets of events. ``opening`` is the `recording_lines`."""
    ends = ends_compared(comparison)
    pair = [end.channels if end.is_region else end.name for end in (ends.source, ends.target)]
    channels = f".replace(channels={ends.channels!r})" if comparison.regions else ""
    band = f", band={comparison.band!r}" if comparison.band else ""
    comparing = _COMPARE.format(*pair, *names, channels=channels, band=band)
    return "".join([_IMPORT, opening, _settings_line(settings), comparing])


def study_script(
    study: Study,
    way: int,
    state: State,
    subjects: Subjects | None,
    is_one_path: bool,
    is_in_memory: bool = False,
) -> str:
    """Write a study's script, which lists its files unless it ``is_one_path``. A simulation has no ``subjects``."""
    source = state.source
    own = stored.own_values(state, subjects.names if subjects else stored.simulated_names(source))
    options = _shared_options(list(own.values()))
    if subjects is None:
        opening = _simulated(source)
    elif is_in_memory:
        opening = "# `data` is what you passed to bic_explorer.show.\nsubjects = data"
    else:
        grouping = dict(source.options.get("grouping") or {})
        files = [row.file for row in subjects.table.rows if row.copy_of or not row.left_out]
        given = repr(source.file) if is_one_path else _list_text([*files, *subjects.user_tables])
        opening = f"# Run this in the study's folder, or give its path.\nsubjects = {given}"
        if grouping := grouping if is_one_path else _for_list(subjects, files, grouping):
            options["grouping"] = grouping
    own = {
        name: rest
        for name, values in own.items()
        if (rest := {key: value for key, value in values.items() if key not in options})
    }
    named = {
        "conditions": study.conditions,
        "groups": tuple(study.groups),
        "pair": pair_terms(study),
        "options": options,
        "own": own,
    }
    arguments = "".join(f"    {name}={value!r},\n" for name, value in named.items() if value)
    if keeps_bad(study) is False:  # which the channels' names would otherwise ask for
        arguments += "    keep_bad=False,\n"
    comments = [
        f"# {line}\n"
        for name, reason in study.left_out.items()
        for line in textwrap.wrap(" ".join(f"{name} is left out. {reason}".split()), 100)
    ]
    results = "group_differences" if study.groups else "comparisons"
    back = f"print(study.{results}[1].summary())  # the other way\n"
    return "".join(
        [
            f"{_IMPORT}\n{opening}\n",
            _settings_line(study.settings),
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
        f"# Simulated data.\nparameters = {_call_text('dict', named=parameters)}\nsubjects = {{\n"
        f'    f"subject {{n}}": bic.simulate({source.simulation!r}, subject=n, **parameters)\n'
        f"    for n in range(1, {len(stored.simulated_names(source)) + 1})\n}}"
    )


def _list_text(files: Sequence[str]) -> str:
    return "".join(["[\n", *(f"    {file!r},\n" for file in files), "]"])


def _for_list(subjects: Subjects, files: Sequence[str], grouping: dict[str, Any]) -> dict[str, Any]:
    """Add to the user's table the files that would get another subject in a list than among all others."""
    paths = [subjects.all_files[file] for file in (*files, *subjects.user_tables)]
    listed = Subjects(paths, ReadOptions(grouping=grouping))
    usual = {listed.all_files.get(row.file): row.subject for row in listed.table.rows}
    return grouping | {
        row.file: row.subject
        for row in subjects.table.rows
        if not row.left_out and usual.get(subjects.all_files[row.file]) != row.subject
    }
