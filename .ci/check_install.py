"""Install the project outside the checkout in three ways, and see each one serve.

The ways are the Dockerfile's own steps and command, a built wheel, and a git URL. The example notebook
is run against the wheel.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def run(command: str, folder: Path, environment: dict[str, str]) -> None:
    result = subprocess.run(
        command, shell=True, cwd=folder, env=environment, capture_output=True, text=True
    )
    if result.returncode:
        sys.exit(f"`{command}` failed:\n{result.stdout}{result.stderr}")


def fetch(path: str) -> str:
    with urllib.request.urlopen(f"http://127.0.0.1:8050{path}", timeout=10) as response:
        return response.read().decode()


def check_serves(way: str, dockerfile: str, folder: Path, environment: dict[str, str]) -> None:
    health, command = (json.loads(found) for found in re.findall(r"CMD (\[.*\])", dockerfile))
    with subprocess.Popen(
        command, cwd=folder, env=environment, stdout=subprocess.DEVNULL
    ) as server:
        try:
            deadline = time.monotonic() + 60
            while subprocess.run(health, env=environment, capture_output=True).returncode:
                if server.poll() is not None or time.monotonic() > deadline:
                    sys.exit(f"{way}: the server did not become healthy")
            served = set(map(fetch, re.findall(r'"(/assets/[^"]+)"', fetch("/"))))
            for file in (ROOT / "assets").iterdir():
                if file.suffix in (".css", ".js") and file.read_bytes().decode() not in served:
                    sys.exit(f"{way}: the page lacks {file.name}")
        finally:
            server.terminate()
    print(f"{way}: serves the styled dashboard")


def check_notebook(folder: Path, environment: dict[str, str]) -> None:
    shutil.copy(ROOT / "examples/from_mne.ipynb", folder)
    run("pip install ipykernel nbclient", folder, environment)
    run("jupyter execute --inplace from_mne.ipynb", folder, environment)
    cells = json.loads((folder / "from_mne.ipynb").read_text("utf-8"))["cells"]
    outputs = json.dumps([cell.get("outputs") for cell in cells])
    for wanted in ("Order 4 ", "cause predicts effect", "application/vnd.plotly", "<iframe"):
        if wanted not in outputs:
            sys.exit(f"wheel: the example notebook's output lacks {wanted!r}")
    print("wheel: runs the example notebook")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        environment = {**os.environ, "BIC_EXPLORER_DATA_DIR": str(folder / "data")}
        environment["PATH"] = f"{folder / 'venv/bin'}{os.pathsep}{environment['PATH']}"
        # A repository of its own, so that the tree is checked as it stands, committed or not.
        shutil.copytree(ROOT, folder / "src", ignore=shutil.ignore_patterns(".git", ".venv"))
        commit = "git -c user.name=check -c user.email=check@example.invalid commit -qm check"
        run(
            f"git init -q && git add -A && {commit} && git clean -qdfx", folder / "src", environment
        )
        run(f"'{sys.executable}' -m venv venv", folder, environment)
        dockerfile = (folder / "src/Dockerfile").read_text()
        ways = {
            "Dockerfile": " && ".join(["cd src", *re.findall(r"RUN (pip .*)", dockerfile)]),
            "wheel": f"'{sys.executable}' -m build -o dist src && pip install dist/*.whl",
            "git URL": f"pip install 'git+{(folder / 'src').as_uri()}'",
        }
        for way, install in ways.items():
            run(f"pip uninstall -y bic-explorer && {install}", folder, environment)
            check_serves(way, dockerfile, folder, environment)
            for name in ("app", "components", "assets"):
                run(f"! python -c 'import {name}'", folder, environment)
            if way == "Dockerfile":  # its users cannot add the packages for MFF and Curry
                run("python -c 'import curryreader, mffpy'", folder, environment)
            if way == "wheel":
                check_notebook(folder, environment)


if __name__ == "__main__":
    main()
