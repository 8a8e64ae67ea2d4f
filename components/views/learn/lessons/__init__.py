"""The lessons of the Learn view, in the order in which they are taught."""

from .comparing import SOURCE
from .detection import DETECTION, JITTER
from .order import ORDER, TRIALS, TRUE_TIMES
from .remedy import REMEDY
from .selection import COUPLING, SELECTION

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
