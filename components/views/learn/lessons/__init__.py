"""The lessons of the Learn view, in the order in which they are taught."""

from .detection import COUNTING, DETECTION, TRUE_TIMES
from .remedy import REMEDY
from .selection import COUPLING, SELECTION

LESSONS = {
    str(number): lesson
    for number, lesson in enumerate(
        (TRUE_TIMES, DETECTION, COUNTING, SELECTION, COUPLING, REMEDY), 1
    )
}
