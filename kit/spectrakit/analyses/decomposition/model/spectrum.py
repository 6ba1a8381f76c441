"""A spectrum as the model sees it: counts at whole and half masses."""

from dataclasses import dataclass

import numpy as np

from spectrakit.core.findings import Finding
from spectrakit.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Spectrum:
    """One spectrum, or the sum or the mean of many. Every array has the shape (masses,).

    Attributes
    ----------
    mz
        Rising nominal masses.
    counts
        The signal, corrected for dead time. It is NaN where nothing was measured.
    variance
        The variances of `counts`, or None if they are to follow from Poisson's law.
    exposure
        Each mass's counting time over the median one.
    pileup
        The factor by which dead time raises Poisson's variance.
    unit
        "counts", or "cps" for rates with no counting time.
    findings
        What reading it left in doubt.
    """

    mz: Array
    counts: Array
    variance: Array | None
    exposure: Array
    pileup: Array
    unit: str
    findings: tuple[Finding, ...] = ()


def nominal(mz: float | list[float] | Array) -> Array:
    """The nearest whole or half mass."""
    rounded: Array = np.round(2 * np.asarray(mz, float)) / 2
    return rounded


def within(spectrum: Spectrum, mz_range: list[float] | None) -> Spectrum:
    """The part from the lowest to the highest mass of `mz_range`, both included."""
    if mz_range is None:
        return spectrum
    lowest, highest = nominal(mz_range)
    is_kept = (spectrum.mz >= lowest) & (spectrum.mz <= highest)
    return Spectrum(
        mz=spectrum.mz[is_kept],
        counts=spectrum.counts[is_kept],
        variance=None if spectrum.variance is None else spectrum.variance[is_kept],
        exposure=spectrum.exposure[is_kept],
        pileup=spectrum.pileup[is_kept],
        unit=spectrum.unit,
        findings=spectrum.findings,
    )
