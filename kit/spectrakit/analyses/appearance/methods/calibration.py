"""Put onsets on the true energy scale: AE = onset(ion) − onset(reference) + IE(reference). All is in eV."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from spectrakit.analyses.appearance.methods.threshold import Fit
from spectrakit.chem.energies import Energy


class Estimate(NamedTuple):
    """A value and its standard deviation."""

    value: float
    error: float = 0.0


@dataclass(frozen=True)
class Reference:
    """The reference curve's `onset` on the instrument's scale, and its gas's true `ionisation_energy`."""

    onset: Estimate
    ionisation_energy: Estimate


def calibrate(onset: Estimate, reference: Reference | None) -> Energy:
    """The true energy of an `onset`, or without a reference that onset as it is.

    Each cause of error is named by its value, so that one which two energies share cancels between them.
    """
    causes: dict[Hashable, float] = {("onset", onset): onset.error}
    if reference is None:
        return Energy(onset.value, causes)
    known = reference.ionisation_energy
    causes["onset", reference.onset] = -reference.onset.error
    causes["known", known.value] = known.error
    return Energy(onset.value - reference.onset.value + known.value, causes)


def sharing_reference(given: Estimate, reference: Reference) -> Energy:
    """An energy that was calibrated elsewhere by this same reference, whose error is thus part of its own."""
    shared = calibrate(Estimate(0.0), reference)
    unshared_error = max(given.error**2 - shared.error**2, 0) ** 0.5
    return Energy(given.value, shared.causes | {"parent": unshared_error})


def window_systematic(energies: Sequence[Energy], fits: Sequence[Fit]) -> float:
    """Half the range of the `energies` from these `fits`, or NaN unless two succeeded on different points."""
    values = np.array([each.value for each in energies])
    different_windows = {fit.used.tobytes() for fit in fits if not fit.failure}
    if len(different_windows) < 2 or np.isnan(values).all():
        return np.nan
    return float(np.nanmax(values) - np.nanmin(values)) / 2
