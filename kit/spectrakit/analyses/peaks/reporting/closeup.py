"""What the figures draw besides the result: the trace, and one peak with every construction on it."""

import numpy as np
import xarray as xr

from spectrakit.analyses.peaks.methods import groups
from spectrakit.analyses.peaks.methods.groups import Fits
from spectrakit.analyses.peaks.methods.survey import Profile, Survey
from spectrakit.analyses.peaks.stages import Picked
from spectrakit.core.results import Variables
from spectrakit.core.stages import StageCache

_MOST_SAMPLES = 1500


def trace(picked: Picked) -> Variables:
    profile = picked.profile
    few = slice(None, None, len(profile.x) // 2000 + 1)
    return {
        "trace_x": xr.Variable("sample", profile.x),
        "trace_y": xr.Variable("sample", profile.y),
        "base_x": xr.Variable("node", profile.x[few]),
        "base_y": xr.Variable("node", profile.background.baseline[few]),
        "foot": xr.Variable("peak", profile.background.baseline[picked.survey.found.top]),
    }


def fits_round(picked: Picked, peak: int, cached: StageCache) -> dict[str, Fits]:
    """Every shape's fit to the group of this peak."""
    group = picked.groups.of_peak[peak]
    if np.isfinite(picked.ranking[picked.shape].score[group]):
        return picked.ranking
    return cached(_fit_one, picked.profile, picked.survey, picked.groups, int(group))


def _fit_one(profile: Profile, survey: Survey, sets: groups.Groups, group: int) -> dict[str, Fits]:
    return groups.fit_all_shapes(profile, survey, sets, np.arange(len(sets.first)) == group)


def closeup(picked: Picked, peak: int, ranking: dict[str, Fits], measuring_height: float) -> Variables:
    sets, survey, profile = picked.groups, picked.survey, picked.profile
    group = sets.of_peak[peak]
    members = np.flatnonzero(sets.of_peak == group)
    start = max(sets.start[group], survey.found.first[members[0]])
    end = min(sets.end[group], survey.found.last[members[-1]])
    at = np.arange(start, end + 1, (end - start) // _MOST_SAMPLES + 1)
    x = profile.x[at]
    parts = {name: groups.curves_of(fits, name, members, x) for name, fits in ranking.items()}
    curves = [parts[name].sum(axis=0) + fits.baseline[group] for name, fits in ranking.items()]

    apex, height = survey.positions["flank"].value[peak], survey.flanks.height.value[peak]
    feet = apex - height / survey.flanks.slopes[:, peak]
    level, middle = measuring_height * survey.height.value[peak], survey.positions["centroid"].value[peak]
    half = survey.rule_width[peak] / 2 if np.isfinite(survey.areas["triangle"].value[peak]) else np.nan
    by_fit = ranking[picked.shape].area
    areas = [*survey.areas.values(), by_fit]
    return {
        "shown": xr.Variable((), peak),
        "close_x": xr.Variable("close", x),
        "close_y": xr.Variable("close", profile.net[at]),
        "close_fit": xr.Variable(("model", "close"), curves),
        "close_part": xr.Variable(("member", "close"), parts[picked.shape]),
        "close_rms": xr.Variable("model", [100 * fits.rms[group] for fits in ranking.values()]),
        "flank_x": xr.Variable("corner", [feet[0], apex, feet[1]]),
        "flank_y": xr.Variable("corner", [0, height, 0]),
        "rule_x": xr.Variable("side", [middle - half, middle + half]),
        "rule_y": xr.Variable("side", [level, level]),
        "close_method": xr.Variable("way", [*survey.areas, "fit"]),
        "close_area": xr.Variable("way", [each.value[peak] for each in areas]),
        "close_area_error": xr.Variable("way", [each.error[peak] for each in areas]),
    }
