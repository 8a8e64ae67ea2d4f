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
PAPER, RAT, STUDY = (
    "bic.simulate('perturbation')",
    "bic.simulate('rat')",
    "bic.simulate('study', n_events=1000)",
)
SWEEP = "bic.sweep_pairs(recording, rat.replace(group_a=['0-7'], group_b=['32-47']))"
COMPARE = "bic.compare_influence(*bic.panels_of_sets(recording, given, {}), 'cause', 'effect')"
SAME_WORK = {
    "analyse": (PAPER, "bic.analyse(recording, paper).selection.best"),
    "sweep_pairs, 128 pairs": (RAT, SWEEP),
    "find_links, 8 channels": (
        RAT,
        "bic.find_links(bic.panel_of(recording, rat.replace(alignment='peak', window=(-0.08, 0.08), "
        "channels=range(0, 64, 8))))",
    ),
    "compare_influence, with no difference": (
        "bic.simulate_perturbation(n_events=2000)",
        COMPARE.format("'early', 'late'"),
    ),
}  # fmt: skip
# These run checks or controls that the release did not, so they show what those cost.
MORE_WORK = {
    "analyse, with its warnings": (PAPER, "bic.analyse(recording, paper).warnings"),
    "sweep_pairs, with its warnings": (RAT, f"{SWEEP}.warnings"),
    "compare_influence, with a difference": (STUDY, COMPARE.format("'coupled', 'plain'")),
    "analyse_study, 4 subjects": (SUBJECTS, "bic.analyse_study(recording, given.replace(marker='plain'))"),
    "The same with two conditions": (SUBJECTS, "bic.analyse_study(recording, given, ('coupled', 'plain'))"),
}  # fmt: skip


def main() -> None:
    for title, (data, work) in SAME_WORK.items():
        against_release(title, *in_turns(TIMED.format(data=data, work=work), 2), AS_GOOD)
    print("With the checks and controls that the release lacked:")
    for title, (data, work) in MORE_WORK.items():
        then, now = in_turns(TIMED.format(data=data, work=work), 2)
        print(f"{title:<46}{now:6.2f} s, release {then:6.2f} s: {now / then:.2f}", flush=True)


if __name__ == "__main__":
    main()
