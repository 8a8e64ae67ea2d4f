"""Numbers, durations and lists as they appear in sentences."""

from collections.abc import Iterable
from decimal import Decimal

TIME_UNITS = {"µs": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "days": 86400.0}
FREQUENCY_UNITS = {"Hz": 1.0, "cycles a day": 1 / 86400}
SLOW = 0.001  # Hz, below which a period reads better than a frequency


def time_unit(seconds: float) -> str:
    """Choose the unit in which a span of this size reads best."""
    for unit, below in (("µs", 1e-4), ("ms", 1.0), ("s", 300.0), ("min", 3600.0), ("h", 345600.0)):
        if abs(seconds) < below:
            return unit
    return "days"


def duration(seconds: float) -> str:
    """Format seconds in a fitting unit: ``0.0078125`` becomes ``"7.8 ms"``."""
    unit = time_unit(seconds) if seconds else "s"
    days = float(f"{seconds / TIME_UNITS['days']:.9g}")
    if days and days.is_integer():
        return f"{days:,g} {'day' if abs(days) == 1 else 'days'}"
    value = seconds / TIME_UNITS[unit]
    return f"{round(value, 1 if abs(value) >= 1 else 3):,g} {unit}"


def rate(hertz: float) -> str:
    return f"{hertz:.6g} Hz" if hertz >= 0.1 else f"one sample every {duration(1 / hertz)}"


def frequency(hertz: float) -> str:
    return f"{hertz:g} Hz" if hertz >= SLOW else f"a period of {duration(1 / hertz)}"


def frequency_unit(sampling_rate: float) -> str:
    """Choose the unit in which this recording's frequencies read best."""
    return "Hz" if sampling_rate >= 10 * SLOW else "cycles a day"


def band(edges: tuple[float, float]) -> str:
    """Format a band as ``"72–140 Hz"``, or a slow one as ``"periods of 4 to 8 days"``."""
    low, high = edges
    if (low or high) >= SLOW:
        return f"{low:g}–{high:g} Hz"
    if not low:
        return f"periods over {duration(1 / high)}"
    shortest, unit = 1 / high, time_unit(1 / low)
    in_unit = round(shortest / TIME_UNITS[unit], 1)
    start = f"{in_unit:,g}" if in_unit >= 1 else duration(shortest)
    return f"periods of {start} to {duration(1 / low)}"


def at_band(edges: tuple[float, float] | None) -> str:
    """Format a band as ``" at 4–12 Hz"``, to follow what lies in it; nothing without a band."""
    return f" at {band(edges)}" if edges else ""


def without_exponent(value: float) -> str:
    """Format ``1.728e6`` as ``"1728000"``, which a flag also takes."""
    return format(Decimal(f"{value:.12g}"), "f")


def size(n_bytes: float) -> str:
    for unit, scale in (("GB", 1e9), ("MB", 1e6)):
        if n_bytes >= scale:
            return f"{n_bytes / scale:,.1f} {unit}"
    return f"{n_bytes / 1e3:,.1f} kB"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def noun_for(alignment: str) -> str:
    """Name what the trials of this alignment are cut from, and what resampling draws."""
    return "segment" if alignment == "segments" else "event"


def listing(items: Iterable[object], most: int = 8, last: str = "and") -> str:
    """Join items as ``"a, b and c"``, cut short after ``most`` of them."""
    words = [str(item) for item in items]
    if len(words) > most:
        return f"{', '.join(words[:most])} {last} {len(words) - most} more"
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def capitalised(text: str) -> str:
    """Raise the first letter. Unlike `str.capitalize`, this leaves a name such as CA1 as it is."""
    return text[:1].upper() + text[1:]


def uncapitalised(sentence: str) -> str:
    """Lower a sentence's first word, to follow other words. A name such as S03.edf or CA1 stays."""
    word = sentence.partition(" ")[0]
    return sentence[0].lower() + sentence[1:] if word.isalpha() and word.istitle() else sentence


def quoted(value: object) -> str:
    """Quote a user's value for an error message, short enough to read."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def round_number(value: float) -> float:
    """Round to the nearest of 1, 2 and 5 times a power of ten."""
    mantissa, exponent = f"{value:e}".split("e")
    nearest = min((1, 2, 5, 10), key=lambda n: max(n / float(mantissa), float(mantissa) / n))
    return float(f"{nearest}e{exponent}")


def round_span(seconds: float) -> float:
    """Round a span to a round number in the unit that it reads best in."""
    unit = TIME_UNITS[time_unit(seconds)]
    return float(f"{round_number(seconds / unit) * unit:.12g}")
