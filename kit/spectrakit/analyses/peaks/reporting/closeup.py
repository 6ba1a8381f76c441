"""What the figures draw besides the result: the trace, and one peak with every construction on it."""

import numpy as np
import xarray as xr

from spectrakit.analyses.peaks.methods.fits import Fits, fitted_curves
from spectrakit.analyses.peaks.methods.profile import Profile
from spectrakit.analyses.peaks.methods.survey import Survey
from spectrakit.analyses.peaks.reporting.summary import shown_index
from spectrakit.analyses.peaks.stages import MeasuredPeaks, PeakStages
from spectrakit.core.results import Variables
from spectrakit.numerics.signal.line_shapes import SHAPES

_MOST_CLOSEUP_SAMPLES = 1500
_MOST_BASELINE_POINTS = 2000


def figure_variables(result: xr.Dataset, stages: PeakStages) -> Variables:
    """A list of peaks has none of these, and a profile without peaks has only its trace."""
    if not stages.spectrum().is_profile:
        return {}
    peaks = stages.peaks()
    variables = _trace(peaks.profile)
    # A result that another version stored may have other peaks than are found here.
    if len(peaks) != result.sizes["peak"]:
        return variables
    variables["foot"] = xr.Variable("peak", peaks.profile.background.baseline[peaks.survey.extents.top])
    if not len(peaks):
        return variables

    peak = shown_index(result, stages.settings.shown_peak)
    group = int(peaks.groups.of_peak[peak])
    is_ranked = np.isfinite(peaks.ranking[peaks.shape].score[group])
    ranking = peaks.ranking if is_ranked else stages.ranking_of_group(group)
    variables["shown"] = xr.Variable((), peak)
    variables |= _samples_and_fits(peaks, group, ranking)
    variables |= _triangle_constructions(peaks.survey, peak, stages.settings.measuring_height)
    variables |= _areas_by_method(peaks.survey, ranking[peaks.shape], peak)
    return variables


def _trace(profile: Profile) -> Variables:
    thinned = slice(None, None, len(profile.x) // _MOST_BASELINE_POINTS + 1)
    return {
        "trace_x": xr.Variable("sample", profile.x),
        "trace_y": xr.Variable("sample", profile.y),
        "base_x": xr.Variable("node", profile.x[thinned]),
        "base_y": xr.Variable("node", profile.background.baseline[thinned]),
    }


def _samples_and_fits(peaks: MeasuredPeaks, group: int, ranking: dict[str, Fits]) -> Variables:
    """The group's samples, every shape's fit to them, and each member's part in the chosen shape's fit."""
    groups = peaks.groups
    extents = peaks.survey.extents
    members = np.flatnonzero(groups.of_peak == group)
    first = max(groups.first_sample[group], extents.first[members[0]])
    last = min(groups.last_sample[group], extents.last[members[-1]])
    samples = np.arange(first, last + 1, (last - first) // _MOST_CLOSEUP_SAMPLES + 1)
    x = peaks.profile.x[samples]
    parts = {name: fitted_curves(fits, SHAPES[name], members, x) for name, fits in ranking.items()}
    curves = [parts[name].sum(axis=0) + fits.baseline[group] for name, fits in ranking.items()]
    return {
        "close_x": xr.Variable("close", x),
        "close_y": xr.Variable("close", peaks.profile.net[samples]),
        "close_fit": xr.Variable(("model", "close"), curves),
        "close_part": xr.Variable(("member", "close"), parts[peaks.shape]),
        "close_rms": xr.Variable("model", [100 * fits.rms[group] for fits in ranking.values()]),
    }


def _triangle_constructions(survey: Survey, peak: int, measuring_height: float) -> Variables:
    """The corners of the flank lines' triangle, and the ends of the width that Jardim's rule takes."""
    apex = survey.positions["flank"].value[peak]
    height = survey.flanks.height.value[peak]
    first_foot, last_foot = apex - height / survey.flanks.slopes[:, peak]

    level = measuring_height * survey.height.value[peak]
    middle = survey.positions["centroid"].value[peak]
    has_rule_area = np.isfinite(survey.areas["triangle"].value[peak])
    half_width = survey.rule_width[peak] / 2 if has_rule_area else np.nan
    return {
        "flank_x": xr.Variable("corner", [first_foot, apex, last_foot]),
        "flank_y": xr.Variable("corner", [0, height, 0]),
        "rule_x": xr.Variable("side", [middle - half_width, middle + half_width]),
        "rule_y": xr.Variable("side", [level, level]),
    }


def _areas_by_method(survey: Survey, fits: Fits, peak: int) -> Variables:
    areas = survey.areas | {"fit": fits.area}
    return {
        "close_method": xr.Variable("way", list(areas)),
        "close_area": xr.Variable("way", [area.value[peak] for area in areas.values()]),
        "close_area_error": xr.Variable("way", [area.error[peak] for area in areas.values()]),
    }
