"""Turn the controls' values into the engine's validated objects."""

import base64
import json
import time
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from bic_core import InputError, Recording, Settings
from bic_core.base import validation, wording
from bic_core.pipeline.estimators import ESTIMATORS, with_default_model
from bic_core.pipeline.state import Source, State
from bic_core.preprocessing.channel_stats import ChannelFlags
from bic_core.readers.lists.event_times import parse_event_times
from bic_core.readers.options import READ_OPTIONS
from bic_core.recording.channels import split_terms
from bic_core.recording.spans import NO_END

from ..figures.theme import signal_time_unit

Form = dict[str, Any]

OWN_LIST = ""  # the marker choice that stands for typed or uploaded times
# In a state's view: why there are no events to show yet. The first change of a control clears it.
IDLE, SEARCHING, NOTHING_FOUND = "idle", "searching", "nothing found"
FIT_SETTINGS = ("order", "bins")
MODEL_SETTINGS = (*FIT_SETTINGS, "baseline")
DIRECTION_SETTINGS = ("influence_band",)
# These are shown in the context's unit.
TIME_SETTINGS = ("window", "min_gap", "min_duration", "merge_within", "baseline")


@dataclass(frozen=True)
class Context:
    """What a set of controls is built from."""

    state: State
    recording: Recording
    flags: list[ChannelFlags]
    kept_unit: str | None = None  # of values that come back as they were typed

    @property
    def settings(self) -> Settings:
        return with_default_model(self.state.settings)

    @property
    def unit(self) -> str:
        window = self.settings.window
        reach = max(map(abs, window)) if window else self.recording.duration / 2
        return self.kept_unit if self.kept_unit in wording.TIME_UNITS else wording.time_unit(reach)

    @property
    def clock_unit(self) -> str:
        return clock_unit(self.recording)

    def on_clock(self, seconds: Any) -> Any:
        return _scaled(seconds, 1 / wording.TIME_UNITS[self.clock_unit])

    @property
    def band_unit(self) -> str:
        return wording.frequency_unit(self.recording.sampling_rate)

    def in_band_unit(self, hertz: Any) -> Any:
        return _scaled(hertz, 1 / wording.FREQUENCY_UNITS[self.band_unit])

    def in_unit(self, seconds: float | None) -> float | None:
        return _scaled(seconds, 1 / wording.TIME_UNITS[self.unit])

    def shown(self, name: str, default: Any) -> Any:
        """Return a value of the view, or the default if an edited file gave one of the wrong type."""
        value = self.state.view.get(name)
        return value if type(value) is type(default) else default


def with_events(view: Mapping[str, Any]) -> dict[str, Any]:
    """Return a state's view without the mark that the page is waiting for events to be chosen."""
    return {name: value for name, value in view.items() if name != IDLE}


def signal_settings(state: State) -> Settings:
    """Return the settings to draw the signal with. Until events are chosen, they claim none and no threshold."""
    return state.settings.replace(alignment="trials") if IDLE in state.view else state.settings


def with_options(source: Source, options: Mapping[str, Any]) -> Source:
    """Return the source with these read options added to its own."""
    return replace(source, options={**source.options, **options})


def clock_unit(recording: Recording) -> str:
    """Return the unit for moments in a recording: seconds, unless it is sampled slowly."""
    return signal_time_unit(recording.samples.n_samples, recording.sampling_rate)[0]


def blank_form(state: State, unit: str, band_unit: str = "Hz", clock: str = "s") -> Form:
    """Return the form to which the browser adds the controls' ``values``."""
    return {
        "source": state.source.to_dict(),
        "settings": state.settings.to_dict(),
        "view": dict(state.view),
        "unit": unit,
        "band_unit": band_unit,
        "clock_unit": clock,
        "opened": time.time(),
    }


def read_form(form: Form, needing: Collection[str] = ()) -> State:
    """Return the state that a form describes. A setting with no control keeps its opening value.

    A bad value among `MODEL_SETTINGS` or `DIRECTION_SETTINGS` counts as blank unless it is in
    ``needing``, so that it does not stop the views that have no use for it.
    """
    values = dict(form["values"])
    if not values:  # there are no controls while the recording is missing
        source, settings = Source.from_dict(form["source"]), Settings.from_dict(form["settings"])
        return State(source, with_default_model(settings), form["view"])
    groups: dict[str, dict[str, Any]] = {"simulation": {}, "view": dict(form["view"])}
    for name in [name for name in values if "." in name]:
        group, _, member = name.partition(".")
        groups[group][member] = values.pop(name)
    parameters = {**form["source"].get("parameters", {}), **groups["simulation"]}
    source = Source.from_dict({**form["source"], "parameters": parameters})

    scale = _unit_size(form["unit"], wording.TIME_UNITS)
    for name in values.keys() & TIME_SETTINGS:
        values[name] = _scaled(values[name], scale)
    if not values.pop("filter"):
        values["band"] = None
    elif "band" in values and form.get("band_unit", "Hz") != "Hz":
        values["band"] = _in_hertz(values["band"], form)
    if "influence_band" in values:
        values["influence_band"] = _in_hertz(values["influence_band"], form)
    for name in values.keys() & {"group_a", "group_b"}:
        values[name] = split_terms(validation.text(values[name] or "", name)) or None
    if "during" in values:
        values["during"] = values["during"] or None
    clock = _unit_size(form.get("clock_unit", "s"), wording.TIME_UNITS)
    if "between" in values:
        values["between"] = _open_ended(_scaled(values["between"], clock))
    values["marker"] = values["marker"] or None
    for name in values.keys() & {"excluded", "kept_odd"}:
        values[name] = json.loads(values[name] or "[]") or None
    uses_list = values["alignment"] == "given" and values["marker"] is None
    if not uses_list:
        values["event_times"] = None
    elif "event_times" in values:
        times = _parse_times(str(values["event_times"] or ""))
        values["event_times"] = times if clock == 1 else _scaled(times, clock)
    values |= _chosen_model(values)
    for name in (values.keys() & {*MODEL_SETTINGS, *DIRECTION_SETTINGS}) - set(needing):
        try:
            Settings(**{name: values[name]})
        except InputError:
            values[name] = "auto" if name == "bins" else None
    settings = Settings.from_dict({**form["settings"], **values})
    return State(source, with_default_model(settings), groups["view"])


def read_leniently(form: Form) -> tuple[State, list[InputError]]:
    """Return the state and the errors of a form. A box that holds a mistake counts as it was opened."""
    values = dict(form["values"])
    errors: list[InputError] = []
    while True:
        try:
            return read_form({**form, "values": values}), errors
        except InputError as error:
            if not values:
                raise
            errors.append(error.with_traceback(None))  # whose frames hold this list
            names = {error.field, f"simulation.{error.field}"} & values.keys()
            values = {k: v for k, v in values.items() if k not in names} if names else {}


def unused_values(form: Form | None, context: Context) -> dict[str, Any]:
    """Return the form's values that the context's settings have no use for, and so cannot hold.

    New controls for the same upload or simulation take them over, as they were typed.
    """
    if not form:
        return {}
    old, new, settings = Source.from_dict(form["source"]), context.state.source, context.settings
    if (old.upload, old.simulation) != (new.upload, new.simulation):
        return {}
    selecting = (name for name, option in READ_OPTIONS.items() if option.selects_data)
    is_same_data = all(old.options.get(name) == new.options.get(name) for name in selecting)
    is_given, marker = settings.alignment == "given", form["values"].get("marker")
    can_keep = {
        "band": form.get("band_unit") == context.band_unit,
        "bins": True,
        "event_times": is_same_data
        and form.get("clock_unit") == context.clock_unit
        and (not is_given or settings.marker is not None),
        "marker": not (is_given or context.recording.n_trials)
        and marker in (None, *context.recording.markers),
    }
    return {
        name: value
        for name, value in form["values"].items()
        if can_keep.get(name) and getattr(settings, name) is None
    }


def _unit_size(unit: object, sizes: Mapping[str, float]) -> float:
    return sizes[validation.choice(unit, "unit", sizes)]


def _in_hertz(band: Any, form: Form) -> Any:
    return _scaled(band, _unit_size(form.get("band_unit", "Hz"), wording.FREQUENCY_UNITS))


def _chosen_model(values: dict[str, Any]) -> dict[str, Any]:
    """Return the settings that the kind of model stands for. Only the shared fit takes a number of bins."""
    if not values.keys() & {"model", "correction"}:
        return {}
    key = values.get("model") or values.get("correction") or "paper"  # as released pages send it
    changes = ESTIMATORS[validation.choice(key, "model", ESTIMATORS)].changes
    if changes["bins"] and values.get("bins") is not None:
        changes["bins"] = values["bins"]
    return changes


def _open_ended(ends: Any) -> Any:
    """Replace a blank end of a time range by the recording's own."""
    if not isinstance(ends, list) or len(ends) != 2 or ends == [None, None]:
        return None
    return [ends[0] or 0, NO_END if ends[1] is None else ends[1]]


_parse_times = lru_cache(maxsize=8)(parse_event_times)


def small_file(picked: Mapping[str, Any]) -> bytes:
    if not isinstance(picked.get("content"), str):
        raise InputError(f"{picked.get('name')} is over 16 MB or unreadable; choose another file.")
    return base64.b64decode(picked["content"])


def _scaled(value: Any, factor: float) -> Any:
    """Scale a value, rounded to twelve digits. A blank stays blank, and a blank pair is no value."""
    if isinstance(value, list | tuple):
        return None if all(v is None for v in value) else [_scaled(v, factor) for v in value]
    return float(f"{value * factor:.12g}") if isinstance(value, int | float) else value
