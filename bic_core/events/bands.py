"""The bands that are known by name."""

from dataclasses import dataclass

from ..base.wording import round_number


@dataclass(frozen=True)
class NamedBand:
    edges: tuple[float, float]  # Hz
    half_window: float  # seconds that hold a typical event


NAMED_BANDS = {
    "Theta": NamedBand((4, 10), 0.5),
    "Spindles": NamedBand((11, 16), 1.0),
    "Beta": NamedBand((15, 30), 0.25),
    "Gamma": NamedBand((30, 80), 0.1),
    "Ripples, human": NamedBand((80, 150), 0.1),
    "Ripples, rodent": NamedBand((140, 230), 0.1),
    "Fast ripples": NamedBand((250, 500), 0.05),
}


def bands_for(sampling_rate: float) -> dict[str, NamedBand]:
    return {name: band for name, band in NAMED_BANDS.items() if band.edges[1] < sampling_rate / 2}


def suggest_band(sampling_rate: float) -> tuple[float, float]:
    return round_number(sampling_rate / 20), round_number(sampling_rate / 5)
