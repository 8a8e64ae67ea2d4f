"""The time of each result in Python, in turns with the release. Each is timed after a first run."""

from .measure import AS_GOOD, against_release
from .release import in_turns

TIMED = """
import time
import bic_core as bic
from bic_core.pipeline.presets import PRESETS

paper, rat = PRESETS["perturbation"].settings, PRESETS["rat"].settings
given = bic.Settings(alignment="given", window=(-0.1, 0.1))
recording = {data}
for _ in range(2):
    began = time.perf_counter()
    {work}
print(time.perf_counter() - began)
"""
SUBJECTS = "{str(n): bic.simulate('study', subject=n) for n in range(1, 5)}"
WORK = {
    "analyse, with its warnings": ("bic.simulate('perturbation')", "bic.analyse(recording, paper).warnings"),
    "sweep_pairs, 128 pairs": (
        "bic.simulate('rat')",
        "bic.sweep_pairs(recording, rat.replace(group_a=['0-7'], group_b=['32-47'])).warnings",
    ),
    "find_links, 8 channels": (
        "bic.simulate('rat')",
        "bic.find_links(bic.panel_of(recording, rat.replace(alignment='peak', window=(-0.08, 0.08), "
        "channels=range(0, 64, 8))))",
    ),
    "compare_influence, 1,000 events each": (
        "bic.simulate('study', n_events=1000)",
        "bic.compare_influence(*bic.panels_of_sets(recording, given, 'coupled', 'plain'), 'cause', 'effect')",
    ),
    "analyse_study, 4 subjects": (SUBJECTS, "bic.analyse_study(recording, given.replace(marker='plain'))"),
    "The same with two conditions": (SUBJECTS, "bic.analyse_study(recording, given, ('coupled', 'plain'))"),
}  # fmt: skip


def main() -> None:
    for title, (data, work) in WORK.items():
        against_release(title, *in_turns(TIMED.format(data=data, work=work), 2), AS_GOOD)


if __name__ == "__main__":
    main()
