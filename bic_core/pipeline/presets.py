"""The simulations on offer, each with the settings that the paper uses for it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from ..base import validation
from ..base.errors import InputError
from ..base.wording import quoted
from ..recording.recording import TRUE_TIMES, Recording
from ..simulation.perturbation import (
    simulate_coupling,
    simulate_evoked,
    simulate_late,
    simulate_perturbation,
    simulate_subject,
    simulate_varied,
)
from ..simulation.ripples import MACAQUE, RAT, simulate_ripples
from .settings import Settings


@dataclass(frozen=True)
class Preset:
    title: str
    description: str
    simulate: Callable[..., Recording]
    parameters: Mapping[str, Any]
    settings: Settings
    is_linear: bool = True  # in its amplitude; samples that are rounded to a step are not

    def complete(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        """Return the preset's parameters with these changes."""
        for name, value in parameters.items():
            if name not in self.parameters or not isinstance(value, str | int | float | None):
                raise InputError(f"This simulation cannot take {quoted(name)} = {quoted(value)}.")
        # 5.0 comes back from a browser as 5, and the two must name the same simulation.
        return {
            name: int(value) if isinstance(value, float) and value.is_integer() else value
            for name, value in {**self.parameters, **parameters}.items()
        }


def _for_pair(a: str, b: str, **changes: Any) -> Settings:
    """Model both channels of a system, each as a group, from 100 ms before the events to 100 ms after."""
    return Settings(channels=(a, b), group_a=(a,), group_b=(b,), window=(-0.1, 0.1), **changes)


def _ripple_settings(
    band: tuple[float, float], channels: tuple[str, str], groups: tuple[str, str]
) -> Settings:
    return Settings(
        channels=channels,
        align_on=channels[1],
        alignment="pooled",
        band=band,
        filter_order=49,
        threshold=5,
        window=(-0.4, 0.2),
        group_a=groups[:1],
        group_b=groups[1:],
    )


_POOLED_ON_EFFECT = _for_pair("effect", "cause", align_on="effect", alignment="pooled")
_ON_TRUE_TIMES = {"alignment": "given", "marker": TRUE_TIMES}
_RIPPLES = {"amplitude": 150.0, "n_events": 300, "seed": 0}
_NOT_THE_PAPERS = (
    "The paper's recordings are not distributed, so this stands in for them. It has no true order."
)

PRESETS = {
    "perturbation": Preset(
        "VAR(4) with events",
        "The paper's VAR(4) system: a wave strikes the cause, which drives the effect.",
        simulate_perturbation,
        {
            "amplitude": 5.0,
            "n_events": 5000,
            "waveform": "in_band",
            "size_spread": 0.0,
            "duration_spread": 0.0,
            "seed": 0,
        },
        _POOLED_ON_EFFECT.replace(band=(50, 70), threshold=3),
    ),
    "coupling": Preset(
        "VAR(1) without events",
        "The effect takes 0.5 of its own last value and 0.8 of the cause's; the cause takes 0.7 of "
        "its own. At amplitude 0 nothing happens at the true times, which are then a random sample.",
        simulate_coupling,
        {"amplitude": 0.0, "n_events": 3000, "seed": 0},
        _POOLED_ON_EFFECT.replace(threshold=2, window=(-0.01, 0.01), max_order=8),
    ),
    "varied": Preset(
        "VAR(4) with varied events",
        "The paper's system, struck by bursts that differ in size, duration, frequency and phase.",
        simulate_varied,
        {"amplitude": 10.0, "n_events": 4000, "frequency": 64.0, "brief_coupling": 0.0, "seed": 0},
        _for_pair("effect", "cause", align_on="cause", band=(45, 85), threshold=2.5),
    ),
    "late": Preset(
        "a late coupling, few events",
        "A wave strikes the cause, which drives the effect weakly and 12 ms later. Each channel "
        "needs only one lag of its own.",
        simulate_late,
        {"amplitude": 5.0, "n_events": 150, "late_coupling": 0.3, "seed": 0},
        _for_pair("effect", "cause", align_on="cause", band=(50, 70), threshold=3),
    ),
    "evoked": Preset(
        "an evoked wave",
        "One wave of varying size strikes channel A, and B 8 ms later. Neither channel acts on the "
        "other, unless you add a coupling from A to B.",
        simulate_evoked,
        {"amplitude": 3.0, "n_events": 150, "size_spread": 0.4, "late_coupling": 0.0, "seed": 0},
        _for_pair("A", "B", align_on="A", band=(20, 45), **_ON_TRUE_TIMES),
    ),
    "study": Preset(
        "a study of three conditions",
        "In each subject a burst strikes the cause, which drives the effect 3 ms later. The coupling is "
        "stronger in the condition “coupled”. In “louder” it is as in “plain”, and only the source is "
        "stronger.",
        simulate_subject,
        {
            "amplitude": 3.0,
            "n_events": 60,
            "seed": 0,
            "subject": 1,
            "n_subjects": 8,
            "more_coupling": 1.5,
            "more_source": 1.5,
        },
        _for_pair(
            "cause", "effect", align_on="cause", band=(50, 80), max_order=10, **_ON_TRUE_TIMES
        ),
    ),
    "rat": Preset(
        RAT.title.lower(),
        f"CA3 drives CA1, each with 4 shanks of 8 channels at 1252 Hz. {_NOT_THE_PAPERS}",
        partial(simulate_ripples, RAT),
        _RIPPLES,
        _ripple_settings((140, 230), ("CA3_1_4", "CA1_1_4"), ("CA3", "CA1")),
        is_linear=False,
    ),
    "macaque": Preset(
        MACAQUE.title.lower(),
        "Stratum radiatum (SR) leads the pyramidal layer (PL), each with 4 channels. The paper "
        f"gives no sampling rate; ours is 1000 Hz. {_NOT_THE_PAPERS}",
        partial(simulate_ripples, MACAQUE),
        _RIPPLES,
        _ripple_settings((90, 190), ("SR2", "PL2"), ("SR", "PL")),
        is_linear=False,
    ),
}


def preset(name: str) -> Preset:
    return PRESETS[validation.choice(name, "simulation", PRESETS)]


def simulate(name: str, **parameters: Any) -> Recording:
    """Make one of the page's simulations.

    Args:
        name: ``"perturbation"``, ``"coupling"``, ``"varied"``, ``"late"``, ``"evoked"``, ``"study"``,
            ``"rat"`` or ``"macaque"``.
        **parameters: Each takes ``amplitude``, ``n_events`` and ``seed``, and some take more, as the
            page shows under "About this simulation".

    Returns:
        A `Recording`, with the events' times in ``markers["true times"]``.

    Example:
        >>> import bic_core as bic
        >>> bic.simulate("late", n_events=100, seed=1).true_order
        12
    """
    return preset(name).simulate(**preset(name).complete(parameters))
