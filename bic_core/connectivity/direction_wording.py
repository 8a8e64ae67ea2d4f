"""Put the net influence (net Granger causality) and its test into sentences."""

import math

from ..base import wording
from .net_influence import LEVEL, Net

MIN_P_SHOWN = 0.001
NO_LINK = "No link was found between them."
AMONG_MANY = "They are linked, but among so many pairs a lead this weak could be chance."
NOT_REVERSED = (
    "One may predict the other better without leading it. Mixing or unequal noise gives that, and so "
    "does too little data."
)
NO_DIRECTION = (
    "They are linked, but neither clearly leads. Mixing or a shared reference gives that, and so do "
    "balanced feedback and too little data."
)
NO_LEAD = "No coupling gives that, and so do balanced feedback, strong mixing and too little data."


def describe_confounds() -> str:
    """Name the confounds that give a direction although neither channel acts on the other."""
    return (
        "A common input that reaches the two with unequal delays would look the same. So would any true "
        "delay in the measurement: channels that are sampled one after the other, unequal filters, or "
        "a slower sensor. To rule out one common input, add its channel to the model."
    )


def format_nats(value: float, error: float) -> str:
    """Format an influence as ``"0.010 ± 0.003 nats"``, with as many decimals as the error warrants."""
    return f"{_rounded(value, error)} ± {_rounded(error, error)} nats"


def p_in_words(p_value: float, symbol: str = "p") -> str:
    """Format a p-value as ``"p = 0.008"``, never rounded onto the level of the test."""
    if p_value < MIN_P_SHOWN:
        return f"{symbol} < {MIN_P_SHOWN}"
    decimals = 3 if p_value < 2 * LEVEL else 2
    while p_value < LEVEL <= round(p_value, decimals):
        decimals += 1
    return f"{symbol} = {p_value:.{decimals}f}"


def _significance_in_words(net: Net, n_pairs: int) -> str:
    """Format the p-value, and among several pairs the q-value too."""
    adjusted = f" ({p_in_words(net.q_value, 'q')} over {n_pairs:,} pairs)" if n_pairs > 1 else ""
    return p_in_words(net.p_value) + adjusted


def span_in_words(span: Net) -> str:
    """Format a span's times as ``"−120 to −10 ms"``."""
    unit = wording.time_unit(max(abs(span.start), abs(span.stop)))
    start, stop = (f"{edge / wording.TIME_UNITS[unit]:.4g}" for edge in (span.start, span.stop))
    return f"{start} to {stop} {unit}".replace("-", "−")


def reverses_direction(net: Net) -> bool:
    """Return whether two spans have opposite directions, each of them significant."""
    return len({span.value > 0 for span in net.spans if span.is_significant}) == 2


def way_in_words(source: str, target: str) -> str:
    return f"from {source} to {target}"


def rough_band(band: tuple[float, float]) -> str:
    """Format a band with two digits at each edge."""
    low, high = (float(f"{edge:.2g}") for edge in band)
    return wording.band((low if low >= high / 100 else 0, high))


def net_in_words(
    net: Net,
    a: str,
    b: str,
    has_link: bool | None,
    n_channels: int,
    band: tuple[float, float] | None = None,
) -> tuple[list[str], str]:
    """Return the sentences on the net influence from ``a`` to ``b``, the answer first, and a caveat.

    ``has_link`` is ``None`` for a test that needs no link.
    """
    is_linked = has_link is not False
    n_pairs = math.comb(n_channels, 2)
    others = wording.count(n_channels - 2, "other modelled channel")
    given = f", given the {others}" if n_channels > 2 else ""
    given += wording.at_band(band)

    def way(part: Net) -> str:
        return way_in_words(a, b) if part.value > 0 else way_in_words(b, a)

    def figures(part: Net) -> str:
        return (
            f"{format_nats(abs(part.value), part.error)}, {_significance_in_words(part, n_pairs)}"
        )

    clear = [span for span in net.spans if span.is_significant and is_linked]
    in_spans = "; ".join(f"{way(span)} at {span_in_words(span)}, {figures(span)}" for span in clear)
    if is_linked and reverses_direction(net):
        answer = [
            f"The direction turns round within the window{given}.",
            f"The net influence runs {in_spans}.",
        ]
        if net.is_significant:
            answer.append(f"On balance it runs {way(net)}: {figures(net)}.")
        return answer, describe_confounds()
    if is_linked and net.is_significant:
        answer = [f"The net influence runs {way(net)}{given}: {figures(net)}."]
        if clear and (clear[0].value > 0) != (net.value > 0):
            answer.append(f"In part of the window it turns round, and runs {in_spans}.")
        return answer, describe_confounds()

    low, high = (_rounded(edge, net.error) for edge in net.interval)
    is_unreversed = net.p_value >= LEVEL and not net.interval[0] <= 0 <= net.interval[1]
    but = ", but reversing time does not confirm a lead" if is_unreversed else ""
    answer = [
        f"The data do not tell which way the influence runs between {a} and {b}{given}.",
        f"From {a} to {b}, the net influence lies between {low} and {high} nats (95% interval){but}: "
        f"{_significance_in_words(net, n_pairs)}.",
    ]
    if clear:
        return [*answer, f"In part of the window it runs {in_spans}."], describe_confounds()
    if not is_linked:
        if net.is_significant:
            answer.append("That passes the test, but a direction also needs a link.")
        return answer, NO_LINK
    if net.p_value < LEVEL:
        return answer, AMONG_MANY
    if is_unreversed:
        return answer, NOT_REVERSED
    return answer, NO_DIRECTION if has_link else NO_LEAD


def _rounded(value: float, error: float) -> str:
    """Round to the error's first digit, or to its second if the first is 1."""
    decimals = max(0, -math.floor(math.log10(error / 2))) if error > 0 else 3
    return f"{round(value, decimals) + 0:.{decimals}f}".replace("-", "−")
