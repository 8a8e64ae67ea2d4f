"""Work that fills in the screen while the user rests."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

from ..server.workspace import workspace


@dataclass(frozen=True)
class FollowUp:
    """``key`` tells equal work, and ``plan`` gives an object with a ``job``."""

    key: Hashable
    plan: Callable[[], Any]

    def result(self) -> Any:
        """That object once its job is complete, and ``None`` until then."""
        return workspace().scheduler.completed(self.key)
