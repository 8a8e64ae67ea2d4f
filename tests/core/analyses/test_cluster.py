import ctypes
import json
import subprocess
import sys
import time
from contextlib import ExitStack

import pandas as pd
import pytest
from distributed import Client

import bic_core as bic
from bic_core.pipeline.presets import PRESETS

from ...conftest import ROOT

IS_WINE = sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "wine_get_version")

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        IS_WINE, reason="Dask waits for ever for a clock as coarse as Windows' own."
    ),
]


@pytest.fixture
def cluster(tmp_path):
    """The address of a scheduler on loopback, and its two worker processes."""
    contact = tmp_path / "scheduler.json"
    with ExitStack() as stack:

        def start(*words):
            flags = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            command = [sys.executable, "-m", "dask", *words, *flags, "--scheduler-file", contact]
            process = stack.enter_context(
                subprocess.Popen(command, cwd=ROOT, stderr=subprocess.DEVNULL)
            )
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", "0")
        scratch = ["--local-directory", tmp_path]
        workers = [start("worker", "--no-nanny", "--nthreads", "1", *scratch) for _ in range(2)]
        with Client(scheduler_file=str(contact), timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
            yield json.loads(contact.read_text())["address"], workers, client


@pytest.mark.long
def test_a_killed_worker_changes_nothing(cluster):
    address, workers, client = cluster
    recording = bic.simulate("rat", n_events=60)
    settings = PRESETS["rat"].settings.replace(group_a=["CA3_1*"], group_b=["CA1_1*", "CA1_2*"])
    killed_at = []

    def kill_a_busy_worker(done, total):
        if done >= total / 4 and not killed_at:
            deadline = time.monotonic() + 2
            while not all(client.processing().values()) and time.monotonic() < deadline:
                time.sleep(0.005)
            workers[0].kill()
            killed_at.append(done / total)

    remote = bic.sweep_pairs(recording, settings, scheduler=address, progress=kill_a_busy_worker)
    assert killed_at[0] < 0.75 and len(client.nthreads()) == 1
    assert remote.rows == bic.sweep_pairs(recording, settings).rows
    assert sum(row["ensemble"] is not None for row in remote.rows) > 200

    few = settings.replace(group_a=["CA3_1_4"], group_b=["CA1_1_4", "CA1_2_4"], directed_pairs=True)
    remote, here = (bic.sweep_pairs(recording, few, scheduler=at).rows for at in (address, None))
    assert remote == [pytest.approx(row) for row in here]
    assert all(row["net_q_value"] >= row["net_p_value"] for row in remote)


@pytest.mark.long
def test_a_study_gives_the_same_table_on_a_cluster(cluster):
    subjects = {f"s{n}": bic.simulate("study", subject=n, n_events=20) for n in (1, 2, 3)}
    settings = bic.Settings(window=(-0.05, 0.05), max_order=4)
    remote, here = (
        bic.analyse_study(subjects, settings, ("coupled", "plain"), scheduler=at).to_dataframe()
        for at in (cluster[0], None)
    )
    pd.testing.assert_frame_equal(remote, here)
