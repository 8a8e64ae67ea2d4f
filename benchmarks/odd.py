"""The rule for odd trials: what it finds in spoilt simulations, how often it warns falsely, and its speed."""

import secrets
from collections.abc import Callable

import numpy as np

import bic_core as bic
from bic_core.base.arrays import Floats
from bic_core.base.cache import Cache
from bic_core.diagnostics.order_checks import check_outlier_trials
from bic_core.panel.outlier_trials import score_outliers
from bic_core.pipeline.presets import PRESETS
from bic_core.pipeline.stages import Pipeline

from .measure import timed, verdict
from .odd_inputs import ON_TRUE_TIMES, sound_inputs, spoilt_inputs

STEPS = np.arange(200)
N_CLEAN = 20  # seeds for each clean simulation

# Each takes 200 ms of the cause around an event, and gives them spoilt.
ARTEFACTS: dict[str, Callable[[Floats, np.random.Generator], Floats]] = {
    "loud noise": lambda x, rng: x + 25 * rng.normal(size=len(x)),
    "a code of -99": lambda x, rng: np.where(rng.random(len(x)) < 0.02, -99, x),
    "a glitch": lambda x, rng: x + 60 * (rng.integers(len(x)) == STEPS),
    "an electrode pop": lambda x, rng: x + 80 * np.roll(np.exp(-STEPS / 15), rng.integers(100)),
    "a jump in the gain": lambda x, rng: x * np.where(rng.integers(150) < STEPS, 8, 1),
    "a phone's buzz": lambda x, rng: x + 30 * ((STEPS * 0.217 + rng.random()) % 1 < 0.125),
}


def spoilt(artefact: str, seed: int = 0, n_spoilt: int = 6) -> tuple[bic.Recording, list[int]]:
    """The paper's simulation with 300 events, and the numbers of those that are spoilt."""
    clean, rng = bic.simulate_perturbation(5, 300, seed), np.random.default_rng(seed)
    data, chosen = clean.data.copy(), sorted(rng.choice(300, n_spoilt, replace=False).tolist())
    for at in clean.markers["true times"][chosen]:
        data[1, at - 100 : at + 100] = ARTEFACTS[artefact](data[1, at - 100 : at + 100], rng)
    return clean.replace(data=data), chosen


def print_row(title: str, recording: bic.Recording, settings: bic.Settings) -> None:
    pipeline = Pipeline(recording, Cache(10**9))
    found, answers = check_outlier_trials(pipeline, settings), []
    for each in (settings, settings.replace(drop_odd=True)):
        links = bic.find_links(pipeline.panel(each))
        a, b = links.channel_names
        order = pipeline.analyse(each).selection.best["ensemble"]
        answers.append(f"{order:2} ({links.order(b, a):2}, {links.order(a, b):2})")
    n_trials = pipeline.analyse(settings).selection.n_trials
    counted = f"{found.numbers.get('odd', 0):4} of {n_trials:<6}"
    print(f"{title:30} {counted} {' → '.join(answers)}   {'warns' if found.notices else ''}")


def false_warnings(first_seed: int) -> None:
    warned, as_opened = [], []
    for name, n_events in (("perturbation", 300), ("varied", 300), ("late", 150)):
        for seed in range(first_seed, first_seed + N_CLEAN):
            pipeline = Pipeline(bic.simulate(name, n_events=n_events, seed=seed), Cache(10**9))
            for alignment in ("pooled", "peak"):
                settings = PRESETS[name].settings.replace(alignment=alignment)
                warned.append(bool(check_outlier_trials(pipeline, settings).notices))
                if settings == PRESETS[name].settings:
                    as_opened.append(warned[-1])
    print(
        f"False warnings: {sum(warned)} of {len(warned)}  (5%: {verdict(sum(warned) < 0.05 * len(warned))})"
    )
    n_false = sum(as_opened)
    print(
        f"With the alignment that each opens on: {n_false} of {len(as_opened)}  (none: {verdict(not n_false)})"
    )


def main() -> None:
    print(f"{'':31} odd trials    order (forward, reverse link), with them → without")
    for each in (*spoilt_inputs(), *sound_inputs()):
        print_row(*each)
    seed = secrets.randbelow(10**6)
    print(f"\nSeed {seed}; 6 of 300 trials are spoilt")
    for artefact in ARTEFACTS:
        print_row(artefact, spoilt(artefact, seed)[0], ON_TRUE_TIMES)
    false_warnings(seed)
    for n_trials, target in ((300, 0.1), (5000, 0.5)):
        panel = bic.panel_of(bic.simulate_perturbation(5, n_trials), ON_TRUE_TIMES)
        seconds = timed(score_outliers, panel.signal, panel.starts, 220, panel.design.event_ids)[0]
        print(f"{n_trials} trials: {seconds:.3f} s  ({target} s: {verdict(seconds < target)})")


if __name__ == "__main__":
    main()
