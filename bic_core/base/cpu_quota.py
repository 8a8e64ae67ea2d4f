"""The share of the processors that Linux's control groups give this process, as in a container."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

MEMBERSHIP, GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


@cache
def quota_in_cores(membership: Path, groups: Path) -> int | None:
    """The tightest limit of its groups and their parents, rounded up; ``None`` if there is none."""
    limits = []
    for files in _limit_files(membership, groups):
        with suppress(OSError, ValueError):  # no such group, or a quota of "max"
            quota, period = map(int, " ".join(f.read_text("ascii") for f in files).split())
            if quota > 0 and period > 0:
                limits.append(math.ceil(quota / period))
    return min(limits, default=None)


def _limit_files(membership: Path, groups: Path) -> Iterator[list[Path]]:
    """For each group, the files that hold its quota and then its period, in microseconds."""
    try:
        lines = membership.read_text("utf-8", "replace").splitlines()
    except OSError:
        return
    for line in lines:  # number:controllers:path, with no controllers in version 2
        controllers, _, path = line.partition(":")[2].partition(":")
        own = PurePosixPath(path.lstrip("/"))
        # A container may be told the host's path, while its own group is mounted as the root.
        for group in (own, *own.parents):
            if not controllers:
                yield [groups / group / "cpu.max"]
            elif "cpu" in controllers.split(","):
                for mount in {"cpu", controllers}:
                    folder = groups / mount / group
                    yield [folder / "cpu.cfs_quota_us", folder / "cpu.cfs_period_us"]
