"""Where a recording comes from, and the whole state of an analysis."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..base import validation
from ..base.errors import InputError
from ..base.validation import known_fields
from ..readers.options import ReadOptions
from ..recording.recording import Recording
from .presets import preset, simulate
from .settings import Settings


@dataclass(frozen=True, kw_only=True)
class Source:
    """A simulation with its parameters, or a file with its read options.

    ``file`` is a name to show and to pick among an upload's files; it is never opened as a path.
    """

    simulation: str | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    file: str | None = None
    upload: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not isinstance(self.parameters, Mapping):
            raise InputError("A simulation's parameters must be names with values.")
        if self.simulation is not None:
            parameters = preset(self.simulation).complete(self.parameters)
            object.__setattr__(self, "parameters", parameters)
        elif self.file is None and self.upload is None:
            raise InputError("The source names neither a simulation nor a file.")
        for name in ("file", "upload"):
            if getattr(self, name) is not None:
                validation.text(getattr(self, name), name)
        options = ReadOptions(**known_fields(ReadOptions, self.options, "read option"))
        object.__setattr__(self, "options", options.to_dict())

    @property
    def key(self) -> str:
        return json.dumps(self.to_dict(), sort_keys=True)

    def to_dict(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value}

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "Source":
        return cls(**known_fields(cls, values, "source field"))

    def simulate(self) -> Recording:
        try:
            return simulate(self.simulation or "", **self.parameters)
        except InputError as error:
            raise InputError(str(error), f"simulation.{error.field}") from error


@dataclass(frozen=True)
class State:
    """The data, the analysis, and what the page shows of it."""

    source: Source
    settings: Settings
    view: Mapping[str, Any] = field(default_factory=dict)
