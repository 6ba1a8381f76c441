"""Test candidate formulae against the isotope peaks of a spectrum.

A *swap* replaces one atom of a formula by another isotope of its element, such as one ¹²C by ¹³C. It predicts
a peak at a known distance from the formula's own, with a known height relative to it. Each prediction is
compared with the spectrum, and the misfits add up to a χ² for the formula.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add

import molmass
import numpy as np
from numpy.typing import NDArray

from spectrakit.chem.compositions import Counts
from spectrakit.chem.element_limits import Atom
from spectrakit.numerics.arrays import Array, Indices, nearest

#: In χ², for each isotope peak that is there. Otherwise a formula that cannot be tested would always win.
CREDIT_PER_PEAK = 4.0
#: One blended or missing isotope peak must not outweigh everything else.
_WORST_MISFIT = 16.0
_RAREST_ISOTOPE = 0.01
#: The relative standard deviation of an isotope peak's height.
_RATIO_SD = 0.3
#: A peak is the predicted one if it lies within this many standard deviations.
_MATCH_SDS = 3
#: In u: how far from its mean a blend of isotope peaks may be measured.
_BLEND_SLACK = 3e-4
#: In m/z: how far beyond its outermost peaks the spectrum is taken to have been recorded.
_RANGE_BELOW = 2
_RANGE_ABOVE = 2.5
#: In u: two atoms whose masses are closer than this are the same isotope.
_SAME_MASS = 1e-6


@dataclass(frozen=True, eq=False)
class Evidence:
    """What some isotope peaks say of each formula. Every field has the shape (formulae,).

    Attributes
    ----------
    misfit
        Their χ², which is 0 where nothing was tested.
    peaks_seen
        How many of them are in the spectrum.
    is_tested
        Whether any of them is there, or would have been tall enough to show.
    """

    misfit: Array
    peaks_seen: Array
    is_tested: NDArray[np.bool_]

    @classmethod
    def none(cls, formulae: int) -> "Evidence":
        return cls(
            misfit=np.zeros(formulae), peaks_seen=np.zeros(formulae), is_tested=np.zeros(formulae, bool)
        )

    def __add__(self, other: "Evidence") -> "Evidence":
        return Evidence(
            misfit=self.misfit + other.misfit,
            peaks_seen=self.peaks_seen + other.peaks_seen,
            is_tested=self.is_tested | other.is_tested,
        )


@dataclass(frozen=True, eq=False)
class _Swap:
    """A predicted peak: its `shift` in mass, in u, and the `ratio` of its height to each formula's own."""

    shift: float
    ratio: Array

    @property
    def nominal_shift(self) -> int:
        return round(self.shift)


@dataclass(frozen=True, eq=False)
class _Blend:
    """Swaps that show as one peak. Their mean `shift` differs from formula to formula."""

    shift: Array
    ratio: Array


@dataclass(frozen=True, eq=False)
class Peaks:
    """Measured peaks: their m/z, its standard deviation and their intensity, each of shape (peaks,)."""

    mz: Array
    sd: Array
    intensity: Array

    def take(self, places: Indices) -> "Peaks":
        return Peaks(mz=self.mz[places], sd=self.sd[places], intensity=self.intensity[places])


def isotope_evidence(
    spectrum: Peaks, explained: Indices, atoms: Sequence[Atom], counts: Counts, charges: int
) -> Evidence:
    """How well the peaks one swap away from each formula's agree with the `spectrum`.

    `counts` has the shape (formulae, atoms), and `explained` gives the place of each formula's own peak in
    the spectrum. `charges` is the ion's number of charges, without its sign.

    Most instruments do not resolve the swaps of one nominal mass, such as ¹³C and ²⁹Si, and show one peak at
    their mean. So those are compared both apart and as one blend, and the better fit counts.
    """
    evidence = Evidence.none(len(explained))
    with_intensity = np.flatnonzero(spectrum.intensity > 0)
    if len(with_intensity) < 2:
        return evidence
    measured = spectrum.take(with_intensity[np.argsort(spectrum.mz[with_intensity])])
    parents = spectrum.take(explained)

    swaps = list(_swaps(atoms, counts))
    for nominal_shift in {swap.nominal_shift for swap in swaps}:
        group = [swap for swap in swaps if swap.nominal_shift == nominal_shift]
        apart = reduce(add, (_compare(swap, parents, measured, charges, slack=0) for swap in group))
        # Two swaps of one unit, such as ¹³C₂, fall on the swaps of two units, such as ³⁴S.
        paired = [swap for swap in swaps if swap.nominal_shift == 1] if nominal_shift == 2 else []
        blended = _compare(_blend(group, paired), parents, measured, charges, slack=_BLEND_SLACK)
        is_blend_better = blended.is_tested & (blended.misfit < apart.misfit)
        evidence += Evidence(
            misfit=np.where(is_blend_better, blended.misfit, apart.misfit),
            peaks_seen=np.where(is_blend_better, blended.peaks_seen, apart.peaks_seen),
            is_tested=is_blend_better | apart.is_tested,
        )
    return evidence


def _swaps(atoms: Sequence[Atom], counts: Counts) -> Iterator[_Swap]:
    """Every swap between two isotopes that both have an abundance of at least 1 %.

    A formula with n atoms of one isotope and k of another, whose abundances are a and b, has by the
    multinomial distribution the ratio n/(k + 1) · b/a. For ¹²C₆ that is 6 × 1.07/98.93, or 6.5 %.
    """
    for column, atom in enumerate(atoms):
        isotopes = molmass.ELEMENTS[atom.element].isotopes.values()
        removed = min(isotopes, key=lambda isotope: abs(isotope.mass - atom.mass))
        if removed.abundance < _RAREST_ISOTOPE:
            continue
        for added in isotopes:
            if added is removed or added.abundance < _RAREST_ISOTOPE:
                continue
            added_columns = [at for at, kind in enumerate(atoms) if abs(kind.mass - added.mass) < _SAME_MASS]
            already_there = counts[:, added_columns].sum(axis=1)
            ways = counts[:, column] / (1 + already_there)
            yield _Swap(shift=added.mass - removed.mass, ratio=ways * added.abundance / removed.abundance)


def _blend(swaps: Sequence[_Swap], paired: Sequence[_Swap] = ()) -> _Blend:
    """One peak with the summed ratio of the `swaps`, at their mean shift weighted by ratio.

    Any two of the `paired` swaps together add to it. If those have the summed ratio r and the mean shift d,
    the pairs have about the ratio r²/2, as in a Poisson distribution, and the shift 2d.
    """
    ratio = np.sum([swap.ratio for swap in swaps], axis=0)
    moment = np.sum([swap.shift * swap.ratio for swap in swaps], axis=0)
    if paired:
        single = _blend(paired)
        ratio = ratio + single.ratio**2 / 2
        moment = moment + single.shift * single.ratio**2
    # The ratio is 0 for a formula that has none of these atoms.
    return _Blend(shift=moment / np.maximum(ratio, 1e-300), ratio=ratio)


def _compare(
    prediction: _Swap | _Blend, parents: Peaks, measured: Peaks, charges: int, *, slack: float
) -> Evidence:
    """The evidence of one predicted peak for each formula.

    `parents` has each formula's own peak, and `measured` has every peak with an intensity, in order of m/z.
    The nearest measured peak is the predicted one if it lies within three standard deviations, plus `slack`
    in u. Otherwise the height seen is 0. The spectrum's weakest peak stands for its detection limit:

        misfit = ((seen − expected) / (0.3·expected + weakest))²
    """
    predicted_mz = parents.mz + prediction.shift / charges
    closest = nearest(measured.mz, predicted_mz)
    distance_sd = np.hypot(parents.sd, np.nan_to_num(measured.sd[closest]))
    is_match = np.abs(measured.mz[closest] - predicted_mz) <= _MATCH_SDS * distance_sd + slack / charges
    seen = np.where(is_match, measured.intensity[closest], 0)
    expected = prediction.ratio * parents.intensity

    weakest = float(measured.intensity.min())
    misfit = ((seen - expected) / (_RATIO_SD * expected + weakest)) ** 2
    # A peak that is too tall may hold another ion, but nothing explains one that is missing.
    misfit = np.minimum(misfit, np.where(seen > expected, CREDIT_PER_PEAK, _WORST_MISFIT))

    is_in_range = (predicted_mz >= measured.mz[0] - _RANGE_BELOW) & (
        predicted_mz <= measured.mz[-1] + _RANGE_ABOVE
    )
    would_show = np.maximum(expected, seen) > weakest
    is_tested = is_in_range & would_show & (prediction.ratio > 0)
    return Evidence(
        misfit=np.where(is_tested, misfit, 0),
        peaks_seen=(is_tested & (seen > 0)).astype(float),
        is_tested=is_tested,
    )
