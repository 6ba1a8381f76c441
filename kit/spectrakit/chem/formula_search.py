"""Candidate formulae for the peaks of a spectrum, each in its own window, ranked by mass and isotopes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import molmass
import numpy as np

from spectrakit.chem import compositions
from spectrakit.chem.compositions import Counts
from spectrakit.chem.element_limits import Atom
from spectrakit.chem.formulae import ELECTRON_MASS
from spectrakit.numerics.arrays import Array, Indices, nearest, places_within_runs

#: In u. A wider window holds nearly every formula of that nominal mass.
WIDEST_WINDOW = 0.1
_RAREST_ISOTOPE = 0.01
_RATIO_SD = 0.3
#: In u: how far from its mean a blend of isotope peaks may be measured.
_BLEND_SLACK = 3e-4
#: One blended or missing isotope peak must not outweigh everything else.
_WORST_MISFIT = 16.0
#: In χ², for each isotope peak that is there. Otherwise a formula that cannot be tested would always win.
_CREDIT = 4.0


@dataclass(frozen=True)
class Rules:
    """`electrons` is "any", "odd" for radical ions, or "even". Only the `most` best of a peak are listed."""

    atoms: tuple[Atom, ...]
    charge: int
    least_dbe: float
    most_dbe: float
    electrons: str
    most: int


@dataclass(frozen=True, eq=False)
class Candidates:
    """`count` lies over the peaks, and is NaN where none was sought. The rest have a row per formula."""

    count: Array
    peak: Indices
    formula: list[str]
    mz: Array
    dbe: Array
    isotope_misfit: Array
    score: Array


def search(mz: Array, sd: Array, window: Array, intensity: Array | None, rules: Rules) -> Candidates:
    """`sd` is each m/z's standard deviation and `window` the half-width to search, both in u."""
    size, lost = abs(rules.charge), rules.charge * ELECTRON_MASS
    searched = np.flatnonzero((window > 0) & (window * size <= WIDEST_WINDOW) & (mz > 10 * window))
    low, high = ((mz + sign * window)[searched] * size + lost for sign in (-1, 1))
    count = np.full(len(mz), np.nan)
    count[searched] = 0
    nothing = np.zeros(0)
    kept = [(np.zeros(0, np.intp), np.zeros((0, len(rules.atoms)), np.int32), *[nothing] * 4)]
    # Each proton that an ion gains lowers its rings and double bonds by a half.
    for found in compositions.within(rules.atoms, low, high, rules.least_dbe - (size - 1) / 2):
        is_odd = (np.rint(2 * found.dbe) + size) % 2 == 1
        allowed = (found.dbe <= rules.most_dbe) & {"any": True, "odd": is_odd, "even": ~is_odd}[
            rules.electrons
        ]
        peak, counts, dbe = searched[found.window[allowed]], found.counts[allowed], found.dbe[allowed]
        exact = (found.mass[allowed] - lost) / size
        misfit, seen = _isotope_misfit(mz, sd, intensity, peak, counts, rules)
        score = ((mz[peak] - exact) / sd[peak]) ** 2 + np.nan_to_num(misfit) - _CREDIT * seen
        order = np.lexsort((score, peak))
        best = order[places_within_runs(peak[order]) < rules.most]
        count += np.bincount(peak, minlength=len(mz))
        kept.append((peak[best], counts[best], exact[best], dbe[best], misfit[best], score[best]))
    peak, counts, exact, dbe, misfit, score = map(np.concatenate, zip(*kept, strict=True))
    return Candidates(count, peak, compositions.written(rules.atoms, counts), exact, dbe, misfit, score)


def _isotope_misfit(
    mz: Array, sd: Array, intensity: Array | None, peak: Indices, counts: Counts, rules: Rules
) -> tuple[Array, Array]:
    """χ² of the peaks one isotope away from each formula's, or NaN if none would show; and how many do."""
    intensity = np.zeros(len(mz)) if intensity is None else intensity
    known = np.flatnonzero(intensity > 0)
    known = known[np.argsort(mz[known])]
    total, present, tested = np.zeros(len(peak)), np.zeros(len(peak)), np.zeros(len(peak), bool)
    if len(known) < 2:
        return total * np.nan, present
    weakest = float(intensity[known].min())

    def judged(shift: Array | float, ratio: Array, slack: float) -> Array:
        """Three rows: the misfit, whether the peak is there, and whether it tells anything."""
        target = mz[peak] + shift / abs(rules.charge)
        other = known[nearest(mz[known], target)]
        reach = 3 * np.hypot(sd[peak], np.nan_to_num(sd[other])) + slack
        seen, expected = (
            np.where(np.abs(mz[other] - target) <= reach, intensity[other], 0),
            ratio * intensity[peak],
        )
        covered = (target >= mz[known[0]] - 2) & (target <= mz[known[-1]] + 2.5)
        telling = covered & (np.maximum(expected, seen) > weakest) & (ratio > 0)
        misfit = ((seen - expected) / (_RATIO_SD * expected + weakest)) ** 2
        # A peak that is too tall may hold another ion, but nothing explains one that is missing.
        misfit = np.minimum(misfit, np.where(seen > expected, _CREDIT, _WORST_MISFIT))
        return np.where(telling, np.array([misfit, seen > 0, telling]), 0)

    neighbours = list(_neighbours(rules.atoms, counts))
    for step in {round(shift) for shift, _ in neighbours}:
        group = [each for each in neighbours if round(each[0]) == step]
        apart = np.sum([judged(shift, ratio, 0) for shift, ratio in group], axis=0)
        # Most instruments do not resolve the swaps of one nominal mass, and show one peak at their mean.
        together = judged(*_blend(group, neighbours if step == 2 else []), _BLEND_SLACK / abs(rules.charge))
        is_blend = (together[0] < apart[0]) & (together[2] > 0)
        misfit, there, tells = np.where(is_blend, together, apart)
        total, present, tested = total + misfit, present + there, tested | (tells > 0)
    return np.where(tested, total, np.nan), present


def _blend(group: list[tuple[float, Array]], doubled: list[tuple[float, Array]]) -> tuple[Array, Array]:
    """The mean shift and summed ratio of a `group` of swaps, with pairs of single steps in `doubled`."""
    moment, ratio = np.sum([(shift * ratio, ratio) for shift, ratio in group], axis=0)
    if singles := [each for each in doubled if round(each[0]) == 1]:
        shift, single = _blend(singles, [])
        moment, ratio = moment + shift * single**2, ratio + single**2 / 2
    return moment / np.maximum(ratio, 1e-300), ratio


def _neighbours(atoms: Sequence[Atom], counts: Counts) -> Iterator[tuple[float, Array]]:
    """For each swap of one isotope, the change in mass and the ratio of that peak to the formula's own."""
    for column, atom in enumerate(atoms):
        isotopes = molmass.ELEMENTS[atom.element].isotopes.values()
        own = min(isotopes, key=lambda isotope: abs(isotope.mass - atom.mass))
        for other in isotopes:
            if other is not own and other.abundance >= _RAREST_ISOTOPE and own.abundance >= _RAREST_ISOTOPE:
                already = [at for at, each in enumerate(atoms) if abs(each.mass - other.mass) < 1e-6]
                share = counts[:, column] / (1 + counts[:, already].sum(axis=1))
                yield other.mass - own.mass, share * other.abundance / own.abundance
