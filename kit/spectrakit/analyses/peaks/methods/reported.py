"""Choose the position, height, width and area to report for each peak, among those measured and fitted."""

from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.peaks.methods.doubts import AreaDoubts
from spectrakit.analyses.peaks.methods.fits import Fits
from spectrakit.analyses.peaks.methods.measures import Estimate
from spectrakit.analyses.peaks.methods.survey import Survey
from spectrakit.numerics.arrays import Mask
from spectrakit.numerics.signal.line_shapes import SHAPES


@dataclass(frozen=True, eq=False)
class Reported:
    """The values of every peak.

    Attributes
    ----------
    is_fitted
        Whether its height, width and area come from the fit.
    centroid_instead
        Whether its position is the centroid, because the chosen method gives it none.
    """

    position: Estimate
    height: Estimate
    fwhm: Estimate
    area: Estimate
    is_fitted: Mask
    centroid_instead: Mask


def choose_values(
    survey: Survey,
    fits: Fits,
    shape_name: str,
    doubts: AreaDoubts,
    *,
    position_method: str,
    area_method: str,
    fit_overlaps: bool,
) -> Reported:
    """The values by the chosen methods, except that an overlapping peak takes all of them from its fit."""
    is_fitted_overlap = survey.disturbed & fit_overlaps & fits.position.is_known
    is_fitted = fits.position.is_known if area_method == "fit" else is_fitted_overlap

    by_method = fits.position if position_method == "fit" else survey.positions[position_method]
    # Every peak needs a position, so the centroid stands in where the chosen method fails.
    position = by_method.where(by_method.is_known, survey.positions["centroid"])
    fitted_position = _fitted_maximum(fits, shape_name) if position_method == "maximum" else fits.position
    area = fits.area if area_method == "fit" else survey.areas[area_method]
    if area_method == "trapezoid":
        area = Estimate(area.value, np.hypot(area.error, doubts.total))

    # A parabola cuts off a triangle's tip, which the flank lines reach.
    is_pointed = survey.flanks.height.is_known & (shape_name == "triangle")
    height = survey.flanks.height.where(is_pointed, survey.height)
    fwhm = survey.flanks.fwhm.where(is_pointed, survey.fwhm)
    return Reported(
        position=fitted_position.where(is_fitted_overlap, position),
        height=fits.height.where(is_fitted, height),
        fwhm=fits.fwhm.where(is_fitted, fwhm),
        area=fits.area.where(is_fitted_overlap, area),
        is_fitted=is_fitted,
        centroid_instead=~by_method.is_known & ~is_fitted_overlap & (position_method in ("flank", "fit")),
    )


def _fitted_maximum(fits: Fits, shape_name: str) -> Estimate:
    """A fitted position is the centroid, from which a tailed shape's maximum differs."""
    shape = SHAPES[shape_name]
    form = np.nan_to_num(fits.form, nan=shape.form_start)
    return fits.position.shifted(fits.fwhm.value * shape.summit(form))
