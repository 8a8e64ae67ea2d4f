"""Compute spectral Granger causality given all other channels, with the model frozen at each time.

The measure is Geweke's conditional one (1984, J Am Stat Assoc 79, 907). For two channels it equals
that of 1982 (J Am Stat Assoc 77, 304).

Without the source, the other channels are still predicted as well as can be by a Kalman filter whose
state is the source's lags. Its innovation for the target has variance V, and is a filtered sum of the
model's own innovations. The measure is log V over the part of that spectrum which is due to the
target's innovation, with whatever correlates with it.
"""

import numpy as np

from ..base.arrays import Floats
from ..model.binned_var import solving
from ..model.fit import VarModel, spectral_radius

MAX_DOUBLINGS = 40


def spectral_granger_causality(
    model: VarModel, source: int, target: int, frequencies: Floats
) -> Floats:
    """Return Geweke's measure as (time, frequency); NaN where an unstable model has no spectrum."""
    distinct, which = np.unique(model.coefficients, axis=0, return_inverse=True)
    is_stable = (spectral_radius(distinct) < 1)[which.ravel()]
    causality = np.full((len(is_stable), len(frequencies)), np.nan)
    if is_stable.any():
        circle = np.exp(2j * np.pi * frequencies / model.design.sampling_rate)
        fit = model.coefficients[is_stable], model.innovation_covariance[is_stable]
        with solving():
            causality[is_stable] = _geweke(*fit, source, target, circle)
    return causality


def _geweke(
    coefficients: Floats, covariance: Floats, source: int, target: int, circle: np.ndarray
) -> Floats:
    n_times, d, size = coefficients.shape
    order, others = size // d, [c for c in range(d) if c != source]
    scale = np.sqrt(np.einsum("tii->ti", covariance))  # so that no unit matters
    noise = covariance / scale[:, :, None] / scale[:, None]
    from_source = coefficients[:, :, source::d] * (scale[:, source, None] / scale)[:, :, None]
    transition = np.tile(np.eye(order, k=-1), (n_times, 1, 1))
    transition[:, 0], observation = from_source[:, source], from_source[:, others]
    # The covariance of the state's noise with each innovation.
    state_noise = np.zeros((n_times, order, d))
    state_noise[:, 0] = noise[:, source]
    gain, variance = _kalman(
        transition, observation, state_noise[:, :, others], noise[:, others][:, :, others]
    )

    # The filter's error is driven by the target's innovation through ``entry``.
    row, closed = others.index(target), transition - gain @ observation
    entry = state_noise[:, :, [target]] - gain @ noise[:, others][:, :, [target]]
    # Its response is 1 + seen·(z − closed)⁻¹·entry, a ratio of two characteristic polynomials.
    zeros, poles = (np.linalg.eigvals(m) for m in (closed - entry @ observation[:, [row]], closed))
    causality = np.log(variance[:, row, row])[:, None] + np.zeros(len(circle))
    for zero, pole in zip(zeros.T, poles.T, strict=True):
        causality -= 2 * np.log(np.abs((circle - zero[:, None]) / (circle - pole[:, None])))
    return causality.clip(0)


def _kalman(
    transition: Floats, observation: Floats, cross_covariance: Floats, noise: Floats
) -> tuple[Floats, Floats]:
    """Return the steady gain and the innovations' covariance, for unit noise on the first state.

    The Riccati equation is solved by doubling, for all times at once: SciPy solves one in a millisecond.
    """
    identity = np.eye(transition.shape[1])
    noise_gain = np.linalg.solve(noise, cross_covariance.mT).mT
    step = (transition - noise_gain @ observation).mT
    information = observation.mT @ np.linalg.solve(noise, observation)
    error = -noise_gain @ cross_covariance.mT
    error[:, 0, 0] += 1
    for _ in range(MAX_DOUBLINGS):
        damping = np.linalg.inv(identity + information @ error)
        error = error + step.mT @ error @ damping @ step
        information = information + step @ damping @ information @ step.mT
        step = step @ damping @ step
        if np.abs(step).max() < 1e-10:
            break
    variance = observation @ error @ observation.mT + noise
    gain = np.linalg.solve(variance, (transition @ error @ observation.mT + cross_covariance).mT).mT
    return np.asarray(gain, float), variance
