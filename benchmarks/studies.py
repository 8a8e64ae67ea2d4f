"""Small simulated subjects as files, and the cost of a command that is run on them."""

import io
import signal
import subprocess
import time
import zipfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil

import bic_core as bic

from .browser import COMMAND
from .measure import MemoryWatch

FLAGS = "--band", "50", "80", "--window", "-0.1", "0.1", "--conditions", "early", "late"


def write_zip(
    path: Path, n_subjects: int, n_events: int, n_channels: int = 2, ending: str = "npz"
) -> Path:
    """Pack an npz or a csv file for each subject. Channels after the second are noise."""
    names = [f"site{c}" for c in range(n_channels)]
    with zipfile.ZipFile(path, "w") as archive:
        for n in range(n_subjects):
            pair, file = bic.simulate_perturbation(10, n_events, n).data, io.BytesIO()
            noise = np.random.default_rng(n).standard_normal((n_channels - 2, pair.shape[1]))
            data = np.vstack([pair, noise]).astype(np.float32)
            if ending == "csv":
                rows = np.column_stack([np.arange(data.shape[1]) / 1000, data.T])
                np.savetxt(file, rows, "%.3f", ",", header=",".join(["time", *names]), comments="")
            else:
                np.savez(file, data=data, sf=1000.0, chan=names)
            archive.writestr(f"sub-{n + 1}.{ending}", file.getvalue())
    return path


@dataclass(frozen=True)
class Run:
    status: int
    errors: str
    seconds: float
    cpu_seconds: float
    megabytes: float


def run_study(
    root: Path, file: Path, *flags: str, interrupt_after: float | None = None, patience: float = 600
) -> Run:
    """Run the command on that version. With Ctrl-C after so many seconds, ``seconds`` count from then.

    A command that outlasts the ``patience`` is killed.
    """
    command, before = [*COMMAND, "study", str(file), *flags], _cpu_of_children()
    with (
        subprocess.Popen(
            command, cwd=root, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
        ) as process,
        MemoryWatch(process.pid) as memory,
    ):
        if interrupt_after:
            time.sleep(interrupt_after)
            process.send_signal(signal.SIGINT)
        began, errors = time.perf_counter(), ""
        with suppress(subprocess.TimeoutExpired):
            errors = process.communicate(timeout=patience)[1]
        seconds = time.perf_counter() - began
        process.kill()
    cpu_seconds = _cpu_of_children() - before
    return Run(process.returncode, errors, seconds, cpu_seconds, max(memory.megabytes))


def expect_status(run: Run, status: int) -> Run:
    if run.status != status:
        raise SystemExit(f"The command ended with {run.status}, not {status}: {run.errors[-500:]}")
    return run


def _cpu_of_children() -> float:
    times = psutil.Process().cpu_times()
    return times.children_user + times.children_system
