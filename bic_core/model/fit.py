"""Fit the time-varying VAR model (Shao, Logothetis and Besserve, section 2.2)."""

from dataclasses import dataclass, replace

import numpy as np

from ..base import results, wording
from ..base.arrays import Floats
from ..base.errors import InputError, Notice
from ..base.parallel import single_threaded_blas
from ..base.results import Result
from ..order.cautions import require_trials
from ..order.lattice import log_determinants, n_regular_orders
from ..order.singularity import explain_singular
from ..panel.design import Design
from ..panel.moments import Moments, regression
from ..panel.panel import Panel
from .binned_var import LaggedMoments, checked_order, choose_bins, solving


@dataclass(frozen=True, eq=False, repr=False)
class VarModel(Result):
    """A fitted model: Xₜ = Aₜ·(Xₜ₋₁, …, Xₜ₋ₚ) + ηₜ, with innovations ηₜ ~ N(kₜ, Σₜ).

    It is made from a panel, so its ``notices`` hold only a panel's checks. `analyse` runs them all.

    Attributes:
        coefficients: Aₜ, (time, target channel, lag × source channel), lag 1 first.
        innovation_mean: kₜ, (time, channel).
        innovation_covariance: Σₜ, (time, channel, channel).
        n_factors: The event factors that were fitted with it. Σₜ is then what they leave.
        bins: The number of bins within which Aₜ is constant; ``None`` for the paper's model.
        warnings: The text of each of ``notices``.
        notices: Reasons to doubt the influence that it gives.

    Example:
        >>> import bic_core as bic
        >>> recording = bic.simulate_perturbation(n_events=200)
        >>> panel = bic.panel_of(recording, bic.Settings(band=(50, 70), window=(-0.1, 0.1)))
        >>> model = bic.fit_var(panel, 4)
        >>> model.innovation_covariance.shape
        (200, 2, 2)
    """

    coefficients: Floats
    innovation_mean: Floats
    innovation_covariance: Floats
    design: Design
    moments: Moments
    n_factors: int = 0
    bins: int | None = None
    warnings: tuple[str, ...] = ()
    notices: tuple[Notice, ...] = ()

    @property
    def order(self) -> int:
        return self.coefficients.shape[2] // self.coefficients.shape[1]

    @property
    def times(self) -> Floats:
        return self.design.times

    @property
    def channel_names(self) -> tuple[str, ...]:
        return self.design.channel_names

    def to_dataframe(self) -> "results.DataFrame":
        """Return the coefficients, a row for each time, target, lag and source."""
        names, lags = self.channel_names, np.arange(1, self.order + 1)
        rows = results.grid(time=self.times, target=names, lag=lags, source=names)
        return results.as_frame({**rows, "coefficient": self.coefficients.ravel()})

    def summary(self) -> str:
        """Return the model's order, channels and time points in a sentence."""
        return f"A VAR model of {self._describe()}."

    def __repr__(self) -> str:
        return f"<VarModel: {self._describe()}>"

    def _describe(self) -> str:
        channels = wording.listing(self.channel_names)
        bins = f" in {wording.count(self.bins, 'bin')}" if self.bins else ""
        return f"order {self.order} on {channels}, {len(self.times)} time points{bins}"


def with_notice(model: VarModel, notice: Notice) -> VarModel:
    """Return the model with one more warning, as data and as text."""
    return replace(model, warnings=(*model.warnings, str(notice)), notices=(*model.notices, notice))


def fit_var(panel: Panel, order: int, bins: int | str | None = None) -> VarModel:
    """Fit a VAR model of this order by least squares across trials.

    Args:
        panel: From `extract_panel`.
        order: The number of lags.
        bins: ``None`` fits each time point alone, as the paper does. A number shares the coefficients
            within so many equal parts of the window, which needs far fewer events, and ``"auto"``
            chooses that number by its score. Sharing is our extension.

    Returns:
        A `VarModel`.

    Example:
        >>> import bic_core as bic
        >>> recording = bic.simulate_perturbation(n_events=200)
        >>> panel = bic.panel_of(recording, bic.Settings(band=(50, 70), window=(-0.1, 0.1)))
        >>> bic.fit_var(panel, order=4).coefficients.shape  # time, target, lag × source
        (200, 2, 8)
    """
    if bins is None:
        require_trials(panel.design)
        return fit_from_moments(panel.design, panel.moments, order)
    moments, n_bins = choose_bins(panel, order, bins)
    return shared_from_moments(panel.design, moments, int(order), n_bins)


def shared_from_moments(design: Design, moments: Moments, order: int, n_bins: int) -> VarModel:
    """Fit the binned VAR with this number of bins."""
    with solving():
        coefficients, noise = LaggedMoments.of(moments, order).fit(n_bins)
    return replace(model_in_own_units(coefficients, noise, design, moments), bins=n_bins)


def fit_from_moments(design: Design, moments: Moments, order: int) -> VarModel:
    """Fit each time point by least squares across trials, as the paper does."""
    require_order(design, moments, order)
    order, d, n_times = int(order), moments.n_channels, moments.n_times
    coefficients, noise = np.empty((n_times, d, order * d)), np.empty((n_times, d, d))
    scaled = moments.up_to(order).in_units_of(moments.scale)
    with single_threaded_blas():
        for times, covariance in scaled.in_blocks(order):
            coefficients[times] = regression(covariance, d)
            noise[times] = covariance[:, :d, :d] - coefficients[times] @ covariance[:, d:, :d]
    return model_in_own_units(coefficients, noise, design, moments)


def model_in_own_units(
    coefficients: Floats, noise: Floats, design: Design, moments: Moments
) -> VarModel:
    """Make the model from Aₜ and Σₜ, which were fitted in units of `Moments.scale`."""
    scale, order = moments.scale, coefficients.shape[2] // moments.n_channels
    coefficients = coefficients * scale[:, None] / np.tile(scale, order)
    predicted = np.einsum("tij,tj->ti", coefficients, moments.lags_mean(order))
    offsets = moments.mean[moments.max_lag :] - predicted
    noise = (noise + noise.mT) / 2 * np.outer(scale, scale)
    return VarModel(coefficients, offsets, noise, design, moments)


def require_order(design: Design, moments: Moments, order: int) -> None:
    """Refuse an order that is too high for the panel, or whose covariance is singular."""
    order = checked_order(order, design)
    if order > moments.max_lag:
        raise InputError(
            f"Order {order} needs more than {wording.count(design.n_trials, 'trial')}; "
            f"choose {moments.max_lag} or less.",
            "order",
        )
    used = moments.up_to(order)
    highest = n_regular_orders(log_determinants(used.band, used.floor).residual_diagonal)
    if not highest:
        raise explain_singular(design, moments)
    if highest < order:
        raise InputError(
            f"The covariance at order {order} is singular; choose {highest} or less.", "order"
        )


def spectral_radius(coefficients: Floats) -> Floats:
    """Return the spectral radius of each time point's companion matrix.

    Under 1, the model frozen at that time would be stable.
    """
    _, d, size = coefficients.shape
    companion, radii = np.eye(size, k=-d), []
    with single_threaded_blas():
        for at_one_time in coefficients:
            companion[:d] = at_one_time
            radii.append(np.abs(np.linalg.eigvals(companion)).max())
    return np.array(radii)
