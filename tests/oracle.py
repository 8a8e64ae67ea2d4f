"""The method as a textbook has it: explicit lags, and least squares at each time point."""

import numpy as np
from scipy import signal


def lagged(data, points, offset, order):
    """(trial, channel) at the offset, and (trial, lag × channel) before it."""
    at = np.asarray(points) + offset
    return data[:, at].T, np.hstack([data[:, at - lag].T for lag in range(1, order + 1)])


def fit(present, past):
    design = np.column_stack([past, np.ones(len(past))])
    solution = np.linalg.lstsq(design, present, rcond=None)[0]
    residuals = present - design @ solution
    return solution[:-1].T, solution[-1], residuals.T @ residuals / len(past)


def criteria(data, points, offsets, max_order, full_covariance=False):
    n, t, d = len(points), len(offsets), len(data)
    rows = []

    def log_det(covariance):
        return np.linalg.slogdet(covariance if full_covariance else np.diag(np.diag(covariance)))[1]

    for p in range(1, max_order + 1):
        pairs = [lagged(data, points, offset, p) for offset in offsets]
        residual = sum(log_det(fit(*pair)[2]) for pair in pairs)
        lags = sum(np.linalg.slogdet(np.atleast_2d(np.cov(x.T, bias=True)))[1] for _, x in pairs)
        stacked = [np.vstack([pair[k] - pair[k].mean(axis=0) for pair in pairs]) for k in (0, 1)]
        constant = n * t * d / 2 * (np.log(2 * np.pi) + 1)
        misfit, k = constant + n / 2 * residual, p * d * d
        rows.append(
            {
                "ensemble": misfit + t * k / 2 * np.log(n),
                "ensemble_full": misfit + t * k / 2 * np.log(n) + d / 2 * (lags - p * residual),
                "naive": misfit + t * k / 2 * np.log(n * t),
                "aic": misfit + t * k,
                "hq": misfit + t * k * np.log(np.log(n)),
                "stationary": constant
                + n * t / 2 * log_det(fit(*stacked)[2])
                + k / 2 * np.log(n * t),
            }
        )
    return {key: np.array([row[key] for row in rows]) for key in rows[0]}


def coloured_noise(seed, n_channels=2, n_samples=4000):
    """Mixed, resonant channels."""
    rng = np.random.default_rng(seed)
    mixing = np.eye(n_channels) + 0.3 * rng.random((n_channels, n_channels))
    return mixing @ signal.lfilter(
        [1], [1, -0.9, 0.5], rng.standard_normal((n_channels, n_samples))
    )


def pink_noise(seed, n_channels, n_samples):
    spectrum = np.fft.rfft(np.random.default_rng(seed).normal(size=(n_channels, n_samples)))
    noise = np.fft.irfft(spectrum / np.sqrt(np.fft.rfftfreq(n_samples) + 1e-5), n_samples)
    return noise / noise.std()
