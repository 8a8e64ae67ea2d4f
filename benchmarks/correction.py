"""The order that peaks, realignment and event factors find; what the factors lose; and their speed."""

import itertools
import statistics
from collections import Counter
from collections.abc import Iterable

import numpy as np

import bic_core as bic
from bic_core.pipeline.presets import PRESETS
from bic_core.pipeline.truth import on_true_times
from bic_core.simulation.perturbation import MORLET_SPANS, simulate_varied

from . import rival
from .measure import timed, verdict
from .systems import random_system, with_resonance

PAPER, VARIED = PRESETS["perturbation"].settings, PRESETS["varied"].settings
SEED = 20_270  # of nothing that the method was developed on
AMPLITUDES = (1, 2, 3, 5, 10, 20)
BURSTS = ((3, 45), (5, 90), (10, 32), (10, 120), (30, 64), (30, 100))  # amplitude and Hz


def plain(recording: bic.Recording, settings: bic.Settings) -> int:
    return bic.analyse(recording, settings).selection.best["ensemble"]


def corrected(recording: bic.Recording, settings: bic.Settings) -> int:
    return bic.correct_order(bic.panel_of(recording, settings)).order


def cell(recording: bic.Recording, settings: bic.Settings, on: Iterable[str]) -> dict[str, int]:
    found = {
        name: plain(recording, settings.replace(alignment=name)) for name in ("peak", "realigned")
    }
    return found | {
        f"factors on {a}": corrected(recording, settings.replace(alignment=a)) for a in on
    }


def row(title: str, cells: list[dict[str, int]], truth: int, right: Counter[str]) -> None:
    print(
        f"{title:<22}", *(f"{'/'.join(map(str, each.values())):>12}" for each in cells), flush=True
    )
    right.update({name: sum(each[name] == truth for each in cells) for name in cells[0]})


def tally(right: Counter[str], needed: int) -> None:
    is_met = all(n >= needed for name, n in right.items() if name.startswith("factors"))
    counts = ", ".join(f"{name} {n}" for name, n in right.items())
    print(f"True order, of 24 cells: {counts} ({needed}: {verdict(is_met)})\n")


def identical_events() -> None:
    print("The paper's system, order 4: peak/realigned/factors on pooled/factors on peak")
    print(f"{'amplitude':<22}", *(f"{a:>12}" for a in AMPLITUDES))
    right: Counter[str] = Counter()
    for waveform, channel in itertools.product(MORLET_SPANS, ("effect", "cause")):
        recordings = (
            bic.simulate_perturbation(a, 5000, SEED, waveform=waveform) for a in AMPLITUDES
        )
        cells = [
            cell(each, PAPER.replace(align_on=channel), ("pooled", "peak")) for each in recordings
        ]
        row(f"{waveform}, on {channel}", cells, 4, right)
    tally(right, 24)


def varied_events() -> None:
    print("Varied events, a random system in each cell: peak/realigned/factors on peak")
    print(f"{'amplitude, Hz':<22}", *(f"{f'{a}, {f}':>12}" for a, f in BURSTS))
    rng, right = np.random.default_rng(SEED), Counter[str]()
    for truth in (2, 3, 4, 6):
        cells = []
        for amplitude, hertz in BURSTS:
            recording = simulate_varied(
                amplitude, 4000, int(rng.integers(10**6)), hertz, random_system(truth, rng)
            )
            cells.append(cell(recording, VARIED.replace(band=(0.7 * hertz, 1.3 * hertz)), ["peak"]))
        row(f"true order {truth}", cells, truth, right)
    tally(right, 23)


def limits() -> None:
    print("A coupling at lag 9 during events only, on peaks: plain/factors")
    for amplitude in (3, 10):
        recordings = {
            c: simulate_varied(amplitude, 4000, SEED, 64, brief_coupling=c)
            for c in (0.05, 0.1, 0.15, 0.2, 0.3, 0.6)
        }
        found = (f"{c}: {plain(r, VARIED)}/{corrected(r, VARIED)}" for c, r in recordings.items())
        print(f"  varied events of amplitude {amplitude:<3}", *found, sep="   ", flush=True)
    known = on_true_times(VARIED).replace(window=(-0.02, 0.02))
    print("A noise-driven resonance, order 6, on true times at ±20 ms: plain/factors")
    for kick in (1, 20):
        ringing = {ms: with_resonance(ms, 4000, SEED, kick) for ms in (5, 10, 15, 20, 40)}
        found = (f"{ms} ms: {plain(r, known)}/{corrected(r, known)}" for ms, r in ringing.items())
        print(f"  set off by {kick:>2} SD of noise", *found, sep="   ")


def speed() -> None:
    print("\nAll 20 orders at N = 5,000 and T = 200, beside TranCIT's plain BIC")
    for title, recording in (
        ("identical events", bic.simulate_perturbation(10, 5000, SEED)),
        ("varied events", simulate_varied(10, 5000, SEED, 64)),
    ):
        points, ours, theirs = recording.markers["true times"], [], []
        lagged = rival.lag_array(recording.data, points, np.arange(-100, 100), 20)
        for _ in range(3):
            ours.append(
                timed(bic.correct_order, bic.extract_panel(recording, points, window=(-0.1, 0.1)))[
                    0
                ]
            )
            theirs.append(timed(rival.ensemble_bic, lagged, 20)[0])
        own, other = statistics.median(ours), statistics.median(theirs)
        print(
            f"  {title:<17}{own:5.2f} s, TranCIT {other:.2f} s: {other / own:.1f}× (1×: {verdict(own < other)})"
        )


if __name__ == "__main__":
    identical_events()
    varied_events()
    limits()
    speed()
