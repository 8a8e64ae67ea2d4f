"""A production server in a process of its own, and the Chromium to look at it."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from .measure import wait_until_idle

ROOT = Path(__file__).resolve().parent.parent
# A process that was started in the background ignores Ctrl-C, and its children would inherit that.
HEED_CTRL_C = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
COMMAND = [
    sys.executable,
    "-c",
    f"{HEED_CTRL_C}; import sys; from components.cli import main; sys.exit(main())",
]
AT_REST = "body:not(.waiting, .filling, .moving):not(:has(.plot.pending)) .chosen .barlayer .point"
CHROMIUM_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]


def find_chromium() -> str | None:
    return next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )


@contextmanager
def chromium_page() -> Iterator[Page]:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=CHROMIUM_FLAGS)
        yield browser.new_page(viewport={"width": 1440, "height": 1000})


@contextmanager
def running_server(
    data_dir: Path | str, *arguments: str, port: int = 0, root: Path = ROOT
) -> Iterator[tuple[str, subprocess.Popen[str]]]:
    """Gives the address, on loopback, and the process."""
    command = [*COMMAND, "serve", *arguments, "--no-browser", "--port", str(port)]
    environment = {**os.environ, "BIC_EXPLORER_DATA_DIR": str(data_dir)}
    with subprocess.Popen(
        command, cwd=root, env=environment, stdout=subprocess.PIPE, text=True
    ) as server:
        try:
            assert server.stdout is not None
            address = re.search(r"http://\S+", server.stdout.readline())
            if address is None:
                raise RuntimeError("The server did not start.")
            yield address[0], server
        finally:
            server.kill()


@contextmanager
def settled_page(root: Path, *files: str) -> Iterator[Page]:
    """The first screen of that version at 1280 × 720, once its server has nothing left to do."""
    with (
        tempfile.TemporaryDirectory() as folder,
        running_server(folder, *files, root=root) as (address, server),
        chromium_page() as page,
    ):
        page.set_viewport_size({"width": 1280, "height": 720})
        page.goto(address)
        page.wait_for_selector(AT_REST, state="attached", timeout=120_000)
        wait_until_idle(server.pid)
        yield page
