"""Output that Windows would encode in a code page."""

import io
import json
import sys

import numpy as np
import pytest

from components.cli import main

from ...oracle import coloured_noise

NAMES = ["Fz−Cz", "Σ µ"]


class Terminal(io.BytesIO):
    def isatty(self):
        return True


@pytest.fixture
def info(tmp_path, monkeypatch):
    np.savez(tmp_path / "a.npz", data=coloured_noise(0, 2, 2000), sf=100.0, chan=NAMES)

    def run(name, *flags, device=io.BytesIO):
        streams = [io.TextIOWrapper(device(), "cp1252", write_through=True) for _ in range(2)]
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", streams[0])
            patch.setattr(sys, "stderr", streams[1])
            code = main(["info", str(tmp_path / name), *flags])
        return code, *(stream.buffer.getvalue() for stream in streams)

    return run


def test_redirected_output_is_utf8(info):
    assert all(name.encode() in info("a.npz")[1] for name in NAMES)
    assert [each["name"] for each in json.loads(info("a.npz", "--json")[1])["channels"]] == NAMES
    code, _, errors = info("Σ−missing.npz")
    assert code == 2 and "Σ−missing.npz".encode() in errors


def test_a_terminal_keeps_its_encoding(info):
    assert "\\u03a3 µ" in info("a.npz", device=Terminal)[1].decode("cp1252")
