"""The cases computed by the paper's authors' code."""

from pathlib import Path

import numpy as np

import bic_core as bic

CASES = ["perturbation_true_times", "perturbation_pooled_on_effect", "three_channels_time_varying"]


def load(case):
    expected = dict(np.load(Path(__file__).parent / "data" / f"{case}.npz"))
    start = int(expected["first_offset"])
    panel = bic.extract_panel(
        bic.Recording(expected["signal"], sampling_rate=1.0),
        expected["reference_points"],
        window=(start, start + int(expected["window_length"])),
        max_order=int(expected["max_order"]),
    )
    return panel, expected
