"""The lessons of the Learn view, in the order in which they are taught."""

from .detection import DETECTION, JITTER, REMEDY
from .order import ORDER, TRIALS, TRUE_TIMES
from .selection import COUPLING, SELECTION, SOURCE

# Links hold these keys, so each stays with its topic wherever the lesson moves.
LESSONS = {
    "order": ORDER,
    "1": TRUE_TIMES,
    "2": DETECTION,
    "3": JITTER,
    "4": SELECTION,
    "5": COUPLING,
    "trials": TRIALS,
    "6": REMEDY,
    "source": SOURCE,
}
