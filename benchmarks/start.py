"""From typing the command to its help, and to the first figure, beside the release."""

import statistics
import subprocess
import tempfile
import time
from collections import defaultdict
from pathlib import Path

from .browser import COMMAND, chromium_page, running_server
from .measure import AS_GOOD, against_release, timed
from .release import versions

ROUNDS = 5


def first_figure(root: Path) -> tuple[float, float, float]:
    """Seconds to any figure and to the last of the three columns, and megabytes. The browser is already open."""
    with chromium_page() as page, tempfile.TemporaryDirectory() as folder:
        page.wait_for_timeout(1000)
        sizes: list[int] = []
        page.on(
            "response",
            lambda response: sizes.append(int(response.headers.get("content-length", 0))),
        )
        typed = time.perf_counter()
        with running_server(folder, root=root) as (address, _):
            page.goto(address, wait_until="commit")
            times = []
            for figure in (".plot, .dash-graph", "#column_2"):
                page.wait_for_function(
                    f"document.querySelector(':is({figure}) .scatterlayer .trace')"
                )
                times.append(time.perf_counter() - typed)
            return times[0], times[1], sum(sizes) / 1e6


def main() -> None:
    found: dict[tuple[str, str], list[float]] = defaultdict(list)
    rows = {
        "first": ("Command to first figure", 0.7, "s"),
        "last": ("Command to the order's figures", AS_GOOD, "s"),
        "bytes": ("Sent until then", AS_GOOD, "MB"),
    }
    for _ in range(ROUNDS):  # in turns, so that a slow spell of the machine slows both
        for name, root in versions().items():
            for flag in ("--version", "--help"):
                found[flag, name].append(
                    timed(subprocess.run, [*COMMAND, flag], cwd=root, capture_output=True)[0]
                )
            for row, value in zip(rows, first_figure(root), strict=True):
                found[row, name].append(value)
    rows |= {flag: (f"bic-explorer {flag}", AS_GOOD, "s") for flag in ("--version", "--help")}
    for row, (title, target, unit) in rows.items():
        then, now = (statistics.median(found[row, name]) for name in versions())
        against_release(title, then, now, target, unit)


if __name__ == "__main__":
    main()
