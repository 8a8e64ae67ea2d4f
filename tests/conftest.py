import os
from functools import cache
from pathlib import Path

import pytest
from hypothesis import settings

import bic_core as bic
from components.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parent.parent
RECORDINGS = Path(os.environ.get("BIC_EXPLORER_RECORDINGS", ROOT.parent / "shared" / "recordings"))


@pytest.fixture(scope="session")
def public():
    """Finds a public recording. They are not part of the project, so their tests may skip."""

    def find(name):
        if not (RECORDINGS / name).exists():
            pytest.skip(f"the public recording {name} is not in BIC_EXPLORER_RECORDINGS")
        return RECORDINGS / name

    return find


@pytest.fixture(scope="session")
def paper():
    return cache(bic.simulate_perturbation)


@pytest.fixture
def cli(capsys):
    """Runs the command line, and gives its exit code, output and errors."""

    def run(*words):
        code = main(
            [part for w in words for part in (w.split() if isinstance(w, str) else [str(w)])]
        )
        return (code, *capsys.readouterr())

    return run


@pytest.fixture(autouse=True)
def private_data_dir(tmp_path, monkeypatch):
    monkeypatch.setenv("BIC_EXPLORER_DATA_DIR", str(tmp_path / "server-data"))
