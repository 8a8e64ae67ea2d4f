"""How often a direction is named, how well chance is predicted, and the spectrum beside another tool's."""

import warnings
from functools import partial

import numpy as np
from mne_connectivity import spectral_connectivity_epochs

import bic_core as bic
from bic_core.model.influence.measures import MEASURES
from bic_core.pipeline.presets import PRESETS
from bic_core.simulation.perturbation import run_var
from bic_core.studies.sweep.result import direction_counts

from . import couplings
from .couplings import ON_PEAKS, ON_TRUE_TIMES, System, brief, fresh_seeds, steady
from .measure import verdict

COUPLED: dict[str, tuple[System, bic.Settings]] = {
    "One-way coupling of 0.2": (partial(steady, 0.2, 2), ON_TRUE_TIMES),
    "One-way coupling of 0.04": (partial(steady, 0.04, 2), ON_TRUE_TIMES),
    "A coupling only during events": (partial(brief, 0.4, 2), ON_TRUE_TIMES),
    "Aligned on the effect": (partial(steady, 0.4, 2), ON_PEAKS.replace(align_on="effect")),
}
UNCOUPLED: dict[str, System] = {
    "Mixing": couplings.mixed,
    "A shared reference": couplings.shared_reference,
    "One source, unequal sensor noise": couplings.unequal_sensors,
    "A shared evoked wave of varying size": couplings.shared_wave,
    "A common input with unequal delays": couplings.common_input,
}


def directions(seeds: range) -> None:
    def named(system: System, settings: bic.Settings) -> list[tuple[str, str] | None]:
        panels = (bic.panel_of(system(n, seed), settings) for n in (100, 500) for seed in seeds)
        return [bic.find_links(panel).direction(0, 1) for panel in panels]

    for title, (system, settings) in COUPLED.items():
        found = named(system, settings)
        right, wrong = found.count(("cause", "effect")), found.count(("effect", "cause"))
        print(f"{title:<40}right in {right} of {len(found)}, the wrong way in {wrong}", flush=True)
    for title, system in UNCOUPLED.items():
        found = named(system, ON_TRUE_TIMES)
        print(f"{title:<40}false in {len(found) - found.count(None)} of {len(found)}", flush=True)


def chance(seeds: range) -> None:
    """The source carries the events. One bin has one draw of its coefficients, so it needs many seeds."""
    for n_events in (50, 200):
        panels = [
            bic.panel_of(steady(0, 1, n_events, seed), ON_TRUE_TIMES.replace(max_order=4))
            for seed in seeds
        ]
        for bins in (None, 8, 1):
            ways = [bic.directed_influence(bic.fit_var(each, 4, bins), 1, 0) for each in panels]
            observed = np.mean([way.measures for way in ways], axis=(0, 2))
            ratios = observed / np.mean(
                [[way.chance[m] for m in MEASURES] for way in ways], axis=(0, 2)
            )
            found = ", ".join(f"{ratio:.3f}" for ratio in ratios)
            is_met = bool(np.abs(ratios - 1).max() < 0.05)
            print(
                f"{n_events} events, bins {bins}: observed over chance {found}  (5%: {verdict(is_met)})",
                flush=True,
            )


def beside_mne_connectivity(seed: int) -> None:
    """A VAR(2) with feedback and correlated innovations, which mne-connectivity judges by its spectra."""
    coefficients = np.array([[0.5, 0.3, -0.2, 0.1], [0.15, 0.9, 0, -0.6]])
    innovations = np.array([[1, 0.5], [0, 1]]) @ np.random.default_rng(seed).standard_normal(
        (2, 1_024_000)
    )
    epochs = run_var(coefficients, innovations).reshape(2, -1, 512).swapaxes(0, 1)
    model = bic.fit_var(bic.extract_panel(bic.Recording(epochs, 512), max_order=2), 2, bins=1)
    warnings.filterwarnings("ignore", "fmin=|divide by zero")  # the whole spectrum is wanted
    for source, target in ((1, 0), (0, 1)):
        theirs = spectral_connectivity_epochs(
            epochs, method="gc", indices=([[source]], [[target]]), sfreq=512, mode="fourier", fmin=0,
            gc_n_lags=20, verbose=False,
        )  # fmt: skip
        ours = bic.directed_influence(model, source, target)
        at = np.interp(theirs.freqs, ours.frequencies, ours.by_frequency.mean(axis=0))
        apart = np.abs(at - theirs.get_data()[0]).max()
        print(
            f"By frequency, {source} → {target}: within {apart:.3f} of mne-connectivity; peak {at.max():.3f}"
        )


def ripples() -> None:
    for name, groups in (
        ("macaque", {}),
        ("rat", {"group_a": ["CA3_*_4"], "group_b": ["CA1_*_4"]}),
    ):
        settings = PRESETS[name].settings.replace(directed_pairs=True, **groups)
        sweep = bic.sweep_pairs(bic.simulate(name), settings)
        print(f"{name}:", *(direction_counts(sweep, side) for side in (0, 1)), flush=True)


def main() -> None:
    seeds = fresh_seeds(2000)
    directions(seeds[:20])
    chance(seeds)
    beside_mne_connectivity(seeds[0])
    ripples()


if __name__ == "__main__":
    main()
