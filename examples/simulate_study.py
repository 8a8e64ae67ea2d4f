"""Write the second tutorial's study, which is simulated, as a BIDS folder called simulated_study.

In every rat CA3 drives CA1. Sleep makes that coupling 1.5 times as strong in the controls, and leaves
it as in wake in the mutants. Running leaves it in all rats, and makes CA3's own signal 1.5 times as large.
"""

import json
from pathlib import Path

import pandas as pd

import bic_core as bic

ROOT = Path("simulated_study")
GROUPS = {f"sub-{n:02}": "control" if n <= 6 else "mutant" for n in range(1, 13)}
COUPLING_IN_SLEEP = {"control": 1.5, "mutant": 1.0}
STATES = {"plain": "wake", "coupled": "sleep", "louder": "running"}
BRAINVISION_HEADER = """Brain Vision Data Exchange Header File Version 1.0
[Common Infos]
Codepage=UTF-8
DataFile={name}.eeg
DataFormat=BINARY
DataOrientation=MULTIPLEXED
NumberOfChannels=2
SamplingInterval=1000
[Binary Infos]
BinaryFormat=IEEE_FLOAT_32
[Channel Infos]
Ch1=CA3,,1,µV
Ch2=CA1,,1,µV
"""


def write_subject(subject: str, recording: bic.Recording) -> None:
    """Write a recording in BrainVision's format, with its events beside it."""
    folder, stem = ROOT / subject / "ieeg", f"{subject}_task-bursts"
    folder.mkdir(parents=True, exist_ok=True)
    header = BRAINVISION_HEADER.format(name=f"{stem}_ieeg")
    (folder / f"{stem}_ieeg.vhdr").write_text(header, "utf-8")
    recording.data.T.astype("<f4").tofile(folder / f"{stem}_ieeg.eeg")
    events = [
        {"onset": sample / recording.sampling_rate, "duration": 0, "trial_type": state}
        for label, state in STATES.items()
        for sample in recording.markers[label]
    ]
    table = pd.DataFrame(events).sort_values("onset")
    table.to_csv(folder / f"{stem}_events.tsv", sep="\t", index=False)


for n, (subject, group) in enumerate(GROUPS.items(), 1):
    simulated = bic.simulate(
        "study", subject=n, n_subjects=12, n_events=40, more_coupling=COUPLING_IN_SLEEP[group]
    )
    write_subject(subject, simulated)
participants = pd.DataFrame(GROUPS.items(), columns=["participant_id", "group"])
participants.to_csv(ROOT / "participants.tsv", sep="\t", index=False)
description = {"Name": "Simulated rats", "BIDSVersion": "1.9.0"}
(ROOT / "dataset_description.json").write_text(json.dumps(description), "utf-8")
print(f"Wrote {len(GROUPS)} simulated rats to {ROOT.resolve()}")
