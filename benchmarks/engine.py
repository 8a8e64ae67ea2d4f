"""Panel to orders, beside TranCIT, on the paper's simulation."""

import statistics

import numpy as np

import bic_core as bic
from bic_core.base.arrays import Indices

from . import rival
from .measure import peak_megabytes, timed, verdict

MAX_ORDER = 20
OUR_REPEATS = 15


def compare(title: str, recording: bic.Recording, points: Indices, rounds: int) -> None:
    def cut() -> bic.Panel:
        return bic.extract_panel(recording, points, window=(-0.1, 0.1), max_order=MAX_ORDER)

    def our_times() -> tuple[float, float]:
        cutting, panel = timed(cut)  # a new panel each time, so that nothing is cached
        return cutting, timed(lambda: bic.select_order(panel))[0]

    data, ours, theirs = recording.data, [], []
    lagging, lagged = timed(lambda: rival.lag_array(data, points, np.arange(-100, 100), MAX_ORDER))
    for _ in range(rounds):  # in turns, so that a slow spell of the machine slows both
        ours += [our_times() for _ in range(OUR_REPEATS)]
        seconds, their_scores = timed(lambda: rival.ensemble_bic(lagged, MAX_ORDER))
        theirs.append(seconds)
    cutting, scoring = map(statistics.median, zip(*ours, strict=True))
    rival_scoring = statistics.median(theirs)
    difference = np.abs(bic.select_order(cut()).criteria["ensemble"] / their_scores - 1).max()
    if difference > 1e-6:
        raise SystemExit(f"The scores differ from TranCIT's by {difference:.1e}.")
    ratio, memory = rival_scoring / scoring, peak_megabytes(lambda: bic.select_order(cut()))
    whole = (lagging + rival_scoring) / (cutting + scoring)
    print(
        f"{title}: N = {len(points):,}, T = 200, P = {MAX_ORDER}; scores agree to {difference:.0e}"
    )
    print(
        f"  panel to orders    {1e3 * scoring:6.1f} ms, TranCIT {rival_scoring:6.2f} s: {ratio:4.0f}×"
    )
    print(
        f"  cutting the panel  {1e3 * cutting:6.1f} ms, lag array {lagging:4.2f} s; both steps {whole:.0f}×"
        f"  (150×: {verdict(whole >= 150)})"
    )
    print(f"  extra memory       {memory:6.0f} MB, lag array {lagged.nbytes / 1e6:,.0f} MB"
          f"  (200 MB: {verdict(memory < 200)})")  # fmt: skip


if __name__ == "__main__":
    simulated = bic.simulate_perturbation(amplitude=10)
    compare("True times", simulated, simulated.markers["true times"], rounds=5)
    pooled = bic.detect_events(simulated, "effect", (50, 70), 3, "pooled")
    compare("Pooled", simulated, pooled.samples, rounds=2)
