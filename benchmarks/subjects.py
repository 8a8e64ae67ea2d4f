"""How often the tests over subjects are right, and how a study's time and memory grow with its subjects."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import bic_core as bic
from bic_core.connectivity.net_influence import LEVEL
from bic_core.readers.options import ReadOptions
from bic_core.readers.subjects import Subjects
from bic_core.recording.recording import TRUE_TIMES

from . import couplings
from .chance import N_STUDIES, N_SUBJECTS, most_false, print_limits, within_chance
from .measure import MemoryWatch, verdict
from .public import RECORDINGS

N_EVENTS, N_ALONE = 50, 2  # of a subject; the subjects of each study that are also tested alone
ON_TRUE_TIMES = bic.Settings(alignment="given", marker=TRUE_TIMES, window=(-0.1, 0.1))
CUEING, CUES = RECORDINGS / "cueing.zip", ("Marker0 1", "Marker0 2")
AFTER_A_CUE = bic.Settings(channels=("TP9", "TP10"), window=(0, 0.5), max_order=6)
MOST_MEMORY, MOST_TIME = 2, 12  # of 40 subjects, as multiples of those of 4
ANALYSIS = """
import json, sys, time
import bic_core as bic
settings = bic.Settings(channels=("cause", "effect"), band=(50, 80), window=(-0.1, 0.1))
bic.analyse_study({"first": bic.simulate("study")}, settings, ("early", "late"))  # loads the libraries
began, cpu = time.perf_counter(), time.process_time()
study = bic.analyse_study(sys.argv[1], settings, ("early", "late"))
study.summary()
print(json.dumps([len(study.subjects), time.perf_counter() - began, time.process_time() - cpu]))
"""

Subject = Callable[[int], bic.Recording]  # of the seed

COUPLED: dict[str, Subject] = {
    "A coupling of 0.04": partial(couplings.steady, 0.04, 2, N_EVENTS),
    "0.03, at a lag that differs by subject": lambda seed: couplings.steady(
        0.03, 2 + 2 * (seed % N_SUBJECTS), N_EVENTS, seed
    ),
}
UNCOUPLED: dict[str, Subject] = {
    "No coupling": partial(couplings.steady, 0, 1, N_EVENTS),
    "Mixed bursts": partial(couplings.mixed, N_EVENTS),
}


def direction(seeds: range) -> None:
    settings, n_alone = ON_TRUE_TIMES, N_ALONE * N_STUDIES
    print_limits(n_alone, N_STUDIES)
    title = f"{N_SUBJECTS} subjects of {N_EVENTS} events, {settings.max_order} lags"
    print(f"{title:<42}{f'alone, of {n_alone}':>14}{f'studies, of {N_STUDIES}':>17}")
    for title, subject in (COUPLED | UNCOUPLED).items():
        alone, nets = 0, []
        for own in np.reshape(seeds, (-1, N_SUBJECTS)).tolist():
            recordings = {str(seed): subject(seed) for seed in own}
            nets.append(bic.analyse_study(recordings, settings, pair=("cause", "effect")).net)
            panels = (bic.panel_of(recordings[str(seed)], settings) for seed in own[:N_ALONE])
            alone += sum(bic.find_links(panel).net(1, 0).is_significant for panel in panels)
        found = [net for net in nets if net.p_value < LEVEL]
        remark = f"the wrong way in {sum(net.value < 0 for net in found)}"
        if title in UNCOUPLED:
            remark = within_chance((alone, n_alone), (len(found), N_STUDIES))
        print(f"{title:<42}{alone:>14}{len(found):>17}  {remark}", flush=True)


def _with_random_labels(recording: bic.Recording, rng: np.random.Generator) -> bic.Recording:
    cues = np.sort(np.concatenate([recording.markers[name] for name in CUES]))
    is_chosen = rng.permutation(len(cues)) < len(cues) // 4
    return recording.replace(markers={"quarter": cues[is_chosen], "rest": cues[~is_chosen]})


def random_labels(seeds: range) -> None:
    if not CUEING.exists():
        print(f"{CUEING.name} is left out, as it is not in BIC_EXPLORER_RECORDINGS.")
        return
    subjects = Subjects(CUEING, ReadOptions())
    recordings = {name: subjects.read(ReadOptions(subject=name)) for name in subjects.names}
    alone, studies = [], []
    for seed in seeds[:N_STUDIES]:
        rng, settings = np.random.default_rng(seed), AFTER_A_CUE.replace(seed=seed)
        labelled = {name: _with_random_labels(each, rng) for name, each in recordings.items()}
        study = bic.analyse_study(labelled, settings, ("quarter", "rest"))
        if study.left_out or study.comparison is None:
            raise RuntimeError(" ".join(study.warnings))
        studies.append(study.comparison)
        for each in labelled.values():
            first, second = (
                bic.panel_of(each, settings.replace(alignment="given", marker=name))
                for name in each.markers
            )
            alone.append(bic.compare_influence(first, second, 0, 1, seed=seed))
    print(f"{CUEING.name}, a random quarter of the cues against the rest")
    for title, runs in (("One subject", alone), (f"{len(recordings)} subjects", studies)):
        equal = [each.at_equal_source for each in runs if each.at_equal_source]
        n_false, n_equal = (sum(each.p_value < LEVEL for each in found) for found in (runs, equal))
        print(
            f"{title}: a difference in {n_false} of {len(runs)} (at most {most_false(len(runs))}), "
            f"at equal source in {n_equal} of {len(equal)} (at most {most_false(len(equal))}), "
            f"a caution in {sum(bool(each.notices) for each in runs)}  "
            f"{within_chance((n_false, len(runs)), (n_equal, len(equal)))}",
            flush=True,
        )


def _cost_of(folder: Path, n_subjects: int) -> tuple[float, float]:
    """Seconds and peak megabytes, in a new process. Its start is not timed, as that would flatter the ratio."""
    command = [sys.executable, "-c", ANALYSIS, str(folder)]
    with (
        subprocess.Popen(command, stdout=subprocess.PIPE) as process,
        MemoryWatch(process.pid) as memory,
    ):
        printed = process.communicate()[0]
    n_used, seconds, cpu = json.loads(printed)
    if n_used != n_subjects:
        raise RuntimeError(f"only {n_used} of {n_subjects} subjects were used")
    peak = max(memory.megabytes)
    print(f"{n_subjects} subjects: {seconds:.1f} s, {cpu:.1f} s of CPU, {peak:.0f} MB", flush=True)
    return seconds, peak


def cost(folder: Path) -> None:
    """The files have more channels than are modelled, so that keeping their samples would show."""
    costs, n_written = [], 0
    for n_subjects in (4, 40):
        for n in range(n_written + 1, n_subjects + 1):
            pair = bic.simulate("study", subject=n, n_subjects=40).data
            data = np.concatenate([pair, np.random.default_rng(n).random((30, pair.shape[1]))])
            names = ["cause", "effect", *(f"other{c}" for c in range(30))]
            np.savez(folder / f"sub-{n}.npz", data=data.astype(np.float32), sf=1000.0, chan=names)
        n_written = n_subjects
        costs.append(_cost_of(folder, n_subjects))
    time, memory = np.divide(costs[1], costs[0])
    size = sum(file.stat().st_size for file in folder.iterdir()) / n_written / 1e6
    print(
        f"From files of {size:.0f} MB: {time:.1f} times the time ({MOST_TIME}: {verdict(time <= MOST_TIME)}), "
        f"{memory:.2f} times the memory ({MOST_MEMORY}: {verdict(memory <= MOST_MEMORY)})"
    )


def main() -> None:
    seeds = couplings.fresh_seeds(N_STUDIES * N_SUBJECTS)
    with threadpool_limits(1):  # the subjects already share the cores
        direction(seeds)
        random_labels(seeds)
    with tempfile.TemporaryDirectory() as scratch:
        cost(Path(scratch))


if __name__ == "__main__":
    main()
