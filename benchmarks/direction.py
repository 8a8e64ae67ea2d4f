"""How often the test of direction is right, how often it is fooled, and what it costs."""

from collections.abc import Callable
from functools import cache, partial
from itertools import combinations

import numpy as np

import bic_core as bic
from bic_core.analyses.sweep.result import direction_counts
from bic_core.base.arrays import Floats, Indices
from bic_core.connectivity.net_influence import LEVEL, Net, estimate_net_influence
from bic_core.pipeline.presets import PRESETS

from . import couplings
from .couplings import ON_PEAKS, ON_TRUE_TIMES, UP_TO_THE_EVENT, System, fresh_seeds, steady
from .measure import peak_megabytes, timed, verdict
from .public import RECORDINGS

N_RUNS, MOST_FALSE = 80, 6
RIPPLES = RECORDINGS / "TestFile_02.mat"

Trials = Callable[[int, int], bic.Panel]  # of the number of events and the seed


def cut(system: System, settings: bic.Settings = ON_TRUE_TIMES) -> Trials:
    return lambda n_events, seed: bic.panel_of(system(n_events, seed), settings)


@cache
def _ripples() -> tuple[Floats, Indices, float]:
    """S1 and S3 in units of their SD, the peaks of the ripples on S3, and the sampling rate."""
    recording = bic.read_recording(RIPPLES)
    settings = bic.Settings(
        channels=("S1", "S3"), align_on="S3", band=(70, 150), threshold=4, window=(-0.1, 0.1)
    )
    data = recording.data[[recording.index("S1"), recording.index("S3")]]
    peaks = bic.panel_of(recording, settings).design.events.samples
    return data / data.std(axis=1, keepdims=True), peaks, recording.sampling_rate


def real_ripples(is_mixed: bool, n_events: int, seed: int) -> bic.Panel:
    """Mixed with another channel's signal from another time, or seen by two sensors of unequal noise."""
    (other, own), peaks, rate = _ripples()
    rng = np.random.default_rng(seed)
    if is_mixed:
        data = couplings.MIXING @ [np.roll(other, round(rng.uniform(0.1, 0.9) * len(own))), own]
    else:
        data = own + np.array([[0.5], [0.1]]) * rng.standard_normal((2, len(own)))
    chosen = np.sort(rng.choice(peaks, n_events, replace=False))
    return bic.extract_panel(bic.Recording(data, rate), chosen, window=(-0.1, 0.1))


COUPLED: dict[str, Trials] = {
    "One-way coupling of 0.2": cut(partial(steady, 0.2, 2)),
    "One-way coupling of 0.04": cut(partial(steady, 0.04, 2)),
    "0.4, only within 25 ms of events": cut(partial(couplings.brief, 0.4, 2)),
    "0.4, aligned on the effect": cut(partial(steady, 0.4, 2), ON_PEAKS.replace(align_on="effect")),
}
UNCOUPLED: dict[str, Trials] = {
    "Mixed bursts, window ends at the event": cut(couplings.mixed, UP_TO_THE_EVENT),
    "Unequal noise, window ends at the event": cut(couplings.unequal_sensors, UP_TO_THE_EVENT),
    "Mixed bursts": cut(couplings.mixed),
    "One source, unequal noise": cut(couplings.unequal_sensors),
    "A shared reference": cut(couplings.shared_reference),
    "An evoked wave of varying size": cut(couplings.shared_wave),
}
REAL: dict[str, Trials] = {
    "Real ripples, mixed": partial(real_ripples, True),
    "Real ripples, unequal noise": partial(real_ripples, False),
}


def _row(title: str, trials: Trials, seeds: range) -> tuple[list[Net], int, int]:
    """Prints the runs that pass in the whole window, and in any span. No link is required."""
    nets = [bic.find_links(trials((100, 150)[seed % 2], seed)).net(1, 0) for seed in seeds]
    whole = sum(net.is_significant for net in nets)
    any_span = sum(any(span.is_significant for span in net.spans) for net in nets)
    print(f"{title:<42}{whole:>12}{any_span:>10}", end="  ")
    return nets, whole, any_span


def table(seeds: range) -> None:
    print(
        f"{f'Of {len(seeds)} runs, with 100 or 150 events':<42}{'whole window':>12}{'any span':>10}"
    )
    for title, trials in COUPLED.items():
        nets, _, _ = _row(title, trials, seeds)
        wrong = sum(net.is_significant and net.value < 0 for net in nets)
        print(f"the wrong way in {wrong}", flush=True)
    nets, _, _ = _row(
        "A → B before the event, B → A after it", cut(partial(couplings.turning, 0.2)), seeds
    )
    ends = ((net.spans[0], net.spans[-1]) for net in nets)
    right = sum(a.is_significant and b.is_significant and a.value > 0 > b.value for a, b in ends)
    print(f"first and last span both right in {right}", flush=True)
    for title, trials in (UNCOUPLED | (REAL if RIPPLES.exists() else {})).items():
        _, whole, any_span = _row(title, trials, seeds)
        print(f"false  ({MOST_FALSE}: {verdict(max(whole, any_span) <= MOST_FALSE)})", flush=True)
    if not RIPPLES.exists():
        print(f"Real ripples are left out, as {RIPPLES.name} is not in BIC_EXPLORER_RECORDINGS.")
    _row("A common input with unequal delays", cut(couplings.common_input), seeds)
    print("false, as for any test on two channels", flush=True)


def many_pairs(seeds: range) -> None:
    """Six mixtures of six uncoupled channels, three of them with bursts. Any direction is false."""
    n_plain = n_adjusted = 0
    for seed in seeds:
        recordings = [steady(0, 1, 100, 3 * seed + k) for k in range(3)]
        trials = [
            each.data[:, each.markers["true times"][:, None] + np.arange(-104, 100)]
            for each in recordings
        ]
        mixing = np.eye(6) + np.random.default_rng(seed).uniform(0, 0.4, (6, 6))
        mixed = bic.Recording(mixing @ np.concatenate(trials).swapaxes(0, 1), 1000)
        found = estimate_net_influence(bic.extract_panel(mixed, max_order=4), 4)
        nets = [found.net(*pair) for pair in combinations(range(6), 2)]
        n_plain += any(net.p_value < LEVEL for net in nets)
        n_adjusted += any(net.is_significant for net in nets)
    print(
        f"Six mixed channels, any of 15 pairs false: {n_plain} of {len(seeds)} by p, {n_adjusted} by q  "
        f"({MOST_FALSE}: {verdict(n_adjusted <= MOST_FALSE)})",
        flush=True,
    )


def hippocampus() -> None:
    if not (path := RECORDINGS / "ca1_ec3.npz").exists():
        print(f"{path.name} is left out, as it is not in BIC_EXPLORER_RECORDINGS.")
        return
    recording = bic.read_recording(path)
    for band, threshold in (((6, 10), 1.2), ((30, 80), 2.5), ((100, 250), 3)):
        for channel in ("CA1", "EC3"):
            settings = bic.Settings(
                align_on=channel, band=band, threshold=threshold, window=(-0.1, 0.1)
            )
            answer, _ = bic.find_links(bic.panel_of(recording, settings)).direction_in_words(1, 0)
            print(f"On {channel}, {band[0]}–{band[1]} Hz, {threshold} SD: {answer}", flush=True)


def sweeps() -> None:
    for name, groups in (
        ("macaque", {}),
        ("rat", {"group_a": ["CA3_*_4"], "group_b": ["CA1_*_4"]}),
    ):
        settings = PRESETS[name].settings.replace(directed_pairs=True, **groups)
        sweep = bic.sweep_pairs(bic.simulate(name), settings)
        print(f"{name}:", *(direction_counts(sweep, side) for side in (0, 1)), flush=True)


def cost() -> None:
    wide = PRESETS["rat"].settings.replace(
        alignment="peak", window=(-0.08, 0.08), channels=range(0, 64, 4)
    )
    for panel in (
        bic.panel_of(couplings.paper(5000, 0), ON_TRUE_TIMES),
        bic.panel_of(bic.simulate("rat"), wide),
    ):
        test = partial(estimate_net_influence, panel, 20)
        seconds, search = min(timed(test)[0] for _ in range(3)), timed(bic.find_links, panel)[0]
        print(
            f"{len(panel.channel_names)} channels, {panel.n_trials:,} trials, 20 lags: {seconds:.2f} s, "
            f"{seconds / search:.2f} times find_links, {peak_megabytes(test):.0f} MB",
            flush=True,
        )


def main() -> None:
    seeds = fresh_seeds(N_RUNS)
    table(seeds)
    many_pairs(seeds)
    hippocampus()
    cost()
    sweeps()


if __name__ == "__main__":
    main()
