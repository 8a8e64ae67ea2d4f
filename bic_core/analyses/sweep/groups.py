"""Test the direction between a sweep's two groups, each taken as a region."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...base import wording
from ...base.errors import InputError
from ...pipeline.directions import direction_test
from ...pipeline.settings import Settings
from ...pipeline.stages import Pipeline
from ...recording.recording import Recording
from ..direction import Direction, run_direction


@dataclass(frozen=True)
class BetweenGroups:
    """The direction between two groups, or in sentences the reason why there is none."""

    direction: Direction | None = None
    reason: str = ""

    def in_words(self) -> list[str]:
        """Return the answer, with the events that it rests on, and then the remarks on it."""
        if (direction := self.direction) is None:
            return [self.reason] if self.reason else []
        settings, how = direction.settings, []
        if len(direction.ends.channels) > 2:
            how.append("as regions")
        if settings.is_detected:
            how.append(f"aligned on {settings.align_on}")
        headline = direction.headline()
        if how:
            opening = ", ".join(how)
            headline = f"{opening[0].upper()}{opening[1:]}: {wording.uncapitalised(headline)}"
        return [headline, *direction.remarks()]


def between_groups(
    recording: Recording, settings: Settings, groups: Sequence[Sequence[str]], names: Sequence[str]
) -> BetweenGroups:
    """Test it on the events of group A's first channel or, if those cannot serve, of group B's."""
    a, b = groups
    if shared := [name for name in a if name in b]:
        return BetweenGroups(
            reason=f"The groups share {wording.listing(shared, 4)}, so they have no direction as regions."
        )
    pipeline, errors = Pipeline(recording), []
    settings = settings.replace(channels=(*a, *b), group_names=tuple(names))
    for channel in (a[0], b[0]) if settings.is_detected else (a[0],):
        try:
            test = direction_test(pipeline, settings.replace(align_on=channel), groups)
            return BetweenGroups(run_direction(test))
        except InputError as error:
            errors.append(error)
        finally:
            pipeline.cache.clear()  # the result keeps the pipeline
    return BetweenGroups(reason=f"The groups could not be tested as regions. {errors[0]}")
