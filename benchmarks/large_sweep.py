"""A sweep of 2,048 panels on the page, and one of an hour on disk."""

import subprocess
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

import bic_core as bic
from bic_core.pipeline.presets import PRESETS
from bic_core.pipeline.state import Source, State
from components.widgets.progress import POLL_MS

from .browser import COMMAND, ROOT, running_server
from .measure import MemoryWatch, timed, verdict
from .visitor import PAIRS, Visitor

RAT = PRESETS["rat"].settings


def on_the_page(folder: str) -> None:
    """The preset's sweep on the server's threads, polled as the page does, beside the command's processes."""
    state, recording, times = State(Source(simulation="rat"), RAT), bic.simulate("rat"), []
    for threshold in (5, 5.1):
        state = replace(state, settings=RAT.replace(threshold=threshold))
        own = timed(bic.sweep_pairs, recording, state.settings)[0]
        with running_server(folder) as (address, _):
            visitor = Visitor(address)
            visitor.frame(form := visitor.form(state))
            time.sleep(3)  # for the server's own first work
            began = time.perf_counter()
            while not visitor.shown.get("pairs_progress", {}).get("children", "").startswith("All"):
                visitor.ask(PAIRS, form)
                time.sleep(POLL_MS / 1000)
            times.append((own, time.perf_counter() - began))
    command, page = np.mean(times, axis=0)
    print(
        f"The page takes {page:.1f} s for 2048 panels, the command {command:.1f} s: "
        f"{page / command:.2f}  (1.25: {verdict(page <= 1.25 * command)})"
    )


def an_hour_on_disk(folder: Path) -> None:
    hour = bic.simulate("rat", n_events=2500)
    n_samples = 3600 * 1252
    stored = np.lib.format.open_memmap(folder / "hour.npy", "w+", np.int16, (n_samples, 64))
    for start in range(0, n_samples, 12520):
        first = start % (hour.n_samples - 12520)
        stored[start : start + 12520] = 4 * hour.samples.read(range(64), first, first + 12520).T
    times = hour.markers["true times"][:2000] / 1252
    del hour, stored
    recording = bic.read_recording(folder / "hour.npy", sampling_rate=1252)
    flags = (
        "--rate 1252 --group-a 0-31 --group-b 32-63 --band 140 230 --threshold 5 --window -0.4 0.2"
    )
    command = [
        *COMMAND,
        "sweep",
        str(folder / "hour.npy"),
        *flags.split(),
        "--out",
        str(folder / "out.csv"),
    ]
    quiet = subprocess.DEVNULL
    with (
        subprocess.Popen(command, cwd=ROOT, stdout=quiet, stderr=quiet) as run,
        MemoryWatch(run.pid) as watch,
    ):
        seconds, status = timed(run.wait)
    if status:
        raise SystemExit("The sweep failed.")
    memory = max(watch.megabytes)
    print("int16 on disk, 64 channels × 1 hour")
    print(
        f"  2048 panels in {seconds:.0f} s, {memory:.0f} MB resident  (1,500 MB: {verdict(memory < 1500)})"
    )
    given = RAT.replace(group_a=["0-7"], group_b=["32-63"], alignment="given")
    few, many = (
        timed(lambda: bic.sweep_pairs(recording, given.replace(event_times=times[::step])))[0]  # noqa: B023
        for step in (10, 1)
    )
    print(
        f"  2,000 events take {many / few:.1f}× the time of 200  (10×: {verdict(many <= 10 * few)})"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        on_the_page(scratch)
        an_hour_on_disk(Path(scratch))
