"""The method of Russ et al. (1990): solve exactly on as many masses as there are components.

The equations that are solved on are the set S, and their masses are the *fit masses*. The others test it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space, qr

from spectrakit.analyses.decomposition.model.building import Model, describe_entangled
from spectrakit.analyses.decomposition.model.problem import Problem, Solution
from spectrakit.analyses.decomposition.model.spectrum import nominal
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.wording import counted, listing, runs
from spectrakit.numerics.arrays import Array, Indices
from spectrakit.numerics.fitting.identifiability import entangled_unknowns, unit_columns

#: A mass for every unknown, or masses for some by name, or None to have them all chosen.
FitMasses = Sequence[float] | Mapping[str, float] | None

#: An exchange must enlarge the volume by more than rounding, or two rows could take turns for ever.
_LEAST_ENLARGEMENT = 1 + 1e-9
_AUTOMATIC = {"fit_masses": None}


@dataclass(frozen=True, eq=False)
class FitRows:
    """The rising indices of the equations S, the masses among them, and remarks on the masses asked for."""

    rows: Indices
    mz: Array
    findings: tuple[Finding, ...]


def solve_exact(problem: Problem, rows: Indices, bias: float) -> Solution:
    """x = G·y, where G is inv(A[S]) on the equations S, which are `rows`, and zero on the others.

    The variances V are those of the measured counts, with no model error. The tested equations have the
    residuals r = R·y, where R is their rows of I − A·G. Those share the fit masses' noise, so
    χ² = rᵀ·(R·V·Rᵀ)⁻¹·r, which is |z|² for the shortest z that solves R·√V·z = r.
    """
    system = problem.system_at(bias)
    observed = problem.observed
    gain = np.zeros(system.T.shape)
    gain[:, rows] = np.linalg.inv(system[rows])
    unknowns = gain @ observed
    hat = system @ gain
    variance = np.concatenate(
        [problem.noise.counting(problem.counts), problem.ties.variance(problem.amounts(unknowns))]
    )

    tested = np.setdiff1d(np.arange(len(observed)), rows)
    chi2 = 0.0
    if len(tested):
        residual_maker = (np.eye(len(observed)) - hat)[tested]
        whitened = np.linalg.lstsq(residual_maker * np.sqrt(variance), residual_maker @ observed)[0]
        chi2 = float(whitened @ whitened)
    return Solution(
        unknowns=unknowns,
        gain=gain,
        hat=hat,
        variance=variance,
        chi2=chi2,
        degrees_of_freedom=len(tested),
        bias=bias,
    )


def choose_fit_rows(model: Model, fit_masses: FitMasses, bias: float) -> FitRows:
    """The equations to solve on: the given masses, every soft tie, and the best of the rest."""
    mz = model.measurement.mz
    weighted = model.weighted_system(bias)
    equation_count, unknown_count = weighted.shape
    tie_rows = np.arange(len(mz), equation_count)
    given, findings = _given_masses(model, fit_masses, needed=unknown_count - len(tie_rows))

    fixed = np.concatenate([np.searchsorted(mz, given), tie_rows])
    if 0 < len(fixed) < unknown_count:
        dependent = fixed[entangled_unknowns(weighted[fixed].T)]
        if len(dependent):
            masses = runs(mz[dependent[dependent < len(mz)]])
            raise InputError(
                f"The fit masses are singular: {masses} add nothing to the others. Choose other ones.",
                fix=_AUTOMATIC,
            )
    rows = rows_of_largest_volume(weighted, fixed)
    entangled = entangled_unknowns(weighted[rows])
    if len(entangled):
        cause = describe_entangled(model, weighted, entangled, rows)
        raise InputError(f"The fit masses are singular: {cause}. Choose others.", fix=_AUTOMATIC)
    return FitRows(rows=rows, mz=mz[rows[rows < len(mz)]], findings=tuple(findings))


def rows_of_largest_volume(weighted: Array, fixed: Indices) -> Indices:
    """Complete the `fixed` rows to the square system of locally largest |determinant|, and so least error.

    Q is an orthonormal basis of the (equations, unknowns) matrix `weighted`, reduced to the directions that
    the fixed rows leave open. The first rows S are the pivots of a QR decomposition of Qᵀ. Putting row i in
    the place j of S multiplies the determinant by T[i, j], where T = Q·inv(Q[S]). The best such exchange is
    made until none enlarges it.
    """
    basis = np.linalg.qr(unit_columns(weighted).matrix).Q
    if len(fixed) == basis.shape[1]:
        return np.sort(fixed)
    if len(fixed):
        basis = np.linalg.qr(basis @ null_space(basis[fixed])).Q
    _, _, pivots = qr(basis.T, pivoting=True)
    rows = pivots[: basis.shape[1]].astype(np.intp)
    while True:
        enlargement = np.abs(basis @ np.linalg.inv(basis[rows]))
        new_row, place = np.unravel_index(np.argmax(enlargement), enlargement.shape)
        if enlargement[new_row, place] <= _LEAST_ENLARGEMENT:
            return np.sort(np.concatenate([fixed, rows]))
        rows[place] = new_row


def _given_masses(model: Model, fit_masses: FitMasses, needed: int) -> tuple[Array, list[Finding]]:
    """A list must be whole and right. Of a dict, the entries that do not apply are passed over."""
    mz = model.measurement.mz
    findings = []
    if isinstance(fit_masses, Mapping):
        usable = []
        unused = []
        for name, mass in fit_masses.items():
            if name in model.unknown_names and nominal(mass) in mz:
                usable.append(mass)
            else:
                unused.append(f"{name} at {mass:g}")
        if unused:
            message = (
                f"fit_masses has no effect for {listing(unused)}: the component or the mass is not in use."
            )
            findings.append(Finding("info", "fit_mass_unused", message))
        given = nominal(usable)
    else:
        given = nominal(list(fit_masses or []))
        absent = np.setdiff1d(given, mz)
        if len(absent):
            raise InputError(
                f"fit_masses has {runs(absent)}, which is absent, masked or not measured.", fix=_AUTOMATIC
            )
    if len(np.unique(given)) < len(given):
        raise InputError("fit_masses lists a mass twice. Each component needs its own.", fix=_AUTOMATIC)
    is_short_list = isinstance(fit_masses, Sequence) and 0 < len(given) < needed
    if len(given) > needed or is_short_list:
        raise InputError(
            f"fit_masses has {counted(len(given), 'mass', 'masses')}, but the exact method needs {needed}: "
            "one for each component that is not tied. Correct the list, or set it to 'auto'.",
            fix=_AUTOMATIC,
        )
    return given, findings
