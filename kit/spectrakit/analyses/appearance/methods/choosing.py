"""Let the data choose what the user left open: the background, a second onset, and the electrons' spread."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from spectrakit.analyses.appearance.methods.curve import Curve
from spectrakit.analyses.appearance.methods.laws import Law, Spread
from spectrakit.analyses.appearance.methods.misfit import (
    best_of,
    error_inflation,
    has_wavy_residuals,
    improvement,
)
from spectrakit.analyses.appearance.methods.threshold import CurveFitter, Fit
from spectrakit.analyses.appearance.methods.threshold_model import WIDEST_EV
from spectrakit.chem.energies import Energy

#: The χ² that chance passes once in a thousand times, with one and with two degrees of freedom.
_SIGNIFICANT_FOR_ONE = 10.8
_SIGNIFICANT_FOR_TWO = 13.8
#: Two fits whose χ² differ by less than this, which is two standard deviations, are about as good.
_ABOUT_EQUAL = 4.0
#: A spread with less than this share of the likelihood adds nothing to the error.
_LEAST_SHARE = 1e-3
#: kT at 1000 K, in eV, which is that of an oxide cathode. A narrower spread comes from a monochromator.
_COLDEST_KT_EV = 0.086


@dataclass(frozen=True, eq=False)
class Trials:
    """The fits of a whole curve, one for each of the laws that were tried.

    Attributes
    ----------
    fits
        With as many onsets as were asked for, on the background that the curve needs.
    with_second_onset
        With two onsets in place of one. It is empty unless the curve calls for them.
    flat
        The best fit on a flat background, if the `fits` have a slope that was not asked for.
    """

    curve: Curve
    fits: list[Fit]
    with_second_onset: list[Fit] = field(default_factory=list)
    flat: Fit | None = None

    @property
    def closest(self) -> list[Fit]:
        """Those that describe the curve best."""
        return self.with_second_onset or self.fits

    @property
    def best(self) -> Fit:
        return best_of(self.curve, self.closest)

    @property
    def describes_curve(self) -> bool:
        return not self.best.failure and not has_wavy_residuals(self.curve, self.best)

    @property
    def taken(self) -> Fit:
        """For a single law, the fit that gives the answer.

        It has a second onset only if there is no fit without one, and a slope only if that moves the onset
        by more than two of its errors.
        """
        fit = self.fits[0]
        if fit.failure:
            return self.best
        if self.flat and abs(fit.onset - self.flat.onset) < 2 * self.flat.onset_error:
            return self.flat
        return fit

    @property
    def has_slight_slope(self) -> bool:
        """Whether the background slopes, but too little to be `taken`."""
        return self.taken is self.flat


def try_laws(curve: Curve, laws: Sequence[Law], may_slope: bool, may_add_onset: bool) -> Trials:
    """Fit `laws` that differ in their spread. If none describes the curve, try a slope and a second onset.

    A slope takes up some of any misfit. So it is kept only if it leaves no waves or the flat fit failed, and
    a second onset does no better.
    """
    plain = Trials(curve, _fit_each(curve, laws))
    if plain.describes_curve:
        return plain

    doubled = None
    if may_add_onset:
        trials = Trials(curve, _fit_each(curve, [replace(law, onset_count=2) for law in laws]))
        if improvement(curve, trials.best, over=plain.best) > _SIGNIFICANT_FOR_TWO:
            doubled = trials

    sloping = None
    if may_slope:
        trials = Trials(curve, _fit_each(curve, [replace(law, is_sloping=True) for law in laws]))
        is_better = improvement(curve, trials.best, over=plain.best) > _SIGNIFICANT_FOR_ONE
        if is_better and (plain.best.failure or trials.describes_curve):
            sloping = replace(trials, flat=plain.best)

    if doubled is None:
        return sloping or plain
    lead_of_slope = improvement(curve, sloping.best, over=doubled.best) if sloping else -np.inf
    if sloping and lead_of_slope > -_ABOUT_EQUAL:
        return sloping if lead_of_slope > _ABOUT_EQUAL else replace(sloping, with_second_onset=doubled.fits)
    return Trials(curve, plain.fits, doubled.fits)


def _fit_each(curve: Curve, laws: Sequence[Law]) -> list[Fit]:
    """The first from the grid. The others start from it, with a free width set to the same blur."""
    first = CurveFitter.of(curve, laws[0]).whole()
    fits = [first]
    for law in laws[1:]:
        fit = first
        if not first.failure:
            scale = first.law.spread.standard_deviation / law.spread.standard_deviation
            spread = replace(law.spread, width=law.spread.width * scale) if law.is_width_free else law.spread
            fit = CurveFitter.of(curve, replace(law, spread=spread)).refit(first)
        fits.append(CurveFitter.of(curve, law).whole() if fit.failure else fit)
    return fits


class Rival(NamedTuple):
    """Another spread that the data allow. The shift that it causes, times `weight`, is part of the error."""

    spread: Spread
    weight: float


@dataclass(frozen=True)
class SpreadChoice:
    """The spread with which both curves are fitted, the error of its width in eV, and its `rivals`."""

    spread: Spread
    width_error: float = 0.0
    rivals: tuple[Rival, ...] = ()


class _Pooled(NamedTuple):
    """One kind of spread for all the curves. `chi_square` is its excess over each curve's own best fit."""

    chi_square: float
    spread: Spread
    wider: Spread


def common_spread(ion: Trials, reference: Trials | None) -> SpreadChoice | None:
    """The spread of the one source that gave both curves, or None if no fit succeeded.

    The reference decides, since an atom's threshold is the plainer. The ion's curve counts too if a fit
    describes it and agrees with the reference's. The rivals are the same spread wider by one standard
    deviation, and the other kind, weighted by the root of its share of the likelihood exp(−χ²/2) (Buckland,
    Burnham and Augustin's error of a chosen model).
    """
    fitted = [each for each in (reference, ion) if each is not None and not each.best.failure]
    if not fitted:
        return None
    if len(fitted) == 2 and not (ion.describes_curve and share_a_spread(*fitted)):
        fitted = fitted[:1]
    kinds = _pooled_kinds(fitted)

    chosen = kinds[0]
    rivals = [] if chosen.wider == chosen.spread else [Rival(chosen.wider, weight=1.0)]
    for other in kinds[1:]:
        odds = np.exp((chosen.chi_square - other.chi_square) / 2)
        share = odds / (1 + odds)
        if share > _LEAST_SHARE:
            rivals.append(Rival(other.spread, weight=float(np.sqrt(share))))
    return SpreadChoice(chosen.spread, chosen.wider.width - chosen.spread.width, tuple(rivals))


def share_a_spread(first: Trials, second: Trials) -> bool:
    """Whether one spread fits both curves about as well as each one's own."""
    kinds = _pooled_kinds([first, second])
    return bool(kinds) and kinds[0].chi_square < _SIGNIFICANT_FOR_ONE


def _pooled_kinds(curves: Sequence[Trials]) -> list[_Pooled]:
    """Each kind of spread that fits all the `curves`, the best first.

    Its squared width is the weighted mean of theirs, and their scatter about that adds to its χ². Where
    there is another kind to choose, a thermal spread is held to a temperature at which a cathode emits.
    """
    kinds = []
    for fits in zip(*(each.closest for each in curves), strict=True):
        if any(fit.failure for fit in fits):
            continue
        chi_square = sum(
            improvement(each.curve, each.best, over=fit) for each, fit in zip(curves, fits, strict=True)
        )
        spread = wider = fits[0].law.spread
        if fits[0].law.is_width_free:
            squares = np.array([fit.law.spread.width**2 for fit in fits])
            # The floor is for curves without noise.
            errors = np.maximum([fit.squared_width_error for fit in fits], 1e-6 * squares)
            mean = np.average(squares, weights=errors**-2)
            mean_error = np.sum(errors**-2) ** -0.5
            if spread.is_thermal and len(curves[0].fits) > 1:
                mean = max(mean, _COLDEST_KT_EV**2)
            chi_square += float(np.sum(((squares - mean) / errors) ** 2))
            spread = replace(spread, width=float(np.sqrt(mean)))
            wider = replace(spread, width=min(float(np.sqrt(mean + mean_error)), WIDEST_EV))
        kinds.append(_Pooled(chi_square, spread, wider))
    return sorted(kinds, key=lambda kind: kind.chi_square)


def doubts_of(trials: Trials, fit: Fit, rivals: Sequence[Rival]) -> list[Energy]:
    """For each onset, an energy of 0 whose causes of error are those that the `fit` does not count.

    They are the excess of the error for correlated residuals, the shift by a slope too slight to be taken,
    and the weighted shift under each rival spread. Those last keep their signs and are named by the spread,
    so they cancel between two curves.
    """
    if fit.failure:
        return [Energy(0) for _ in fit.onsets]
    curve = trials.curve
    excess = np.sqrt(error_inflation(curve, fit) ** 2 - 1)
    by_slope = trials.fits[0].onset - trials.taken.onset if trials.has_slight_slope else 0.0
    causes: list[dict[Hashable, float]] = [
        {("correlation", onset): excess * error, ("slope", onset): by_slope}
        for onset, error in zip(fit.onsets, fit.onset_errors, strict=True)
    ]
    for rival in rivals:
        refit = CurveFitter.of(curve, replace(fit.law, spread=rival.spread)).refit(fit)
        # Without a fit, the shift is that of the electrons' mean energy.
        mean_shift = np.full(len(causes), rival.spread.mean - fit.law.spread.mean)
        shifts = mean_shift if refit.failure else refit.onsets - fit.onsets
        for of_onset, shift in zip(causes, shifts, strict=True):
            of_onset["spread", rival.spread] = rival.weight * shift
    return [Energy(0, of_onset) for of_onset in causes]
