"""The order that each alignment finds: on the paper's system, on others, and on uneven events."""

import itertools
import statistics

import numpy as np

import bic_core as bic
from bic_core.pipeline.presets import PRESETS
from bic_core.pipeline.truth import on_true_times
from bic_core.simulation.perturbation import (
    MORLET_SPANS,
    PAPER_COEFFICIENTS,
    morlet,
    simulate_system,
)

from .measure import timed, verdict
from .systems import WAVES, random_system

PAPER = PRESETS["perturbation"].settings
AMPLITUDES = (1, 2, 3, 5, 10, 20)
CHANNELS = ("effect", "cause")
N_EVENTS = 5000


def order(recording: bic.Recording, settings: bic.Settings, **changes: object) -> int:
    return bic.analyse(recording, settings.replace(**changes)).selection.best["ensemble"]


def grid(seed: int, show: bool) -> None:
    right, seconds = {"peak": 0, "realigned": 0}, []
    if show:
        print("peak → realigned, at amplitude", *(f"{a:>7}" for a in AMPLITUDES))
    for waveform, channel in itertools.product(MORLET_SPANS, CHANNELS):
        cells = []
        for amplitude in AMPLITUDES:
            recording = bic.simulate_perturbation(amplitude, N_EVENTS, seed, waveform=waveform)
            settings = PAPER.replace(align_on=channel)
            peak = order(recording, settings, alignment="peak")
            took, realigned = timed(order, recording, settings, alignment="realigned")
            right["peak"] += peak == 4
            right["realigned"] += realigned == 4
            seconds.append(took)
            cells.append(f"{peak:>3} → {realigned}")
        if show:
            print(f"{f'{waveform}, on {channel}':<30}", *cells)
    print(
        f"Seed {seed}: order 4 in {right['realigned']} of 24 cells ({verdict(right['realigned'] == 24)}), "
        f"peak in {right['peak']}; filter to order in {statistics.median(seconds):.2f} s, "
        f"at most {max(seconds):.2f} s"
    )


def other_systems() -> None:
    """Each system gets a broad band around its wave, as a user would read it off the mean event."""
    rng, right, total = np.random.default_rng(0), {"true times": 0, "peak": 0, "realigned": 0}, 0
    for true_order, (wave, band) in itertools.product((2, 3, 6, 9), WAVES.values()):
        system = random_system(true_order, rng)
        for amplitude, channel in itertools.product((3, 10), CHANNELS):
            recording = simulate_system(system, wave, amplitude, N_EVENTS, seed=0)
            settings = PAPER.replace(align_on=channel, band=band)
            right["true times"] += order(recording, on_true_times(settings)) == true_order
            for alignment in ("peak", "realigned"):
                right[alignment] += order(recording, settings, alignment=alignment) == true_order
            total += 1
    found = ", ".join(f"{name} {n}" for name, n in right.items())
    print(f"\nRandom systems of order 2, 3, 6 and 9 with {', '.join(WAVES)}")
    print(f"True order, of {total} cells: {found}")


def uneven_events() -> None:
    print("\nUneven events at amplitude 10, in band   true times  peak  realigned")
    for size, stretch in ((0.1, 0), (0.3, 0), (0, 0.03), (0, 0.1)):
        wave = morlet(MORLET_SPANS["in_band"])
        recording = simulate_system(PAPER_COEFFICIENTS, wave, 10, N_EVENTS, 0, size, stretch)
        found = [order(recording, on_true_times(PAPER))]
        found += [order(recording, PAPER, alignment=name) for name in ("peak", "realigned")]
        what = f"size varies by {size:.0%}" if size else f"duration varies by {stretch:.0%}"
        print(f"{what:<40}{found[0]:>11}{found[1]:>6}{found[2]:>11}")


def main() -> None:
    for seed in range(4):
        grid(seed, show=not seed)
    other_systems()
    uneven_events()


if __name__ == "__main__":
    main()
