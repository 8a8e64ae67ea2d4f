"""Judge a direction by its controls: does it survive another alignment, and the loss of the waveform?"""

from collections.abc import Mapping
from dataclasses import dataclass

from ..base.errors import Notice
from ..base.notices import on_direction
from .direction_wording import p_in_words, way_in_words
from .ends import Ends
from .net_influence import LEVEL, Net, NetDifference

OTHER_ALIGNMENT, WITHOUT_WAVEFORM, THROUGHOUT = CONTROLS = (
    "other_alignment",
    "without_waveform",
    "throughout",
)
LITTLE_LEFT = 1 / 3  # of the net influence


def controls_for(alignment: str) -> tuple[str, ...]:
    """List the `CONTROLS` that apply. Segments are aligned on nothing, so they need none."""
    return () if alignment == "segments" else CONTROLS


@dataclass(frozen=True)
class Control:
    """The same test on other trials.

    Attributes:
        title: Which trials, in lower case, such as ``"aligned on CA1"``.
        net: From the source to the target; ``None`` if the control cannot be had.
        reason: Why it cannot, as a sentence.
    """

    title: str
    net: Net | None = None
    reason: str = ""


def control_notices(ends: Ends, net: Net, controls: Mapping[str, Control]) -> list[Notice]:
    """Warn if a control names the opposite way of a significant direction, or if that goes with the waveform."""
    if not net.is_significant:
        return []
    notices, (source, target) = [], ends.way(net)
    for name in (THROUGHOUT, OTHER_ALIGNMENT):
        if (other := net_of(controls, name)) and _named_sign(other, net) < 0:
            notices.append(on_direction.reversed_way(source, target, controls[name].title))
            break
    rest = net_of(controls, WITHOUT_WAVEFORM)
    if rest and goes_with_waveform(rest.value / net.value, rest.is_significant):
        is_reversed = _named_sign(rest, net) < 0
        notices.append(on_direction.waveform(source, target, rest.value / net.value, is_reversed))
    return notices


def goes_with_waveform(share_left: float, is_significant: bool) -> bool:
    """Judge a finding by its test without the waveform: it is no longer found, and little of it is left."""
    return share_left < LITTLE_LEFT and not (is_significant and share_left > 0)


def belonging_in_words(
    ends: Ends,
    net: Net,
    is_named: bool,
    controls: Mapping[str, Control],
    difference: NetDifference | None,
) -> str:
    """Say whether the direction belongs to the events or to the recording.

    ``difference`` is the net influence at the events less that throughout. The segments hold the events
    too, so nothing is ever said of the times between them.
    """
    sentences, throughout = [], net_of(controls, THROUGHOUT)
    if not is_named:
        if throughout and throughout.is_significant:
            way = way_in_words(*ends.way(throughout))
            return f"Throughout the recording it runs {way} ({p_in_words(throughout.p_value)})."
        return ""
    if throughout and difference and _named_sign(throughout, net) >= 0:
        sentences.append(_compared_in_words(net, throughout, difference))
    rest = net_of(controls, WITHOUT_WAVEFORM)
    if rest and _named_sign(rest, net) > 0 and rest.value / net.value < LITTLE_LEFT:
        sentences.append(
            "It holds without the evoked waveform, but most of its size goes with that."
        )
    return " ".join(sentences)


def _compared_in_words(net: Net, throughout: Net, difference: NetDifference) -> str:
    if difference.p_value < LEVEL:
        how = "stronger" if difference.value * net.value > 0 else "weaker"
        return (
            f"It is {how} at the events than throughout the recording ({p_in_words(difference.p_value)}). "
            f"A {how} coupling gives that, and so can a {how} source or the alignment."
        )
    if throughout.is_significant:
        return "It runs this way throughout the recording, and nothing shows that it belongs to the events."
    return (
        "No direction is found throughout the recording, but the two do not clearly differ, so nothing "
        "shows that it belongs to the events."
    )


def net_of(controls: Mapping[str, Control], name: str) -> Net | None:
    """Return a control's net influence, or ``None`` if it does not apply or could not be run."""
    return controls[name].net if name in controls else None


def _named_sign(control: Net, net: Net) -> int:
    """Return 1 if the control names the same way as ``net``, -1 for the opposite, and 0 for none."""
    if not control.is_significant:
        return 0
    return 1 if control.value * net.value > 0 else -1
