"""How often the links are right, how often the checks warn of a correct model, and the links' speed."""

from functools import partial

import numpy as np

import bic_core as bic
from bic_core.pipeline.presets import PRESETS
from bic_core.simulation.perturbation import delayed_coupling, simulate_varied

from .couplings import (
    ON_PEAKS,
    ON_TRUE_TIMES,
    System,
    brief,
    fresh_seeds,
    paper,
    steady,
    varied,
)
from .measure import timed, verdict
from .public import RECORDINGS

N_SEEDS = 20
POOLED = ON_PEAKS.replace(alignment="pooled")
# For each: the system, its settings, the true lags of cause → effect, and the numbers of events.
LINKS: dict[str, tuple[System, bic.Settings, int, tuple[int, ...]]] = {
    "The paper's, on peaks": (paper, ON_PEAKS, 4, (50, 200)),
    "A steady 0.2 at lag 6": (partial(steady, 0.2, 6), ON_TRUE_TIMES, 6, (50, 200)),
    "0.4 at lag 6, within 25 ms of events": (partial(brief, 0.4, 6), ON_TRUE_TIMES, 6, (50, 200)),
    "0.3 at lag 12, detected events": (partial(steady, 0.3, 12), ON_PEAKS, 12, (50, 200)),
    "The varied simulation": (varied, PRESETS["varied"].settings, 4, (50, 200)),
    "No coupling": (partial(steady, 0, 1), ON_PEAKS, 0, (100, 500)),
    "The paper's, pooled on the effect": (paper, POOLED.replace(align_on="effect"), 4, (2000,)),
    "The same at amplitude 10, on the cause": (partial(paper, amplitude=10), POOLED, 4, (2000,)),
    "Strong varied events, 0.2 at lag 6, P = 10": (
        lambda n_events, seed: simulate_varied(20, n_events, seed, 64, delayed_coupling(0.2, 6)),
        PRESETS["varied"].settings.replace(max_order=10),
        6,
        (300,),
    ),
}
CORRECT_MODELS: dict[str, tuple[System, int]] = {
    "The paper's": (paper, 4),
    "VAR(1), 0.8 at lag 1": (partial(steady, 0.8, 1), 1),
}


def right_links(seeds: range) -> None:
    for title, (system, settings, lags, counts) in LINKS.items():
        for n_events in counts:
            n_right, orders = 0, set()
            for seed in seeds:
                panel = bic.panel_of(system(n_events, seed), settings)
                links = bic.find_links(panel)
                n_right += (links.order("cause", "effect"), links.order("effect", "cause")) == (
                    lags,
                    0,
                )
                orders.add(bic.select_order(panel).best["ensemble"])
            found = f"BIC {min(orders)} to {max(orders)}, links right both ways in {n_right} of {len(seeds)}"
            print(
                f"{title:<44}{n_events:>5} events: {found}  (19: {verdict(n_right >= 19)})",
                flush=True,
            )


def shifted_channels() -> None:
    """Real channels that are moved apart in time keep their own dynamics, and have no link."""
    for name in ("TestFile_02.mat", "data_EOGs_REM_256Hz.npz", "data_resting_EO_200Hz_raw.fif"):
        if not (RECORDINGS / name).exists():
            print(f"{name} is left out, as it is not in BIC_EXPLORER_RECORDINGS.")
            continue
        recording = bic.read_recording(RECORDINGS / name)
        found = bic.suggest_events(recording)[0]
        settings = bic.Settings(
            band=found.band, threshold=found.threshold, polarity=found.polarity, window=found.window
        )
        own, n_none = recording.index(found.channel), 0
        for share in np.linspace(0.1, 0.9, N_SEEDS):
            other = np.roll(recording.data[own - 1], round(share * recording.n_samples))
            moved = bic.Recording([recording.data[own], other], recording.sampling_rate)
            links = bic.find_links(bic.panel_of(moved, settings))
            n_none += links.order(0, 1) == links.order(1, 0) == 0
        print(f"{name}, channels shifted apart: no link in {n_none} of {N_SEEDS}", flush=True)


def false_alarms(seeds: range) -> None:
    for title, (system, order) in CORRECT_MODELS.items():
        for alignment, settings in (("true times", ON_TRUE_TIMES), ("peaks", ON_PEAKS)):
            rates = {}
            for n_events in (50, 200, 500, 2000):
                found = [
                    bic.check_model(bic.panel_of(system(n_events, seed), settings), order).values()
                    for seed in seeds
                ]
                rates[n_events] = sum(any(c.status == "caution" for c in each) for each in found)
            alarms = ", ".join(f"{n} at {n_events:,} events" for n_events, n in rates.items())
            is_met = max(rates.values()) <= len(seeds) / 10
            print(
                f"{title} on {alignment}: false alarms {alarms}  (10%: {verdict(is_met)})",
                flush=True,
            )
    caught = [
        bic.check_model(bic.panel_of(steady(0.3, 12, 150, seed), ON_PEAKS), 2)["White residuals"]
        for seed in seeds
    ]
    n_caught = sum(check.status == "caution" for check in caught)
    print(
        f"Order 2 for 0.3 at lag 12, 150 events: the residuals warn in {n_caught} of {len(seeds)}"
    )


def speed() -> None:
    recording, times = paper(5000, 0), []
    for _ in range(9):
        first, second = (bic.panel_of(recording, ON_TRUE_TIMES) for _ in range(2))
        times.append((timed(bic.select_order, first)[0], timed(bic.find_links, second)[0]))
    order, links = np.median(times, axis=0)
    found = f"{1000 * links:.0f} ms, {links / order:.1f} times select_order"
    print(f"Two channels, 5,000 trials: {found}  (10: {verdict(links <= 10 * order)})")
    settings = PRESETS["rat"].settings.replace(alignment="peak", window=(-0.08, 0.08))
    for n_channels in (8, 16):
        channels = range(0, 64, 64 // n_channels)
        panel = bic.panel_of(bic.simulate("rat"), settings.replace(channels=channels))
        print(
            f"{n_channels} channels, {panel.n_events} events: {timed(bic.find_links, panel)[0]:.1f} s"
        )


def main() -> None:
    seeds = fresh_seeds(N_SEEDS)
    right_links(seeds)
    shifted_channels()
    false_alarms(seeds)
    speed()


if __name__ == "__main__":
    main()
