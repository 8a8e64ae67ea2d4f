"""FieldTrip's raw and time-locked structs."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..base.errors import InputError
from ..recording.recording import Origin, Recording
from .options import ReadOptions, choice_note
from .timing import pause_note, timing_of
from .variables import load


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
    firsts = np.resize([round(float(np.ravel(time)[0]) * rate) for time in times], len(trials))
    start, stop = firsts.max(), (firsts + lengths).min()
    if len(trials) > 1 and start < stop:
        data = np.stack(
            [t[:, start - first : stop - first] for t, first in zip(trials, firsts, strict=True)]
        )
        cut = ("The trials differ in their times, and are cut to the span that all share.",)
        more = cut if (lengths > stop - start).any() else ()
        return Recording(data, rate, names, trial_start=start / rate, origin=origin(*more))
    if not trials:
        raise InputError("The FieldTrip struct holds no trial.", "file")
    # One trial, or stretches that share no time: a continuous recording, perhaps with pauses.
    breaks = np.cumsum(lengths)[:-1][firsts[1:] != (firsts + lengths)[:-1]]
    return Recording(
        np.hstack(trials), rate, names, breaks=breaks, origin=origin(*pause_note(len(breaks)))
    )
