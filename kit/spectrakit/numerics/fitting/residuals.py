"""Test a fit's residuals for structure, which a wrong model leaves and noise does not."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, ndtr

from spectrakit.numerics.arrays import Array, Mask

#: How often a right model may be called wrong by each test. Several run on each result, and warnings must
#: be rare.
FALSE_ALARM = 0.002
#: Beyond this, (1 + ρ)/(1 − ρ) grows faster than ρ can be measured.
_LARGEST_CORRELATION = 0.98


@dataclass(frozen=True, eq=False)
class ResidualStructure:
    """What one fit's residuals show, or each of several fits'. NaN where there are too few points.

    Attributes
    ----------
    reduced_chi_square
        Σr² over the degrees of freedom. It is near 1 if the model and the stated noise are right.
    excess_p
        The chance of so large a χ² if they are.
    correlation
        ρ = Σ rᵢ·rᵢ₊₁ / Σ rᵢ², the correlation of neighbours. It needs no knowledge of the noise's size.
    correlation_p
        The chance of so large a ρ among independent residuals.
    """

    reduced_chi_square: Array
    excess_p: Array
    correlation: Array
    correlation_p: Array

    @property
    def has_excess(self) -> Mask:
        """Whether the residuals are larger than the stated noise allows."""
        return self.excess_p < FALSE_ALARM

    @property
    def is_correlated(self) -> Mask:
        """Whether they run in waves, as under a wrong shape, a drift, or filtered noise."""
        return self.correlation_p < FALSE_ALARM

    @property
    def correlation_inflation(self) -> Array:
        """√((1 + ρ)/(1 − ρ)) where `is_correlated`, and else 1.

        By this factor the error of a slowly varying term grows, if the noise is autoregressive of order 1.
        """
        correlation = np.where(self.is_correlated, np.minimum(self.correlation, _LARGEST_CORRELATION), 0)
        return np.asarray(np.sqrt((1 + correlation) / (1 - correlation)), float)


def residual_structure(residuals: Array, parameter_count: int | Array = 0) -> ResidualStructure:
    """Test residuals for their size and for the correlation of neighbours.

    Among n independent residuals with m neighbouring pairs, ρ is nearly normal with the standard deviation
    √m / n. Fitting makes its mean slightly negative, so taking 0 errs towards silence.

    Parameters
    ----------
    residuals
        Shape (..., points): (data − model)/noise, in order along the axis. NaN marks a point that is absent.
    parameter_count
        How many parameters each fit has.
    """
    is_present = np.isfinite(residuals)
    filled = np.where(is_present, residuals, 0.0)
    count = is_present.sum(axis=-1)
    pair_count = (is_present[..., 1:] & is_present[..., :-1]).sum(axis=-1)
    chi_square = np.sum(filled**2, axis=-1)
    degrees_of_freedom = np.where(count > parameter_count, count - parameter_count, np.nan)
    with np.errstate(invalid="ignore", divide="ignore"):
        correlation = np.sum(filled[..., 1:] * filled[..., :-1], axis=-1) / chi_square
        standard_score = correlation * count / np.sqrt(pair_count)
    return ResidualStructure(
        reduced_chi_square=chi_square / degrees_of_freedom,
        excess_p=chdtrc(degrees_of_freedom, chi_square),
        correlation=correlation,
        correlation_p=ndtr(-standard_score),
    )
