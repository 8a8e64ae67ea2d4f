"""The release that speeds are held against, unpacked from git into build/."""

import compileall
import io
import itertools
import subprocess
import sys
import tarfile
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
COMMIT = "f379f4b"  # 1.3.0
# Today's modules that the benchmarks import, and where the release has their names.
MOVED = {
    "bic_core/pipeline/state.py": "bic_core.pipeline.source",
    "components/widgets/form.py": "components.shared.form",
}


@cache
def versions() -> dict[str, Path]:
    """The folder to run each from. Python looks there first, so both share their dependencies."""
    folder = ROOT / "build" / f"release-{COMMIT}"
    if not (folder / "components").is_dir():
        packed = subprocess.run(["git", "archive", COMMIT], cwd=ROOT, capture_output=True)
        if packed.returncode:
            raise SystemExit(f"This needs commit {COMMIT}; run it in a full clone.")
        with tarfile.open(fileobj=io.BytesIO(packed.stdout)) as archive:
            archive.extractall(folder, filter="data")
    for path, module in MOVED.items():
        (folder / path).parent.mkdir(exist_ok=True)
        (folder / path).write_text(f"from {module} import *\n")
    for root, package in itertools.product((folder, ROOT), ("bic_core", "components")):
        compileall.compile_dir(root / package, quiet=1)  # as an installation has it
    return {"release": folder, "now": ROOT}


def run_in(folder: Path, code: str) -> str:
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=folder, stdout=subprocess.PIPE, text=True, check=True
    )
    return done.stdout


def in_turns(code: str, n_turns: int = 3) -> tuple[float, float]:
    """The least figure that ``code`` prints in the release, and in today's code."""
    folders = versions().values()
    turns = [[float(run_in(folder, code)) for folder in folders] for _ in range(n_turns)]
    then, now = map(min, zip(*turns, strict=True))
    return then, now
