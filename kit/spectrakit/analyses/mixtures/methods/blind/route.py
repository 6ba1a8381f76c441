"""Choose the number of components and the estimator, where the user has not."""

from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.mixtures.methods.matrix import Matrix
from spectrakit.analyses.mixtures.methods.rank import Scaled
from spectrakit.analyses.mixtures.methods.solution import MAX_COMPONENTS, is_background
from spectrakit.core.errors import InputError
from spectrakit.core.wording import counted

#: The estimator when unique peaks are given.
UNIQUE_PEAKS = "unique peaks"
#: The estimators that run alternating least squares, in which the constraints act.
ALTERNATING = ("als", "refined")

#: On a real run, factors below this share of the first are mostly skew and background.
_SMALLEST_FACTOR = 0.03
#: The noise of a short window is estimated too low, so that its factors can pass the edge by a tenth or so.
#: Unless one passes it by this much, there is only noise, or noise on a background.
_FIRM_MARGIN = 1.25


@dataclass(frozen=True)
class Route:
    """The settings that decide a blind resolution. `closure_totals` has one for each sample, or is None."""

    estimator: str
    unique_peaks: tuple[float, ...]
    sweeps: int
    unimodal: bool
    closure_totals: tuple[float, ...] | None
    strong_fraction: float
    group_tolerance: float

    @property
    def implied_count(self) -> int | None:
        """The number of components, if the route leaves no choice."""
        if self.unique_peaks:
            return len(self.unique_peaks)
        return 2 if self.estimator == "meyerson" else None


def component_count(matrix: Matrix, scaled: Scaled, wanted: int | None, route: Route) -> int:
    """What the route implies, or else what is `wanted`, or else what stands above the noise."""
    implied = route.implied_count
    if implied and wanted and implied != wanted:
        cause = f"unique_peaks has {implied}" if route.unique_peaks else "Meyerson's method gives 2"
        raise InputError(
            f"n_components is {wanted}, but {cause}. Leave n_components automatic.",
            fix={"n_components": None},
        )
    count = implied or wanted or _automatic_count(matrix, scaled)
    samples, channels = scaled.data.shape
    if count > min(samples, channels):
        size = f"{counted(samples, 'spectrum', 'spectra')} on {counted(channels, 'channel')}"
        raise InputError(
            f"{count} components cannot be resolved from {size}. The most is {min(samples, channels)}."
        )
    return count


def _automatic_count(matrix: Matrix, scaled: Scaled) -> int:
    count = scaled.rank
    is_firm = scaled.singular_values > _FIRM_MARGIN * scaled.noise_edge
    if not is_firm.any():
        raise InputError(
            f"Nothing in {matrix.label} stands above the noise, so there is no component to resolve. Choose "
            "another window or other channels, or check the noise."
        )
    if matrix.is_sequence and is_firm.sum() == 1 and is_background(np.abs(scaled.left_vectors[:, :1])).all():
        return 1
    if (matrix.is_sequence or matrix.is_broad) and not scaled.is_bilinear(count):
        is_large = scaled.singular_values > _SMALLEST_FACTOR * scaled.singular_values[0]
        count = min(count, int(is_large.sum()))
    return min(count, MAX_COMPONENTS)


def chosen_estimator(matrix: Matrix, scaled: Scaled, count: int, route: Route) -> str:
    """The route's own estimator, or for ``"auto"`` the one that suits the data."""
    if route.unique_peaks:
        return UNIQUE_PEAKS
    if route.estimator != "auto":
        return route.estimator
    if route.unimodal or route.closure_totals:
        return "als"
    if matrix.is_broad:
        return "rows"
    if len(matrix.values) == count == 2:
        return "meyerson"
    # The later steps trust the model down to the noise, which a real run's skew and background do not allow.
    if matrix.is_sequence and not scaled.is_bilinear(count):
        return "channels"
    return "refined"
