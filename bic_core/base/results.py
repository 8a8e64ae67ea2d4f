"""What all results have in common, so that they behave alike."""

import importlib
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from .cache import cached_property
from .errors import Notice


class Result:
    """A result has `summary`, ``notices``, `warnings`, ``to_dataframe`` and `plot`."""

    if TYPE_CHECKING:  # each result has its own, as a field or as a property

        @property
        def notices(self) -> Sequence[Notice]: ...

    def summary(self) -> str:
        """Return the answer in a sentence."""
        raise NotImplementedError

    @cached_property
    def warnings(self) -> list[str]:
        """The text of each of ``notices``, with the arguments that would mend it."""
        return [str(notice) for notice in self.notices]

    def plot(self) -> Any:
        """Draw the page's figure of this result, as `bic_explorer.plot` does."""
        # The engine knows no plotting library, so it finds its backend only now, as pandas does.
        return importlib.import_module("bic_explorer").plot(self)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.summary()}>"
