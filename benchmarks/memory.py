"""What mistaken requests cost the server, with Python's collector off. Each case has its own process."""

import gc
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import psutil

import bic_core as bic
from bic_core.pipeline.presets import PRESETS
from bic_core.pipeline.state import Source, State
from components.page.application import create_app
from components.server.listening import return_freed_memory
from components.server.workspace import InMemory, Workspace
from components.widgets.form import blank_form

from .measure import MemoryWatch, verdict

REFUSALS = 6


def frames_of(workspace: Workspace) -> Callable[..., dict[str, Any]]:
    client = create_app(workspace).server.test_client()

    def frame(state: State, route: str = "/frame") -> dict[str, Any]:
        form = {**blank_form(state, "s"), "values": {}, "screen": {"patient": True}}
        answer = client.post(route, json=form).get_json()
        if "fault" in answer:
            raise RuntimeError(answer["fault"])
        return answer

    return frame


def resident_megabytes() -> float:
    return psutil.Process().memory_info().rss / 1e6


def refusals(folder: Path) -> None:
    noise = np.random.default_rng(0).standard_normal((280, 400_000), np.float32)
    held = InMemory(bic.Recording(noise, 1000), "simulated noise")
    frame = frames_of(Workspace(held, folder))
    settings = bic.Settings(
        channels=held.recording.channel_names, alignment="pooled", window=(-0.1, 0.1)
    )
    before = resident_megabytes()
    with MemoryWatch(os.getpid()) as memory:
        for n in range(REFUSALS):
            answer = frame(State(held.source, settings.replace(threshold=1 + n / 10)))
            if "over the limit" not in answer.get("trouble", {}).get("text", ""):
                raise RuntimeError(f"The analysis was not refused for its size: {answer['answer']}")
    added = max([*memory.megabytes, resident_megabytes()]) - before
    print(
        f"{REFUSALS} refused analyses of 280 channels × 400,000 samples, pooled, add at most "
        f"{added:,.0f} MB  (300 MB: {verdict(added < 300)})"
    )


def long_window(folder: Path) -> None:
    frame = frames_of(Workspace(data_dir=folder))
    source = Source(simulation="perturbation", parameters={"n_events": 2000})
    settings = replace(PRESETS["perturbation"].settings, alignment="given", window=(-100, 100))
    with MemoryWatch(os.getpid()) as memory:
        frame(State(source, settings))
        while not (answer := frame(State(source, settings), "/rest")):  # until the findings are in
            pass
    peak, is_asked = max(memory.megabytes), "milliseconds" in str(answer["answer"])
    print(
        f"A window of ±100 s on 2,000 simulated events: the server peaks at {peak:,.0f} MB  "
        f"(1 GB: {verdict(peak < 1000)}; asks about the unit: {verdict(is_asked)})"
    )


CASES = {"refusals": refusals, "long_window": long_window}


def main(name: str | None = None) -> None:
    if name is None:
        for each in CASES:
            subprocess.run([sys.executable, "-m", "benchmarks.memory", each], check=True)
        return
    return_freed_memory()
    gc.disable()
    with tempfile.TemporaryDirectory() as folder:
        CASES[name](Path(folder))


if __name__ == "__main__":
    main(*sys.argv[1:])
