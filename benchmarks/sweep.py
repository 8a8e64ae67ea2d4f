"""Panels per second over channel pairs beside TranCIT."""

import statistics
from typing import Any

import numpy as np

import bic_core as bic
from bic_core.pipeline.presets import PRESETS

from . import rival
from .measure import timed, verdict

RAT = PRESETS["rat"].settings


def beside_trancit() -> None:
    recording = bic.simulate("rat", n_events=680)
    ours, lagging, scoring, sizes = 0.0, [], [], []
    rows: list[dict[str, Any]] = []

    def time_rival(pair: list[str]) -> None:
        points = bic.detect_events(recording, pair[1], RAT.band, RAT.threshold, "pooled").samples
        data = recording.samples.read(recording.indices(pair), 0, recording.n_samples)
        seconds, lagged = timed(
            lambda: rival.lag_array(data, points, np.arange(-501, 250), RAT.max_order)
        )
        lagging.append(seconds)
        scoring.append(timed(lambda: rival.ensemble_bic(lagged, RAT.max_order))[0])
        sizes.append(len(points))

    for _ in range(2):  # in turns, so that a slow spell of the machine slows both
        time_rival(["CA3_1_4", "CA1_1_2"])
        seconds, sweep = timed(lambda: bic.sweep_pairs(recording, RAT))
        ours, rows = ours + seconds, rows + sweep.rows
        time_rival(["CA1_3_6", "CA3_3_3"])
    mean, ours = statistics.mean, ours / len(rows)
    # TranCIT's time grows with N, and its few panels need not have the sweep's mean N.
    scale = mean(row["n_trials"] for row in rows) / mean(sizes)
    lagging, scoring = ([scale * seconds for seconds in times] for times in (lagging, scoring))
    whole = (mean(lagging) + mean(scoring)) / ours
    print(f"Rat simulation, T = 751, P = 20, mean N = {mean(row['n_trials'] for row in rows):,.0f}")
    print(f"  ours     {1e3 * ours:.1f} ms a panel, with filtering, detection and cutting")
    print(
        f"  TranCIT  {mean(scoring):.1f} s, and {mean(lagging):.1f} s for its lag array"
        f" (scaled from N = {mean(sizes):,.0f})"
    )
    print(f"  {whole:.0f}× its panels per second  (500×: {verdict(whole >= 500)})")
    print(f"  {mean(scoring) / ours:.0f}× if its lag array came free")


if __name__ == "__main__":
    beside_trancit()
