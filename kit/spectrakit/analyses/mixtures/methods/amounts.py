"""From signals to amounts, by sensitivities, a calibration mixture, or the totals."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.mixtures.methods.matrix import Matrix
from spectrakit.analyses.mixtures.methods.solution import Solution
from spectrakit.analyses.mixtures.settings import MixtureSettings
from spectrakit.core.errors import InputError
from spectrakit.core.wording import counted, listing, quoted, suggestion
from spectrakit.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Scale:
    """An amount is c times its `weight`, which is 100 over the sensitivity and comes from the `source`."""

    weight: Array
    covariance: Array
    source: str

    def amounts(self, c: Array, covariance: Array) -> tuple[Array, Array]:
        """With each sample's covariance."""
        return c * self.weight, covariance * np.outer(self.weight, self.weight) + c[:, :, None] * c[
            :, None, :
        ] * self.covariance


def totals_of(matrix: Matrix, given: list[float] | None) -> Array | None:
    if given is None:
        return None
    if len(given) not in (1, len(matrix.values)):
        raise InputError(
            f"totals has {counted(len(given), 'number')}, but there are {len(matrix.values)} mixtures. Give "
            "one for each, or one for all."
        )
    return np.resize(np.array(given, float), len(matrix.values))


def scale_of(
    matrix: Matrix, solution: Solution, covariance: Array, settings: MixtureSettings
) -> Scale | None:
    names, c, totals = solution.names, solution.c, totals_of(matrix, settings.totals)
    if settings.sensitivities and settings.calibration_amounts:
        raise InputError("Give sensitivities or calibration_amounts, not both.")
    if settings.sensitivities:
        return Scale(
            100 / _in_order(settings.sensitivities, names, "sensitivities"),
            np.zeros((len(names),) * 2),
            "sensitivities",
        )
    if settings.calibration_amounts and settings.calibration_sample is not None:
        at = matrix.sample_called(settings.calibration_sample, "calibration_sample")
        known, sd = (
            _in_order(settings.calibration_amounts, names, "calibration_amounts"),
            np.sqrt(np.diag(covariance[at])),
        )
        if (lacking := (known <= 0) | (c[at] <= np.maximum(3 * np.nan_to_num(sd), 1e-9 * c[at].max()))).any():
            absent = listing(quoted(name) for name, flag in zip(names, lacking, strict=True) if flag)
            raise InputError(
                f"The calibration mixture {quoted(settings.calibration_sample)} lacks {absent}. It must "
                "hold every component."
            )
        known = known if totals is None else known * totals[at] / known.sum()
        slope = known / c[at] ** 2
        return Scale(known / c[at], covariance[at] * np.outer(slope, slope), "calibration mixture")
    if totals is None or np.linalg.matrix_rank(c / np.maximum(np.abs(c).max(axis=0), 1e-300)) < len(names):
        return None
    inverse = np.linalg.pinv(c)
    weight, freedom = inverse @ totals, len(c) - len(names)
    variance = covariance @ weight @ weight
    if freedom:
        variance = np.fmax(variance, np.sum((c @ weight - totals) ** 2) / freedom)
    return Scale(weight, (inverse * variance) @ inverse.T, "totals")


def _in_order(given: Mapping[str, float], names: list[str], setting: str) -> Array:
    for name in given.keys() - set(names):
        raise InputError(f"{setting} names {quoted(name)}, which is no component. {suggestion(name, names)}")
    if lacking := [quoted(name) for name in names if name not in given]:
        raise InputError(f"{setting} lacks {listing(lacking)}. It needs every component.")
    return np.array([given[name] for name in names])
