"""FieldTrip's raw and time-locked structs."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...base.errors import InputError
from ...recording.file_clock import clock_of
from ...recording.recording import Origin, Recording
from ..arrays.finding import load
from ..arrays.unequal_trials import shared_span
from ..options import ReadOptions, choice_note
from ..time_stamps import pause_note, timing_of


def struct_prefixes(variables: Mapping[str, Any]) -> list[str]:
    prefixes = (
        name.removesuffix("trial") for name in variables if name.rpartition(".")[2] == "trial"
    )
    return [
        p
        for p in prefixes
        if f"{p}label" in variables and f"{p}time" in variables and ".cfg." not in f".{p}"
    ]


def from_struct(variables: Mapping[str, Any], options: ReadOptions) -> Recording:
    offered = [prefix.rstrip(".") or "data" for prefix in struct_prefixes(variables)]
    chosen = options.choose_variable(offered)
    prefix = struct_prefixes(variables)[offered.index(chosen)]
    names = [str(name) for name in np.atleast_1d(variables[f"{prefix}label"])]
    trials: Any = load(variables[f"{prefix}trial"])
    times: Any = load(variables[f"{prefix}time"])
    if not (len(trials) if isinstance(trials, list) else np.size(trials)):
        raise InputError("The FieldTrip struct holds no trial.", "file")
    times = list(times) if isinstance(times, list) or np.ndim(times) > 1 else [times]
    if not isinstance(trials, list):
        trials = list(np.reshape(trials, (-1, len(names), np.size(times[0]))))
    trials = [np.reshape(trial, (len(names), -1)) for trial in trials]
    stated = variables.get(f"{prefix}fsample")
    rate = options.sampling_rate or float(stated or timing_of(np.ravel(times[0])).rate)
    notes = choice_note(chosen, offered, options)

    def origin(*more: str) -> Origin:
        return Origin("", "FieldTrip", chosen, tuple(offered), notes=notes + more)

    lengths = np.array([trial.shape[1] for trial in trials])
    starts = np.resize([np.ravel(time)[0] if np.size(time) else 0.0 for time in times], len(trials))
    firsts = np.round(starts * rate).astype(np.int64)
    if span := shared_span(firsts, lengths):
        data = np.stack(
            [trials[n][:, span.start - firsts[n] :][:, : span.length] for n in span.kept]
        )
        return Recording(
            data, rate, names, trial_start=span.start / rate, origin=origin(*span.notes)
        )
    # One trial, or stretches that share no time: a continuous recording, perhaps with pauses.
    resumes = np.append(True, firsts[1:] != (firsts + lengths)[:-1])
    at = (np.cumsum(lengths) - lengths)[resumes]
    return Recording(
        np.hstack(trials),
        rate,
        names,
        breaks=at,
        clock=clock_of(at, starts[resumes]),
        origin=origin(*pause_note(len(at) - 1)),
    )
