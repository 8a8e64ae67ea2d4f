"""A study of two small subjects at a high maximum order, beside the release: memory, Ctrl-C and the limit."""

import tempfile
from pathlib import Path

from .measure import AS_GOOD, against_release, verdict
from .release import ROOT, versions
from .studies import FLAGS, expect_status, run_study, write_zip

MOST_MEGABYTES, MOST_SECONDS = 700, 3
AT_WORK, PATIENCE = 6, 10  # seconds until Ctrl-C, and after it


def main(folder: Path) -> None:
    study = write_zip(folder / "study.zip", 2, 240), *FLAGS, "--max-order"
    then, now = (expect_status(run_study(root, *study, "100"), 0) for root in versions().values())
    against_release("Two subjects at maximum order 100", then.seconds, now.seconds, AS_GOOD)
    print(
        f"  {now.megabytes:,.0f} MB, release {then.megabytes:,.0f} MB  "
        f"({MOST_MEGABYTES} MB: {verdict(now.megabytes < MOST_MEGABYTES)})"
    )
    then, now = (
        run_study(root, *study, "100", interrupt_after=AT_WORK, patience=PATIENCE)
        for root in versions().values()
    )
    expect_status(now, 130)
    print(
        f"Ctrl-C ends it after {now.seconds:.1f} s, release {'over ' * (then.seconds >= PATIENCE)}"
        f"{then.seconds:.1f} s  ({MOST_SECONDS} s: {verdict(now.seconds < MOST_SECONDS)})"
    )
    refusal = expect_status(run_study(ROOT, *study, "200"), 2)  # the release runs out of memory
    is_met = refusal.seconds < MOST_SECONDS and "--max-order" in refusal.errors
    print(
        f"Maximum order 200 is refused after {refusal.seconds:.1f} s, in {refusal.megabytes:.0f} MB  "
        f"(for the order, within {MOST_SECONDS} s: {verdict(is_met)})"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
