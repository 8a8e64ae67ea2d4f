"""VAR systems and waveforms other than the paper's, for trying the realignment on."""

import numpy as np

from bic_core.base.arrays import Floats
from bic_core.model.fit import spectral_radius

_T = np.arange(-100, 101) / 1000

# Each with a detection band that suits it.
WAVES: dict[str, tuple[Floats, tuple[float, float]]] = {
    "a ripple": (np.exp(-((_T / 0.015) ** 2) / 2) * np.cos(2 * np.pi * 130 * _T), (100, 160)),
    "a chirp": (
        np.exp(-((_T / 0.025) ** 2) / 2) * np.sin(2 * np.pi * (50 + 250 * _T) * _T),
        (30, 80),
    ),
    "a spike": (-_T / 0.005 * np.exp(0.5 - (_T / 0.005) ** 2 / 2), (15, 70)),
    "a damped sine": ((_T >= 0) * np.exp(-_T / 0.02) * np.sin(2 * np.pi * 80 * _T), (55, 110)),
}


def random_system(order: int, rng: np.random.Generator) -> Floats:
    """Stable, with the second channel driving the first, and a last lag that matters."""
    while True:
        lags = rng.normal(0, 0.5 / np.sqrt(order), (2, order, 2))  # (target, lag, source)
        lags[1, :, 0] = 0
        lags[0, :, 1] *= 3
        lags[0, -1, 1] = rng.choice([-1, 1]) * rng.uniform(0.5, 1)
        if spectral_radius(lags.reshape(1, 2, -1))[0] < 0.95:
            return lags.reshape(2, -1)
