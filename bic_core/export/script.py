"""A Python script that gives the page's numbers. Every value enters it through ``repr``."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from ..pipeline.estimators import estimator_for, panel_arguments
from ..pipeline.settings import Settings
from ..pipeline.state import Source, State

IMPORT = "import bic_core as bic\n"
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
links = bic.find_links({panel})
print(links.net{pair!r})
"""
_INFLUENCE = """
for source, target in {ways!r}:
    influence = bic.directed_influence(model, source, target, baseline=settings.baseline)
    print(influence)
"""


def call_text(function: str, *values: Any, named: Mapping[str, Any]) -> str:
    arguments = [*map(repr, values), *(f"{name}={value!r}" for name, value in named.items())]
    if len(", ".join(arguments)) < 60:
        return f"{function}({', '.join(arguments)})"
    return "".join([f"{function}(\n", *(f"    {argument},\n" for argument in arguments), ")"])


def recording_lines(source: Source, sessions: Sequence[str], is_in_memory: bool) -> str:
    if source.simulation:
        comment = "Simulated data"
        opening = call_text("bic.simulate", source.simulation, named=source.parameters)
    elif is_in_memory:
        comment = "`data` is what you passed to bic_explorer.show"
        options = "".join(f", {name}={value!r}" for name, value in source.options.items())
        opening = f"bic.read_recording(data{options})"
    elif sessions:
        comment = "Run this in the sessions' folder, or give their paths"
        own = {name: value for name, value in source.options.items() if name != "member"}
        spans = own.pop("labelled_spans", None)
        reads = "".join(
            f"    {call_text('bic.read_recording', name, named=own)},\n" for name in sessions
        )
        opening = f"bic.join_recordings([\n{reads}])"
        if spans:
            opening += f"\nrecording = bic.read_recording(recording, labelled_spans={spans!r})"
    else:
        comment = "Run this in the recording's folder, or give its path"
        opening = call_text("bic.read_recording", source.file, named=source.options)
    return f"\n# {comment}.\nrecording = {opening}\n"


def settings_lines(settings: Settings, unused: Collection[str]) -> str:
    defaults = vars(Settings())
    changed = {
        name: value
        for name, value in vars(settings).items()
        if value != defaults[name] and name not in unused
    }
    return f"settings = {call_text('bic.Settings', named=changed)}\n"


def as_script(
    state: State,
    pair: tuple[str, str] | None,
    sessions: Sequence[str] = (),
    is_in_memory: bool = False,
    with_links: bool = False,
    unused: Collection[str] = (),
) -> str:
    """``pair`` is the source and the target of the influence, and ``sessions`` the files to join.

    The ``unused`` settings are left out.
    """
    return "".join(
        [
            IMPORT,
            recording_lines(state.source, sessions, is_in_memory),
            settings_lines(state.settings, unused),
            _SELECT,
            _DIRECTION.format(panel=panel_arguments(state.settings), pair=pair)
            if pair and with_links
            else "",
            _MODEL.format(fit=estimator_for(state.settings).script(state.settings)),
            _INFLUENCE.format(ways=[pair, pair[::-1]]) if pair else "",
        ]
    )
