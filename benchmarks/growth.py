"""A study's peak memory with ten times the subjects, events, order or channels, beside the release."""

import tempfile
from pathlib import Path

from .high_order import MOST_MEGABYTES
from .measure import verdict
from .release import versions
from .studies import FLAGS, expect_status, run_study, write_zip

SMALL = {"subjects": 2, "events": 240, "order": 6, "channels": 2}


def main(folder: Path) -> None:
    larger = {f"Ten times the {name}": SMALL | {name: 10 * n} for name, n in SMALL.items()}
    for title, size in ({"The small study": SMALL} | larger).items():
        file = write_zip(folder / "study.zip", size["subjects"], size["events"], size["channels"])
        channels = [f"site{c}" for c in range(size["channels"])]
        flags = *FLAGS, "--max-order", str(size["order"]), "--channels", *channels
        then, now = (expect_status(run_study(r, file, *flags), 0) for r in versions().values())
        print(
            f"{title:<24}{now.megabytes:5,.0f} MB and {now.seconds:4.1f} s, "
            f"release {then.megabytes:5,.0f} MB and {then.seconds:4.1f} s  "
            f"({MOST_MEGABYTES} MB: {verdict(now.megabytes < MOST_MEGABYTES)})",
            flush=True,
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
