import shutil
import subprocess
import sys
import zipfile

import pytest

from .conftest import ROOT

INSTALLED_AS = {
    "bic_core": "bic_core",
    "components": "bic_explorer",
    "assets": "bic_explorer/assets",
}


@pytest.mark.long
def test_the_wheel_holds_every_file_of_every_package(tmp_path):
    for name in INSTALLED_AS:
        shutil.copytree(
            ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__", ".*")
        )
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, tmp_path)
    expected = {
        f"{package}/{path.relative_to(tmp_path / name).as_posix()}"
        for name, package in INSTALLED_AS.items()
        for path in (tmp_path / name).rglob("*.*")
    }
    command = [sys.executable, "-m", "build", "--wheel", "--no-isolation"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("dist/*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected
