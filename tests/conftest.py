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
def tab(tmp_path_factory):
    """One tab of one profile for all tests, since Chromium then compiles the page's scripts once."""
    if find_chromium() is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("there is no chromium on PATH")
    with sync_playwright() as playwright:
        profile = playwright.chromium.launch_persistent_context(
            tmp_path_factory.mktemp("profile"),
            executable_path=find_chromium(),
            args=[*CHROMIUM_FLAGS, "--disable-gpu"],  # imitating one costs more than none
        )
        yield profile.pages[0]
        profile.close()


@pytest.fixture(scope="session")
def browser(tab):
    return tab.context.browser


@pytest.fixture
def visit(tab, browser):
    """Opens an address in the shared tab, or in a new profile if that is taken.

    Any console error fails the test.
    """
    opened = []

    def open_page(url, width=1440, height=1000, context=None):
        size = {"width": width, "height": height}
        if context or any(each.page is tab for each in opened):
            page = (context or browser.new_context(viewport=size)).new_page()
        else:
            (page := tab).set_viewport_size(size)
        opened.append(Explorer(page, url))
        return opened[-1]

    yield open_page
    for explorer in opened:
        explorer.leave()
        if explorer.page.context is not tab.context:
            explorer.page.context.close()
        elif explorer.page is not tab:
            explorer.page.close()
    tab.context.clear_cookies()
    tab.context.clear_permissions()
    assert [error for explorer in opened for error in explorer.errors] == []


def pytest_collection_modifyitems(items):
    for item in items:
        if "tab" in item.fixturenames:
            item.add_marker("slow")
