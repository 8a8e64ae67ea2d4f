"""How well chance is predicted, and the spectrum beside another tool's."""

import warnings

import numpy as np
from mne_connectivity import spectral_connectivity_epochs

import bic_core as bic
from bic_core.connectivity.influence import MEASURES
from bic_core.simulation.perturbation import run_var

from .couplings import ON_TRUE_TIMES, fresh_seeds, steady
from .measure import verdict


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


def main() -> None:
    seeds = fresh_seeds(2000)
    chance(seeds)
    beside_mne_connectivity(seeds[0])


if __name__ == "__main__":
    main()
