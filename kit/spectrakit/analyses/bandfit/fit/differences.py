"""Combination differences, which give B0 whatever perturbs the upper state.

Two lines with a common upper level differ by the difference of their ground levels. With x = J(J + 1) of
those levels, that is B0·(x₂ − x₁) and some distortion.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from spectrakit.analyses.bandfit.fit.solution import Fit
from spectrakit.analyses.bandfit.fit.subbands import lower_rotation
from spectrakit.analyses.bandfit.rotors.levels import Integers, is_doublet, levels_of
from spectrakit.analyses.bandfit.rotors.lines import groups_of
from spectrakit.numerics.arrays import Array, Mask


@dataclass(frozen=True, eq=False)
class Differences:
    """Arrays over pair, but `B0` and `B0_error` over isotopologue. Energies are in the unit of the lines.

    `first` is the line from the lower J, and `second` that from the higher.
    """

    first: Integers
    second: Integers
    observed: Array
    calculated: Array
    used: Mask
    B0: Array
    B0_error: Array


def combination_differences(fit: Fit) -> Differences:
    """Pair the unblended lines from the ground state, and correct B0 by what the pairs' residuals say.

    The correction is the slope of the residuals against x₂ − x₁, so the distortion constants are held. A pair
    of lines with the weights w₁ and w₂ has the weight 1/(1/w₁ + 1/w₂).
    """
    lines = fit.lines
    upper, lower = levels_of(lines.scheme, lines.transitions)
    is_unblended = np.bincount(lines.observation)[lines.observation] == 1
    is_sound = lines.is_possible & ~lines.is_head & ~lines.is_replaced
    usable = np.flatnonzero(is_sound & is_unblended & (lower.state == 0))
    # Of a repeated line, the one in use is taken.
    usable = usable[np.argsort(~fit.used[usable], kind="stable")]
    parity = upper.parity * is_doublet(upper.K, upper.ell)
    level = groups_of(upper.state, upper.isotope, upper.ell, upper.K, lower.K, upper.J, parity).group
    first, second = _pairs_with_common_level(usable, level[usable], lower.J[usable])

    energy = lower_rotation(fit)
    observed = lines.position[first] - lines.position[second]
    calculated = energy[second] - energy[first]
    span = lower.x[second] - lower.x[first]
    may_count = fit.used[first] & fit.used[second] & np.isfinite(calculated)
    used = _is_widest_of_level(level[first], span, may_count)

    weights = fit.solution.weights[lines.observation]
    B0 = np.empty(len(lines.scheme.isotopes))
    B0_error = np.empty_like(B0)
    for isotope in range(len(B0)):
        pairs = used & (upper.isotope[first] == isotope)
        pair_weights = 1 / (1 / weights[first[pairs]] + 1 / weights[second[pairs]])
        correction, error = _slope_through_origin(span[pairs], (observed - calculated)[pairs], pair_weights)
        B0[isotope] = fit.ground_constant("B0", isotope) + correction
        B0_error[isotope] = error
    return Differences(
        first=first,
        second=second,
        observed=observed,
        calculated=calculated,
        used=used,
        B0=B0,
        B0_error=B0_error,
    )


def _pairs_with_common_level(lines: Integers, level: Integers, J: Integers) -> tuple[Integers, Integers]:
    """Each pair of `lines` that reach one upper `level` from different J, the lower J first."""
    by_level: dict[int, dict[int, int]] = {}
    for line, upper_level, lower_J in zip(lines.tolist(), level.tolist(), J.tolist(), strict=True):
        by_level.setdefault(upper_level, {}).setdefault(lower_J, line)
    pairs: list[tuple[int, int]] = []
    for _, by_J in sorted(by_level.items()):
        pairs += combinations([by_J[lower_J] for lower_J in sorted(by_J)], 2)
    first, second = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    return first, second


def _is_widest_of_level(level: Integers, span: Array, may_count: Mask) -> Mask:
    """The three pairs from a P, a Q and an R line share their lines, so only the widest counts."""
    pairs = np.flatnonzero(may_count)
    widest_first = pairs[np.argsort(-span[pairs], kind="stable")]
    _, first_of_level = np.unique(level[widest_first], return_index=True)
    return np.isin(np.arange(len(level)), widest_first[first_of_level])


def _slope_through_origin(x: Array, y: Array, weights: Array) -> tuple[float, float]:
    """b = Σw·x·y/Σw·x², and its standard error √(Σw·(y − b·x)²/((n − 1)·Σw·x²))."""
    if len(x) < 2:
        return np.nan, np.nan
    sxx = weights @ x**2
    slope = float(weights @ (x * y) / sxx)
    variance = weights @ (y - slope * x) ** 2 / (len(x) - 1)
    return slope, float(np.sqrt(variance / sxx))
