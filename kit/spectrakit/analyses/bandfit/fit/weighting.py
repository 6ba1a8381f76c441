"""Which lines take part in the fit, and with what weight."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.bandfit.fit.constraints import Roles
from spectrakit.analyses.bandfit.fit.free_constants import fit_lines
from spectrakit.analyses.bandfit.fit.solution import Fit
from spectrakit.analyses.bandfit.linelists.line_table import Lines
from spectrakit.analyses.bandfit.reporting.subbands import bardin_weights
from spectrakit.analyses.bandfit.rotors import labels
from spectrakit.analyses.bandfit.rotors.levels import Scheme, Transitions
from spectrakit.core.errors import InputError
from spectrakit.numerics.arrays import Array, Mask
from spectrakit.units import frequency_factor


@dataclass(frozen=True, eq=False)
class Selection:
    """Flags over line. An `eligible` line is sound in itself, though its subband may be `excluded`."""

    eligible: Mask
    excluded: Mask
    unknown_names: list[str]


def select(lines: Lines, excluded: Sequence[str], keep_impossible: bool) -> Selection:
    if not keep_impossible and not lines.is_possible.any():
        raise InputError(
            f"Every line has J < K or breaks its band's selection rules: {lines.locate(~lines.is_possible)}. "
            "Check delta_K and the bands' kinds, and that K and J are the lower level's."
        )
    names = [_usual_name(" ".join(name.replace("−", "-").split()), lines.scheme) for name in excluded]
    bands = np.array([each.name for each in lines.scheme.bands])
    singly = np.isin(lines.names, names)
    by_group = np.isin(bands, [*names, *excluded])[lines.transitions.band]
    by_group |= np.isin(lines.subband_names, names)[lines.subbands[1]]
    known = {*bands.tolist(), *lines.subband_names.tolist(), *lines.names[singly].tolist()}
    return Selection(
        (lines.is_possible | keep_impossible) & ~lines.is_replaced & ~singly,
        singly | by_group,
        [given for given, name in zip(excluded, names, strict=True) if not {given, name} & known],
    )


def _usual_name(name: str, scheme: Scheme) -> str:
    """``nu3 QR1(15)`` for ``nu3 R1(15)``."""
    try:
        return labels.line_names(scheme, Transitions(*np.array([labels.parse_name(name, scheme)]).T))[0]
    except InputError:
        return name


def weighted_fit(
    lines: Lines,
    selection: Selection,
    roles: Roles,
    weighting: str,
    line_uncertainty: float | None,
    is_robust: bool,
    use_grid: bool,
) -> Fit:
    is_absolute = weighting == "given" and lines.has_uncertainties
    if roles.priors and not is_absolute and line_uncertainty is None:
        raise InputError(
            "A prior can be weighed only against lines whose uncertainty is known. Give the table an "
            "uncertainty column and use weighting='given', or set line_uncertainty."
        )
    scale = 1.0
    if line_uncertainty is not None and not is_absolute:
        scale = (line_uncertainty * frequency_factor(lines.input_unit, lines.unit)) ** -2

    def fit(weights: Array | float) -> Fit:
        included = selection.eligible & ~selection.excluded
        return fit_lines(lines, scale * weights * included.astype(float), roles, is_robust, use_grid)

    if weighting != "bardin":
        return fit(lines.weight if weighting == "given" else 1.0)
    return fit(np.nan_to_num(bardin_weights(fit(1.0), selection.eligible), nan=1.0))
