"""The simulations on offer, each with the settings that the paper uses for it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from .. import validation
from ..errors import InputError
from ..recording import Recording
from ..settings import Settings
from ..wording import quoted
from .perturbation import simulate_perturbation


@dataclass(frozen=True)
class Preset:
    title: str
    description: str
    simulate: Callable[..., Recording]
    parameters: Mapping[str, Any]
    settings: Settings

    def complete(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        """The preset's parameters with these changes."""
        for name, value in parameters.items():
            if name not in self.parameters or not isinstance(value, str | int | float | None):
                raise InputError(f"This simulation cannot take {quoted(name)} = {quoted(value)}.")
        return {**self.parameters, **parameters}


PRESETS = {
    "perturbation": Preset(
        "VAR(4) with events",
        "The paper's VAR(4) system: a wave strikes the cause, which drives the effect.",
        simulate_perturbation,
        {"amplitude": 5.0, "n_events": 5000, "waveform": "in_band", "seed": 0},
        Settings(
            channels=("effect", "cause"),
            align_on="effect",
            alignment="pooled",
            band=(50, 70),
            filter_order=None,
            threshold=3,
            window=(-0.1, 0.1),
        ),
    ),
}


def preset(name: str) -> Preset:
    return PRESETS[validation.choice(name, "simulation", PRESETS)]
