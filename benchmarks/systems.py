"""VAR systems other than the paper's, for trying the corrections on."""

import numpy as np

from bic_core.base.arrays import Floats
from bic_core.model.fit import spectral_radius
from bic_core.recording.recording import TRUE_TIMES, Recording
from bic_core.simulation.perturbation import PAPER_COEFFICIENTS, run_var, varied_pushes


def random_system(order: int, rng: np.random.Generator) -> Floats:
    """Stable, with the second channel driving the first, and a last lag that matters."""
    while True:
        lags = rng.normal(0, 0.5 / np.sqrt(order), (2, order, 2))  # (target, lag, source)
        lags[1, :, 0] = 0
        lags[0, :, 1] *= 3
        lags[0, -1, 1] = rng.choice([-1, 1]) * rng.uniform(0.5, 1)
        if spectral_radius(lags.reshape(1, 2, -1))[0] < 0.95:
            return lags.reshape(2, -1)


def with_resonance(n_samples: int, n_events: int, seed: int, kick: float = 1) -> Recording:
    """No wave: for so long, the cause's own noise rings at 64 Hz, which makes its order 6.

    ``kick`` multiplies the noise that sets it off.
    """
    times, innovations = varied_pushes(0, n_events, 64, np.random.default_rng(seed))
    noise, radius = innovations[1], 0.97
    noise[times - n_samples // 2] *= kick
    for at in times + np.arange(n_samples)[:, None] - n_samples // 2:
        noise[at] += (
            2 * radius * np.cos(2 * np.pi * 0.064) * noise[at - 1] - radius**2 * noise[at - 2]
        )
    data = run_var(PAPER_COEFFICIENTS, innovations)
    return Recording(data, 1000, ["effect", "cause"], markers={TRUE_TIMES: times})
