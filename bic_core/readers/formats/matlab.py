"""Read a MATLAB file as FieldTrip's raw or time-locked struct, as another known program's, or as plain arrays."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ...base.errors import file_error
from ...recording.file_clock import clock_of
from ...recording.labels import EVENT
from ...recording.recording import Origin, Recording
from ..arrays.finding import from_variables, load
from ..arrays.mat_variables import as_list, read_variables
from ..options import ReadOptions, choice_note
from ..segments import Columns, label_columns, shared_span
from ..time_stamps import pause_note, timing_of
from . import eeglab, labchart, spike2_export

EEGLAB_FIELDS = {"EEG.data", "EEG.srate", "EEG.nbchan", "EEG.pnts"}
UNREAD_NOTE = (
    "The trialinfo is not a matrix with a row for each trial, so the trials have no labels. If it "
    "is a MATLAB table, convert it with table2array."
)


def read(path: Path, options: ReadOptions) -> Recording:
    variables = read_variables(path)
    if fieldtrip_prefixes(variables):
        return from_fieldtrip(variables, options)
    if labchart.is_export(variables):
        return labchart.from_export(variables, options)
    if labchart.block_numbers(variables):
        return labchart.from_blocks(variables, options)
    if spike2_export.is_export(variables):
        return spike2_export.from_export(variables, options)
    if variables.keys() >= EEGLAB_FIELDS and not options.variable:
        return eeglab.from_struct(path, variables, options)
    return from_variables(variables, options, "MATLAB")


def fieldtrip_prefixes(variables: Mapping[str, Any]) -> list[str]:
    prefixes = (n.removesuffix("trial") for n in variables if n.rpartition(".")[2] == "trial")
    whole = (p for p in prefixes if f"{p}label" in variables and f"{p}time" in variables)
    return [p for p in whole if ".cfg." not in f".{p}"]


def from_fieldtrip(variables: Mapping[str, Any], options: ReadOptions) -> Recording:
    offered = [prefix.rstrip(".") or "data" for prefix in fieldtrip_prefixes(variables)]
    chosen = options.choose_variable(offered)
    prefix = fieldtrip_prefixes(variables)[offered.index(chosen)]
    names = [str(name) for name in np.atleast_1d(variables[f"{prefix}label"])]
    trials: Any = load(variables[f"{prefix}trial"])
    times: Any = load(variables[f"{prefix}time"])
    if not (len(trials) if isinstance(trials, list) else np.size(trials)):
        raise file_error("The FieldTrip struct holds no trial.")
    times = list(times) if isinstance(times, list) or np.ndim(times) > 1 else [times]
    if not isinstance(trials, list):
        trials = list(np.reshape(trials, (-1, len(names), np.size(times[0]))))
    trials = [np.reshape(trial, (len(names), -1)) for trial in trials]
    stated = variables.get(f"{prefix}fsample")
    rate = options.sampling_rate or float(stated or timing_of(np.ravel(times[0])).rate)
    notes = choice_note(chosen, offered, options)
    origin = Origin("", "FieldTrip", chosen, tuple(offered), notes=notes)
    lengths = np.array([trial.shape[1] for trial in trials])
    starts = np.resize([np.ravel(time)[0] if np.size(time) else 0.0 for time in times], len(trials))
    firsts = np.round(starts * rate).astype(np.int64)
    if span := shared_span(firsts, lengths):
        data = np.stack(
            [trials[n][:, span.start - firsts[n] :][:, : span.length] for n in span.kept]
        )
        columns = _trial_info(variables, f"{prefix}trialinfo", len(trials))
        return Recording(
            data,
            rate,
            names,
            trial_start=span.start / rate,
            labels={
                name: [column[n] for n in span.kept] for name, column in (columns or {}).items()
            },
            origin=origin,
        ).noting(*span.notes, *([UNREAD_NOTE] if columns is None else []))
    # One trial, or intervals that share no time: a continuous recording, perhaps with pauses.
    resumes = np.append(True, firsts[1:] != (firsts + lengths)[:-1])
    at = (np.cumsum(lengths) - lengths)[resumes]
    return Recording(
        np.hstack(trials),
        rate,
        names,
        breaks=at,
        clock=clock_of(at, starts[resumes]),
        origin=origin,
    ).noting(*pause_note(len(at) - 1))


def _trial_info(variables: Mapping[str, Any], key: str, n_trials: int) -> Columns | None:
    """Return the trialinfo's columns, or ``None`` if it cannot be read.

    A matrix's first column is by custom the trigger's code.
    """
    fields = {
        name.removeprefix(f"{key}."): as_list(values)
        for name, values in variables.items()
        if name.startswith(f"{key}.")
    }
    if fields:
        whole = {name: values for name, values in fields.items() if len(values) == n_trials}
        return label_columns(whole) if whole else None
    if key not in variables:
        return {}
    stored = variables[key]
    info = np.asarray(stored if isinstance(stored, list) else load(stored), object)
    if not info.size:
        return {}
    if info.ndim not in (1, 2) or len(info) != n_trials:
        return None
    if all(isinstance(row, Mapping) for row in info):
        return label_columns({name: [row.get(name) for row in info] for name in info[0]})
    columns = enumerate(info.reshape(n_trials, -1).T, 1)
    return label_columns({f"trialinfo{k}" if k > 1 else EVENT: column for k, column in columns})
