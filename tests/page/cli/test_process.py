"""Faults that need a process of their own."""

import os
import re
import signal
import socket
import subprocess
import sys

import h5py
import numpy as np
import psutil
import pytest

import bic_core as bic
from benchmarks import browser
from benchmarks.browser import COMMAND, ROOT, running_server
from benchmarks.visitor import PAIRS, Visitor
from bic_core.analyses.sweep.plan import SweepPlan
from bic_core.base.parallel import n_cores
from bic_core.export.files import as_csv

from ...oracle import coloured_noise
from ..states import simulated

pytestmark = pytest.mark.slow


@pytest.fixture
def ctrl_c(monkeypatch, tmp_path_factory):
    """Interrupts a process that `browser.COMMAND` started.

    Windows sends Ctrl-C to all that share a console, pytest too. So there a thread of the process
    raises the signal once a file appears, as Windows' own handler does from a thread.
    """
    if sys.platform != "win32":
        return lambda process: process.send_signal(signal.SIGINT)
    pressed = tmp_path_factory.mktemp("keyboard") / "pressed"
    listen = f"""
import os, signal, threading, time
def listen():
    while not os.path.exists({str(pressed)!r}):
        time.sleep(0.05)
    signal.raise_signal(signal.SIGINT)
threading.Thread(target=listen, daemon=True).start()
"""
    monkeypatch.setattr(browser, "COMMAND", [*COMMAND[:-1], listen + COMMAND[-1]])
    return lambda process: pressed.touch()


def wait_for_a_first_panel(process):
    """The progress bar can show before that, when the workers have not started."""
    shown = b""
    while not re.search(rb" [1-9]\d*/\d", shown):
        more = process.stderr.read(1)
        assert more, shown
        shown += more


def test_a_port_in_use_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        command = [*COMMAND, "serve", "--no-browser", "--port", str(port)]
        result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=120)
    assert result.returncode == 2
    assert result.stderr.startswith(f"Port {port} is in use") and result.stderr.count("\n") == 1


def test_responses_are_encoded_while_a_reader_loads_its_libraries():
    code = """
import threading
from dash import html
from plotly.io.json import to_json_plotly
from components.page.application import create_app

create_app()
loading = threading.Thread(target=exec, args=["import pandas, openpyxl", {}])
loading.start()
while loading.is_alive():
    to_json_plotly([html.P("text"), None])
    loading.join(0.001)
"""
    result = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


@pytest.mark.long
def test_ctrl_c_during_a_sweep_keeps_the_old_file(tmp_path, ctrl_c):
    np.save(tmp_path / "many.npy", coloured_noise(0, 96, 100_000).astype(np.float32))
    (out := tmp_path / "orders.csv").write_text("earlier")
    flags = "--rate 1000 --threshold 2 --window -0.3 0.3 --group-a 0-47 --group-b 48-95 --out"
    command = [*browser.COMMAND, "sweep", tmp_path / "many.npy", *flags.split(), out]
    with subprocess.Popen(command, cwd=ROOT, stderr=subprocess.PIPE) as process:
        wait_for_a_first_panel(process)
        ctrl_c(process)
        errors = process.communicate(timeout=120)[1].decode()
    assert process.returncode == 130
    assert errors.endswith(f"Interrupted.{os.linesep}") and "Traceback" not in errors
    assert out.read_text() == "earlier"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["many.npy", "orders.csv"]


@pytest.mark.long
def test_ctrl_c_stops_a_server_that_is_sweeping(tmp_path, capfd, ctrl_c):
    with running_server(tmp_path) as (address, server):
        visitor = Visitor(address)
        state = simulated("rat", 60)
        visitor.ask(PAIRS, visitor.form(state))
        ctrl_c(server)
        assert server.wait(120) == 0
    assert "Traceback" not in capfd.readouterr().err


@pytest.mark.skipif(
    sys.platform != "linux" or not 1 < n_cores() < 24, reason="needs fork and 2 to 23 cores"
)
@pytest.mark.parametrize("victim", ["worker", "parent", "nobody"])
@pytest.mark.long
def test_a_sweep_on_processes_agrees_with_threads_and_leaves_none_behind(tmp_path, victim):
    data = coloured_noise(0, 24, 400_000)
    with h5py.File(tmp_path / "many.h5", "w") as file:
        file["data"], file["fs"] = data, 1000.0
    flags = "--threshold 2 --window -0.3 0.3 --group-a 0-11 --group-b 12-23 --out"
    command = [*COMMAND, "sweep", tmp_path / "many.h5", *flags.split(), tmp_path / "orders.csv"]
    with psutil.Popen(
        command, cwd=ROOT, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
    ) as process:
        wait_for_a_first_panel(process)
        workers = process.children()
        assert len(workers) > 1
        if victim != "nobody":
            (workers[0] if victim == "worker" else process).kill()
        errors = process.communicate(timeout=120)[1].decode()  # until no worker holds the pipe
    assert "Traceback" not in errors
    if victim == "worker":
        assert "not enough memory" in errors
    if victim == "nobody":
        settings = bic.Settings(
            threshold=2, window=(-0.3, 0.3), group_a=["0-11"], group_b=["12-23"]
        )
        recording = bic.Recording(data, 1000.0)
        plan = SweepPlan(recording, settings)
        plan.job.run_here(2)
        assert (tmp_path / "orders.csv").read_text() == as_csv(plan.sweep(recording).table)


@pytest.mark.parametrize("words", [["--version"], ["--help"], ["select", "--help"]])
def test_help_loads_no_numerical_or_web_library(words):
    command = [COMMAND[0], "-X", "importtime", *COMMAND[1:], *words]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert "argparse" in loaded and not loaded & {"numpy", "scipy", "dash", "flask"}
