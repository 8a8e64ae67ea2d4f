"""Refusing a zip of too many subjects, and opening one of a hundred on the page, beside the release."""

import tempfile
import time
from pathlib import Path

from .browser import settled_page
from .measure import against_release
from .release import versions
from .studies import FLAGS, expect_status, run_study, write_zip


def seconds_to_open(root: Path, file: Path) -> float:
    """From dropping the file until the controls are those of its first subject."""
    with settled_page(root) as page:
        began = time.perf_counter()
        page.set_input_files("#upload_input", file)
        page.wait_for_selector(".controls option[value=site0]", state="attached", timeout=300_000)
        return time.perf_counter() - began


def main(folder: Path) -> None:
    too_many = write_zip(folder / "too_many.zip", 1001, 5, ending="csv")
    runs = [expect_status(run_study(root, too_many, *FLAGS), 2) for root in versions().values()]
    if not all("MAX_SUBJECTS" in run.errors for run in runs):
        raise SystemExit(f"The zip was refused for another reason: {runs}")
    then, now = (run.cpu_seconds for run in runs)
    against_release("CPU time to refuse 1,001 subjects", then, now, 0.1)
    hundred = write_zip(folder / "hundred.zip", 100, 40, ending="csv")
    then, now = (seconds_to_open(root, hundred) for root in versions().values())
    against_release("Opening 100 subjects on the page", then, now, 0.333)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
