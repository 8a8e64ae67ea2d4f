"""Faults that need a process of their own."""

import signal
import socket
import subprocess

import numpy as np

from benchmarks.browser import COMMAND, ROOT, running_server
from benchmarks.visitor import Visitor
from bic_core.simulation.presets import PRESETS
from bic_core.source import Source, State

from ..oracle import coloured_noise


def test_a_port_in_use_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        command = [*COMMAND, "serve", "--no-browser", "--port", str(port)]
        result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=120)
    assert result.returncode == 2
    assert result.stderr.startswith(f"Port {port} is in use") and result.stderr.count("\n") == 1


def test_ctrl_c_during_a_sweep_keeps_the_old_file(tmp_path):
    np.save(tmp_path / "many.npy", coloured_noise(0, 96, 100_000).astype(np.float32))
    (out := tmp_path / "orders.csv").write_text("earlier")
    flags = "--rate 1000 --threshold 2 --window -0.3 0.3 --group-a 0-47 --group-b 48-95 --out"
    command = [*COMMAND, "sweep", tmp_path / "many.npy", *flags.split(), out]
    with subprocess.Popen(command, cwd=ROOT, stderr=subprocess.PIPE) as process:
        process.stderr.read(1)  # the progress bar
        process.send_signal(signal.SIGINT)
        errors = process.communicate(timeout=120)[1].decode()
    assert process.returncode == 130
    assert errors.endswith("Interrupted.\n") and "Traceback" not in errors
    assert out.read_text() == "earlier"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["many.npy", "orders.csv"]


def test_ctrl_c_stops_a_server_that_is_sweeping(tmp_path, capfd):
    with running_server(tmp_path) as (address, server):
        visitor = Visitor(address)
        state = State(Source(simulation="rat"), PRESETS["rat"].settings)
        visitor.ask("drawn_pairs.data", visitor.form(state))
        server.send_signal(signal.SIGINT)
        assert server.wait(120) == 0
    assert "Traceback" not in capfd.readouterr().err
