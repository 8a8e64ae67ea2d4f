"""A small simulated study in files, for the tests of the command and of the exports."""

import numpy as np
import pandas as pd

import bic_core as bic

SETTINGS = bic.Settings(
    channels=("cause", "effect"),
    alignment="given",
    marker="plain",
    window=(-0.05, 0.05),
    max_order=4,
)
CONDITIONS = ("coupled", "plain")


def subject_table(n, n_events=14):
    recording = bic.simulate("study", subject=n, n_events=n_events)
    table = pd.DataFrame(recording.data.T.round(3), columns=recording.channel_names)
    table.insert(0, "time", np.arange(len(table)) / recording.sampling_rate)
    table["marker"] = ""
    for label in CONDITIONS:
        table.loc[recording.markers[label], "marker"] = label
    return table


def write_study(folder):
    """Three subjects, and a fourth that lacks a channel."""
    folder.mkdir()
    for n in (1, 2, 3):
        subject_table(n).to_csv(folder / f"sub-0{n}.csv", index=False)
    lacking = subject_table(4).rename(columns={"effect": "other"})
    lacking.to_csv(folder / "sub-04.csv", index=False)
    return folder
