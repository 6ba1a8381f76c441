"""What the sum of a peak's samples may miss or wrongly include, beyond what its noise explains.

Each doubt is an area for each peak, and is 0 unless the data show its cause. It is added in quadrature to the
error of the reported area, which itself stays the plain sum.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import erfc

from spectrakit.analyses.peaks.methods.fits import Fits
from spectrakit.analyses.peaks.methods.groups import Groups
from spectrakit.analyses.peaks.methods.profile import Profile
from spectrakit.analyses.peaks.methods.survey import Survey
from spectrakit.numerics.arrays import Array, ranges
from spectrakit.numerics.fitting.residuals import residual_structure
from spectrakit.numerics.signal.line_shapes import SHAPES
from spectrakit.numerics.signal.noise import robust_sd

_SHAPES_WITHOUT_TAILS = ("triangle", "trapezoid", "gaussian")
_SHAPES_WITH_TAILS = ("pseudo-voigt", "emg")
_SIGNIFICANT_SD = 3
#: The feet are measured over so many FWHM beyond the area's reach.
_FOOT_FWHMS = 1.5
#: The baseline's wander is measured further than so many FWHM from every peak.
_CLEAR_FWHMS = 3
_FEWEST_STRETCHES = 5
_INTEGRATION_POINTS = 201


@dataclass(frozen=True, eq=False)
class AreaDoubts:
    """Over peaks, in the unit of an area.

    Attributes
    ----------
    tails
        What a shape with tails puts beyond the reach, if it fits better than those without.
    feet
        The trace's level just beyond the reach, times the length that is summed. It shows a tail of any
        shape, a neighbour's tail, and a baseline that is wrong at this peak.
    wander
        The scatter of such a sum where there is no peak, beyond that of the noise.
    below_threshold
        What a Gaussian has where it is lower than the trace's threshold.
    bridging
        What straight lines across missing samples may lose or add.
    """

    tails: Array
    feet: Array
    wander: Array
    below_threshold: Array
    bridging: Array

    @property
    def total(self) -> Array:
        """The tails and the feet may show the same thing, so only the larger counts."""
        beyond_reach = np.maximum(self.tails, self.feet)
        variance = beyond_reach**2 + self.wander**2 + self.below_threshold**2 + self.bridging**2
        return np.asarray(np.sqrt(variance), float)


def area_doubts(
    profile: Profile, survey: Survey, groups: Groups, ranking: dict[str, Fits], reach: float
) -> AreaDoubts:
    """The doubts of areas that were summed over `reach` FWHM to either side."""
    area = np.abs(survey.areas["trapezoid"].value)
    if not len(area):
        return AreaDoubts(tails=area, feet=area, wander=area, below_threshold=area, bridging=area)
    length = 2 * reach * survey.rough_fwhm
    return AreaDoubts(
        tails=area * _tails_per_area(profile, survey, groups, ranking, reach),
        feet=length * _level_of_feet(profile, survey, reach),
        wander=length * _wander_of_baseline(profile, survey, reach),
        below_threshold=area * _share_below(profile.threshold, survey.height.value),
        bridging=survey.bridging_error,
    )


def _tails_per_area(
    profile: Profile, survey: Survey, groups: Groups, ranking: dict[str, Fits], reach: float
) -> Array:
    """The area beyond the reach over that within it, for the shape with tails that fits best.

    The ranking's score asks much of a further parameter, and so hides a tail that matters to the area. Here
    it is enough that χ² falls by more than chance: by g + 2·√(2g) over g groups. All peaks then get the mean
    form, weighted by the height squared. One whose own fit gains three standard deviations gets its own too.
    """
    ratio = np.zeros(len(groups.of_peak))
    is_ranked = np.isfinite(ranking["gaussian"].score)
    is_ranked &= ~groups.containing(survey.clipped | survey.truncated)
    if not is_ranked.any():
        return ratio

    def total_score(name: str) -> float:
        return float(ranking[name].score[is_ranked].sum())

    plain = min(_SHAPES_WITHOUT_TAILS, key=total_score)
    tailed = min(_SHAPES_WITH_TAILS, key=total_score)
    chi_square_drop = np.where(is_ranked, ranking[plain].score - ranking[tailed].score, 0)
    if not SHAPES[plain].form_range:
        chi_square_drop[is_ranked] += np.log((groups.last_sample - groups.first_sample + 1)[is_ranked])
    chi_square_drop /= profile.background.correlation**2 * _top_per_mean_variance(profile, survey, groups)

    form = ranking[tailed].form
    count = is_ranked.sum()
    if chi_square_drop.sum() > count + 2 * np.sqrt(2 * count):
        has_form = is_ranked[groups.of_peak]
        mean_form = np.average(form[has_form], weights=survey.height.value[has_form] ** 2 + 1e-300)
        ratio[:] = _outside_per_inside(tailed, np.array([mean_form]), reach)
    has_own = chi_square_drop[groups.of_peak] > _SIGNIFICANT_SD**2
    ratio[has_own] = np.maximum(ratio[has_own], _outside_per_inside(tailed, form[has_own], reach))
    return ratio


def _top_per_mean_variance(profile: Profile, survey: Survey, groups: Groups) -> Array:
    """Over groups. The fits are unweighted, so chance lowers their χ² more by this factor."""
    top = survey.extents.top[groups.first_peak]
    height = np.maximum.reduceat(survey.height.value, groups.first_peak)
    area = np.add.reduceat(survey.areas["trapezoid"].value, groups.first_peak)
    length = profile.x[groups.last_sample] - profile.x[groups.first_sample]
    mean_signal = np.divide(area, length, out=height.copy(), where=length > 0)
    return profile.background.variance(top, height) / profile.background.variance(top, mean_signal)


def _outside_per_inside(shape_name: str, forms: Array, reach: float) -> Array:
    shape = SHAPES[shape_name]
    u = np.linspace(-reach, reach, _INTEGRATION_POINTS)
    curves = shape.curve(u, forms[:, None])
    inside = (curves[:, 1:] + curves[:, :-1]).sum(axis=1) * (u[1] - u[0]) / 2
    return np.asarray(np.maximum(shape.area(forms) / inside - 1, 0), float)


def _level_of_feet(profile: Profile, survey: Survey, reach: float) -> Array:
    """The size of the samples' mean just beyond the reach, up to the valleys, or 0 if noise explains it."""
    extents = survey.extents
    background = profile.background
    position = survey.positions["centroid"].value
    distances = np.array([-reach - _FOOT_FWHMS, -reach, reach, reach + _FOOT_FWHMS])
    edges = np.searchsorted(profile.x, position + distances[:, None] * survey.rough_fwhm)
    edges = np.clip(edges, extents.first, extents.last)
    samples, foot = ranges(edges[::2].ravel(), edges[1::2].ravel())
    peak = foot % len(position)
    count = np.maximum(np.bincount(peak, minlength=len(position)), 1)
    level = np.abs(np.bincount(peak, profile.net[samples], len(position))) / count
    error = background.noise[extents.top] * np.hypot(
        background.correlation / np.sqrt(count), background.baseline_share
    )
    return np.where(level > _SIGNIFICANT_SD * error, level, 0)


def _wander_of_baseline(profile: Profile, survey: Survey, reach: float) -> Array:
    """The standard deviation of the baseline's mean over a peak's length, less that which its noise gives.

    A ripple, or noise that is slower than a peak, does not average out over the peak. So the trace is cut
    into stretches of that length, and the means of those without a peak are tested as residuals.
    """
    extents = survey.extents
    background = profile.background
    size = max(round(2 * reach * profile.width), 1)
    count = len(profile.net) // size
    clearance = _CLEAR_FWHMS * extents.width
    first = np.clip((extents.top - clearance) // size, 0, count).astype(np.intp)
    stop = np.clip((extents.top + clearance) // size + 1, 0, count).astype(np.intp)
    is_clear = np.ones(count, bool)
    is_clear[ranges(first, stop)[0]] = False
    if is_clear.sum() < _FEWEST_STRETCHES:
        return np.zeros(len(extents.top))

    error_per_noise = background.correlation / np.sqrt(size)
    means = profile.net[: count * size].reshape(count, size).mean(axis=1)
    errors = error_per_noise * background.noise[size // 2 :: size][:count]
    residuals = (means / errors)[is_clear]
    if not residual_structure(residuals).has_excess:
        return np.zeros(len(extents.top))
    # Weak peaks that were not found lie in some stretches, so the scatter is taken from the median.
    excess = np.sqrt(max(robust_sd(residuals) ** 2 - 1, 0))
    return np.asarray(excess * error_per_noise * background.noise[extents.top], float)


def _share_below(threshold: float, height: Array) -> Array:
    """A Gaussian has the share erfc(√ln(height/threshold)) of its area where it is below the threshold."""
    if not threshold:
        return np.zeros(len(height))
    return np.asarray(erfc(np.sqrt(np.log(np.maximum(height / threshold, 1)))), float)
