import os
from functools import cache
from pathlib import Path

import pytest
from hypothesis import settings
from playwright.sync_api import expect, sync_playwright

import bic_core as bic
from benchmarks.browser import CHROMIUM_FLAGS, find_chromium
from benchmarks.public import RECORDINGS
from components.cli import main

from .explorer import Explorer

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
expect.set_options(timeout=30_000)

ROOT = Path(__file__).resolve().parent.parent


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


@pytest.fixture(scope="session")
def browser():
    if find_chromium() is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("there is no chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_chromium(), args=CHROMIUM_FLAGS)


@pytest.fixture
def visit(browser):
    """Opens an address in a browser profile of its own. Any console error fails the test."""
    opened = []

    def open_page(url, width=1440, context=None):
        context = context or browser.new_context(viewport={"width": width, "height": 1000})
        opened.append(Explorer(context.new_page(), url))
        return opened[-1]

    yield open_page
    for explorer in opened:
        explorer.page.context.close()
    assert [error for explorer in opened for error in explorer.errors] == []


def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker("slow")
