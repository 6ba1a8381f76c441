"""Each line's residual, and whether it suggests a wrong assignment."""

from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.bandfit.fit.solution import Fit
from spectrakit.analyses.bandfit.rotors.levels import Integers
from spectrakit.numerics.arrays import Array, Mask
from spectrakit.numerics.signal.noise import robust_sd

#: In robust standard deviations: where a line is an outlier, and where its J comes under suspicion.
_OUTLYING = 5.0
_SUSPECT = 2.5
#: With no more degrees of freedom than this, only the robust loss marks outliers.
_FEW_DEGREES_OF_FREEDOM = 10
#: The residual of a line whose J is off by one, and the tolerance, in units of 2B. A wrong line pulls a
#: least-squares fit towards itself, so its residual falls short of 2B.
_WRONG_J_RESIDUAL = 0.95
_WRONG_J_TOLERANCE = 0.3


@dataclass(frozen=True, eq=False)
class Residuals:
    """Arrays over line, in the unit of the lines.

    Attributes
    ----------
    calculated
        Every line of a blend has the blend's position.
    residual
        Observed − calculated.
    J_step
        The change of J that would explain the residual: +1, −1, or 0 for none.
    is_outlier
        Whether the line lies far from the model for no such reason, though it is a possible one.
    """

    calculated: Array
    residual: Array
    J_step: Integers
    is_outlier: Mask


def line_residuals(fit: Fit) -> Residuals:
    """Judge each line by √w·|r| over the robust standard deviation of those values, 1.4826 × their median.

    The lines of a P or R branch are about 2B apart. So a residual of +2B means that J should be one higher
    in an R branch, and one lower in a P branch.
    """
    lines = fit.lines
    design = lines.mixing @ fit.problem.design.at(fit.values)
    calculated = fit.estimate(design).value[lines.observation]
    residual = lines.position - calculated

    weights = fit.problem.weights[lines.observation]
    is_judged = (weights > 0) & np.isfinite(residual)
    weighted = np.where(is_judged, np.sqrt(weights) * abs(residual), 0)
    sd = robust_sd(weighted[is_judged]) if is_judged.any() else 0
    distance = weighted / max(sd, fit.problem.rounding, 1e-300)

    J_step = np.zeros(len(residual), dtype=np.int64)
    spacing = 2 * fit.ground_constant("B0")
    if spacing > 0:
        is_one_spacing = abs(abs(residual) / spacing - _WRONG_J_RESIDUAL) < _WRONG_J_TOLERANCE
        is_suspect = is_one_spacing & (distance > _SUSPECT) & ~lines.is_head
        J_step[is_suspect] = np.sign(residual[is_suspect]) * lines.transitions.delta_J[is_suspect]
    is_rejected = (fit.trust[lines.observation] == 0) & (weights > 0)
    is_far = (distance > _OUTLYING) & (fit.degrees_of_freedom > _FEW_DEGREES_OF_FREEDOM)
    # An impossible line that was kept has a finding of its own.
    J_step[~lines.is_possible] = 0
    is_outlier = (is_rejected | is_far) & (J_step == 0) & lines.is_possible
    return Residuals(calculated=calculated, residual=residual, J_step=J_step, is_outlier=is_outlier)
