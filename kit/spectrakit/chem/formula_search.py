"""Candidate formulae for the peaks of a spectrum, each in its own window, ranked by mass and isotopes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spectrakit.chem import compositions
from spectrakit.chem.element_limits import Atom
from spectrakit.chem.formulae import ELECTRON_MASS
from spectrakit.chem.isotope_evidence import CREDIT_PER_PEAK, Peaks, isotope_evidence
from spectrakit.numerics.arrays import Array, Indices, places_within_runs

#: In u. A wider window holds nearly every formula of that nominal mass.
WIDEST_WINDOW = 0.1
#: A peak is searched only if its m/z is over this many times its window.
_SMALLEST_MZ_IN_WINDOWS = 10


@dataclass(frozen=True)
class Rules:
    """Which formulae are allowed.

    Attributes
    ----------
    atoms
        The kinds of atom, and how many of each.
    charge
        The ions' charge, with its sign.
    least_dbe, most_dbe
        The limits on rings plus double bonds. The lower one is that for a singly charged ion.
    electrons
        ``"odd"`` for radical ions, ``"even"`` for the others, or ``"any"``.
    most
        How many of a peak's best formulae are listed.
    """

    atoms: tuple[Atom, ...]
    charge: int
    least_dbe: float
    most_dbe: float
    electrons: str
    most: int


@dataclass(frozen=True, eq=False)
class Candidates:
    """The formulae that are listed, in order of their peaks, and for each peak the best first.

    Attributes
    ----------
    count
        For each *peak*, how many formulae are allowed, listed or not. It is NaN where none was sought.
        The other fields have an entry for each *formula*.
    peak
        The place of its peak among those given.
    formula
        As text, without its charge.
    mz
        Its exact m/z.
    dbe
        Its rings plus double bonds.
    isotope_misfit
        The χ² of its isotope peaks, or NaN if none of them would show.
    score
        What it is ranked by. Lower is better.
    """

    count: Array
    peak: Indices
    formula: list[str]
    mz: Array
    dbe: Array
    isotope_misfit: Array
    score: Array


def search(mz: Array, sd: Array, window: Array, intensity: Array | None, rules: Rules) -> Candidates:
    """The best formulae for each peak.

    The arrays have the shape (peaks,). `sd` is each m/z's standard deviation, and `window` the half-width to
    search, both in m/z. A peak whose window is NaN or too wide is not searched, but may still serve as
    another's isotope peak. Without `intensity`, mass alone decides. A formula has

        score = ((measured m/z − exact m/z) / sd)² + isotope misfit − 4 × isotope peaks seen.
    """
    spectrum = Peaks(mz=mz, sd=sd, intensity=np.zeros(len(mz)) if intensity is None else intensity)
    charges = abs(rules.charge)
    is_narrow = (window * charges <= WIDEST_WINDOW) & (mz > _SMALLEST_MZ_IN_WINDOWS * window)
    searched = np.flatnonzero((window > 0) & is_narrow)

    lightest = _neutral_mass((mz - window)[searched], rules.charge)
    heaviest = _neutral_mass((mz + window)[searched], rules.charge)
    # Each proton that an ion gains lowers its rings and double bonds by a half.
    least_dbe = rules.least_dbe - (charges - 1) / 2
    batches = [
        _best_of_batch(formulae, searched, spectrum, rules)
        for formulae in compositions.within(rules.atoms, lightest, heaviest, least_dbe)
    ]

    count = np.full(len(mz), np.nan)
    count[searched] = 0
    for batch in batches:
        count += batch.count
    return Candidates(
        count=count,
        peak=np.concatenate([np.zeros(0, np.intp), *(batch.peak for batch in batches)]),
        formula=[formula for batch in batches for formula in batch.formula],
        mz=_end_to_end([batch.mz for batch in batches]),
        dbe=_end_to_end([batch.dbe for batch in batches]),
        isotope_misfit=_end_to_end([batch.isotope_misfit for batch in batches]),
        score=_end_to_end([batch.score for batch in batches]),
    )


def _best_of_batch(
    formulae: compositions.Compositions, searched: Indices, spectrum: Peaks, rules: Rules
) -> Candidates:
    """Score the allowed `formulae`, and keep each peak's best. `searched` gives each window's peak."""
    charges = abs(rules.charge)
    is_allowed = (formulae.dbe <= rules.most_dbe) & _has_allowed_electrons(formulae.dbe, rules)
    peak = searched[formulae.window[is_allowed]]
    counts = formulae.counts[is_allowed]
    dbe = formulae.dbe[is_allowed]
    exact_mz = (formulae.mass[is_allowed] - rules.charge * ELECTRON_MASS) / charges

    mass_misfit = ((spectrum.mz[peak] - exact_mz) / spectrum.sd[peak]) ** 2
    isotopes = isotope_evidence(spectrum, peak, rules.atoms, counts, charges)
    score = mass_misfit + np.nan_to_num(isotopes.misfit) - CREDIT_PER_PEAK * isotopes.peaks_seen

    by_peak_then_score = np.lexsort((score, peak))
    rank = places_within_runs(peak[by_peak_then_score])
    best = by_peak_then_score[rank < rules.most]
    return Candidates(
        count=np.bincount(peak, minlength=len(spectrum.mz)).astype(float),
        peak=peak[best],
        formula=compositions.as_formulae(rules.atoms, counts[best]),
        mz=exact_mz[best],
        dbe=dbe[best],
        isotope_misfit=np.where(isotopes.is_tested[best], isotopes.misfit[best], np.nan),
        score=score[best],
    )


def _has_allowed_electrons(dbe: Array, rules: Rules) -> NDArray[np.bool_]:
    """A neutral formula with a whole `dbe` has its electrons paired, and each charge adds or removes one."""
    if rules.electrons == "any":
        return np.ones(len(dbe), bool)
    is_odd: NDArray[np.bool_] = (np.rint(2 * dbe) + abs(rules.charge)) % 2 == 1
    return is_odd if rules.electrons == "odd" else ~is_odd


def _neutral_mass(mz: Array, charge: int) -> Array:
    """The mass in u of an ion's atoms, with the electrons that it lost put back."""
    return mz * abs(charge) + charge * ELECTRON_MASS


def _end_to_end(arrays: Sequence[Array]) -> Array:
    return np.concatenate(arrays) if arrays else np.zeros(0)
