"""Which lines take part in the fit, and with what weight."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.bandfit.fit.constraints import Roles
from spectrakit.analyses.bandfit.fit.free_constants import fit_lines
from spectrakit.analyses.bandfit.fit.solution import Fit
from spectrakit.analyses.bandfit.fit.subbands import bardin_weights
from spectrakit.analyses.bandfit.rotors import labels
from spectrakit.analyses.bandfit.rotors.levels import Scheme
from spectrakit.analyses.bandfit.rotors.lines import Lines
from spectrakit.core.errors import InputError
from spectrakit.numerics.arrays import Array, Mask


@dataclass(frozen=True, eq=False)
class Selection:
    """Flags over line. An `eligible` line is sound in itself, though its subband may be `excluded`.

    `unknown_names` were to be excluded, but name nothing.
    """

    eligible: Mask
    excluded: Mask
    unknown_names: list[str]


def select_lines(lines: Lines, excluded: Sequence[str], keep_impossible: bool) -> Selection:
    """Flag the lines that `excluded` names, singly or by their band or subband."""
    if not keep_impossible and not lines.is_possible.any():
        raise InputError(
            f"Every line has J < K or breaks its band's selection rules: {lines.locate(~lines.is_possible)}. "
            "Check delta_K and the bands' kinds, and that K and J are the lower level's."
        )
    names = [_usual_spelling(name, lines.scheme) for name in excluded]
    bands = lines.scheme.band_names
    by_line = np.isin(lines.names, names)
    by_band = np.isin(bands, [*names, *excluded])[lines.transitions.band]
    by_subband = np.isin(lines.subband_names, names)[lines.subbands.group]
    known = {*bands, *lines.subband_names.tolist(), *lines.names[by_line].tolist()}
    unknown = [given for given, name in zip(excluded, names, strict=True) if known.isdisjoint({given, name})]
    return Selection(
        eligible=(lines.is_possible | keep_impossible) & ~lines.is_replaced & ~by_line,
        excluded=by_line | by_band | by_subband,
        unknown_names=unknown,
    )


def _usual_spelling(name: str, scheme: Scheme) -> str:
    name = " ".join(name.replace("−", "-").split())
    try:
        return labels.usual_name(name, scheme)
    except InputError:
        return name  # It may be a band or a subband.


def weighted_fit(
    lines: Lines,
    selection: Selection,
    roles: Roles,
    *,
    weighting: str,
    line_uncertainty: float | None,
    is_robust: bool,
    use_grid: bool,
) -> Fit:
    """Fit the selected lines with the table's weights, with equal ones, or with those of Bardin's rule.

    Unless the table's own uncertainties are used, the weights are divided by `line_uncertainty`², if that
    is given. It is in the input unit. Bardin's rule needs the lower energies, which a first fit with equal
    weights supplies.
    """
    uses_uncertainties = weighting == "given" and lines.has_uncertainties
    if roles.priors and not uses_uncertainties and line_uncertainty is None:
        raise InputError(
            "A prior can be weighed only against lines whose uncertainty is known. Give the table an "
            "uncertainty column and use weighting='given', or set line_uncertainty.",
            fix={"weighting": "given"} if lines.has_uncertainties else None,
        )
    scale = 1.0
    if line_uncertainty is not None and not uses_uncertainties:
        scale = lines.in_unit(line_uncertainty) ** -2
    is_included = selection.eligible & ~selection.excluded

    def fit_with(weights: Array | float) -> Fit:
        return fit_lines(lines, scale * weights * is_included.astype(float), roles, is_robust, use_grid)

    if weighting == "given":
        return fit_with(lines.weight)
    equal_fit = fit_with(1.0)
    if weighting == "equal":
        return equal_fit
    return fit_with(np.nan_to_num(bardin_weights(equal_fit, selection.eligible), nan=1.0))
