"""The corrected order beside the paper's: a task that can be dropped, and why the two differ."""

from ..base import wording
from ..base.errors import InputError
from ..base.jobs import AGAIN, Job, Task
from ..model.correction import Correction, Corrector
from ..order.criteria import Choice
from ..order.selection import Selection, choice
from ..pipeline import searches
from ..pipeline.settings import Settings
from ..pipeline.stages import Pipeline

TURN = 0.03  # seconds of work, after which the task asks whether it is still wanted


class CorrectionStudy:
    """Its task gives the correction, or the error that says why there is none."""

    def __init__(self, pipeline: Pipeline, settings: Settings) -> None:
        work: Corrector | None = None

        def turn() -> Correction | InputError:
            nonlocal work
            try:
                if found := searches.cached_correction(pipeline, settings):
                    return found
                work = work or searches.corrector(pipeline, settings)
                return AGAIN if work.work(TURN) else searches.correction(pipeline, settings, work)
            except InputError as error:
                return InputError(str(error), error.field)  # without the frames, which hold trials

        self.turn = turn
        self.job = Job([Task(turn)])


def once_each(selection: Selection) -> Choice:
    """The ensemble BIC's order if N is the number of events."""
    return Choice.of(selection.evidence.criteria(max(3, selection.n_events))["ensemble"])


def corrected_in_words(correction: Correction) -> str:
    """The corrected order, to stand within a sentence. Factors are named only if there are some."""
    if correction.n_factors:
        return correction.summary().lower()
    return f"order {Choice.of(correction.scores)}"


def explanation(selection: Selection, correction: Correction) -> str:
    paper, once = choice(selection), once_each(selection)
    if correction.order == paper.order:
        if correction.n_factors:
            return "Allowing for differences between events does not change the order."
        return "The correction finds no differences between events to allow for, and gives the same order."
    steps = []
    if once.order != paper.order:
        steps.append(
            f"Counting each event only once changes the order from {paper} to {once}, "
            "though a smaller count can also hide real lags."
        )
    if correction.n_factors and correction.order < once.order:
        steps.append(
            "Allowing for differences between events removes "
            f"{wording.count(once.order - correction.order, 'lag')}. What was removed may be an "
            "artefact of those differences, or a weak real coupling."
        )
    elif correction.n_factors and correction.order > once.order:
        steps.append(
            f"Allowing for differences between events raises the order to {correction.order}."
        )
    elif correction.order != once.order:
        steps.append(
            "The corrected order can differ because it treats the channels' noise as uncorrelated, "
            "and tries only the orders that there are enough events for."
        )
    return " ".join(steps)
