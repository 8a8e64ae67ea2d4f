import os

import pytest

from bic_core.base import parallel
from bic_core.base.parallel import n_cores


def version_1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": quota, f"{folder}/cpu.cfs_period_us": "100000"}


@pytest.mark.parametrize(
    ("membership", "files", "expected"),
    [
        ("0::/", {"cpu.max": "200000 100000"}, 2),
        ("0::/", {"cpu.max": "50000 100000"}, 1),
        ("0::/", {"cpu.max": "max 100000"}, 16),
        ("0::/", {"cpu.max": "6400000 100000"}, 16),
        ("0::/", {"cpu.max": ""}, 16),
        ("0::/a/b", {"a/cpu.max": "250000 100000", "a/b/cpu.max": "800000 100000"}, 3),
        ("4:cpu,cpuacct:/docker/1f", version_1("cpu,cpuacct", "400000"), 4),
        ("5:memory:/m\n4:cpu:/job", version_1("cpu/job", "150000"), 2),
        ("4:cpu:/", version_1("cpu", "-1"), 16),
        (None, {}, 16),
    ],
)
def test_the_core_count_keeps_to_a_containers_limit(
    tmp_path, monkeypatch, membership, files, expected
):
    for name, text in (files | ({"cgroup": membership} if membership else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    monkeypatch.setattr(parallel, "MEMBERSHIP", tmp_path / "cgroup")
    monkeypatch.setattr(parallel, "GROUPS", tmp_path)
    assert n_cores() == expected
