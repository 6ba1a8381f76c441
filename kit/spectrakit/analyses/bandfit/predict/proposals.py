"""Propose peaks for predicted lines, and lay out one series for a Loomis-Wood plot."""

from dataclasses import replace

import numpy as np
import xarray as xr

from spectrakit.analyses.bandfit.fit.solution import Fit
from spectrakit.analyses.bandfit.inputs import Trace
from spectrakit.analyses.bandfit.linelists.line_table import groups_of
from spectrakit.analyses.bandfit.predict.prediction import Prediction, is_extrapolated, positions_of
from spectrakit.analyses.bandfit.rotors import labels
from spectrakit.analyses.bandfit.rotors.levels import Integers, Scheme, Transitions, is_allowed
from spectrakit.core.results import variable
from spectrakit.numerics.arrays import Array, Mask

_MOST_POINTS, _STRIP_POINTS, _BEYOND_J = 4000, 240, 12
_STEP_J, _STEP_M = 10, 1


def _nearest(peaks: Array, positions: Array) -> Integers:
    return np.searchsorted((peaks[1:] + peaks[:-1]) / 2, positions)


def propose(
    fit: Fit, prediction: Prediction, peaks: Trace, peak_sd: float, min_intensity: float, excluded: list[str]
) -> xr.Dataset:
    """The lines with just one peak within 3σ, where 3σ is under a quarter of the line spacing 2B.

    A `peak_sd` of 0 stands for twice each band's σ.
    """
    lines, unit, at = fit.lines, fit.lines.unit, peaks.position
    band_sd = np.where(peak_sd, peak_sd, 2 * fit.band_sigmas)
    sd = np.hypot(prediction.error, band_sd[prediction.lines.band])
    first, last = (np.searchsorted(at, prediction.position + sign * 3 * sd) for sign in (-1, 1))
    claims = (last - first == 1) & (3 * sd < abs(fit.typical("B0")) / 2)
    peak = np.where(claims, first, len(at))

    components, line, _ = lines.components
    both = Transitions.joined(prediction.lines, components)
    identity = groups_of(*vars(both).values())[1]
    predicted, listed = identity[: len(peak)], identity[len(peak) :]
    strongest = np.zeros(len(at) + 1)
    np.maximum.at(strongest, peak, prediction.intensity)
    if len(at):
        # A line in use holds its peak. One that was set aside may move to another.
        held = _nearest(at, lines.position[line])
        is_on_peak = abs(at[held] - lines.position[line]) <= band_sd[components.band]
        intensity_of = np.zeros(identity.max() + 1)
        intensity_of[predicted] = prediction.intensity
        np.maximum.at(
            strongest, held[is_on_peak & fit.used[line]], intensity_of[listed[is_on_peak & fit.used[line]]]
        )
        claims &= ~np.isin(predicted * len(at) + peak, (listed * len(at) + held)[is_on_peak])
    band_top = np.zeros(len(lines.scheme.bands))
    np.maximum.at(band_top, prediction.lines.band, prediction.intensity)
    claims &= ~np.isin(predicted, listed[fit.used[line]]) & (prediction.intensity >= strongest[peak] / 2)
    claims &= prediction.intensity >= min_intensity * band_top[prediction.lines.band]
    # The errors know nothing of constants that the fit lacks, so each round goes only a little further.
    claims &= ~is_extrapolated(fit, prediction.lines, _STEP_J, _STEP_M)

    found = np.flatnonzero(claims)
    chosen = prediction.lines.take(found)
    names, groups = labels.line_names(lines.scheme, chosen), labels.subband_names(lines.scheme, chosen)
    bands = [lines.scheme.bands[each].name for each in chosen.band.tolist()]
    wanted = np.array(
        [not set(each) & set(excluded) for each in zip(names, groups, bands, strict=True)], dtype=bool
    )
    found = found[wanted]
    return xr.Dataset(
        {
            "proposal": variable("proposal", np.array(names, dtype=str)[wanted], "1", "proposed line"),
            "position": variable("proposal", at[peak[found]], unit, "position of the peak"),
            "predicted": variable("proposal", prediction.position[found], unit, "predicted position"),
            "predicted_error": variable("proposal", prediction.error[found], unit, "its standard error"),
            "offset": variable(
                "proposal",
                ((at[peak[found]] - prediction.position[found]) / sd[found]),
                "σ",
                "peak − prediction",
            ),
            "intensity": variable(
                "proposal", prediction.intensity[found], "1", "predicted relative intensity"
            ),
            "extrapolated": variable(
                "proposal", prediction.extrapolated[found], "1", "whether it is beyond the fitted J or K"
            ),
        }
    )


def series_in(fit: Fit) -> list[str]:
    """The series that have lines, with the longest in use first."""
    lines = fit.lines.transitions
    first, group = groups_of(
        lines.band, lines.isotope, lines.ell, lines.m, lines.delta_K, lines.delta_J, lines.parity
    )
    is_named = (abs(lines.delta_K) <= 3) & (abs(lines.delta_J) <= 2)
    longest = np.bincount(group, fit.used + 0.001)[: len(first)] * is_named[first]
    order = [longest.argmax(), *(at for at in np.flatnonzero(longest) if at != longest.argmax())]
    return labels.line_names(fit.lines.scheme, lines.take(first[order]), [False] * len(order))


def neighbour(series: str, step: int, scheme: Scheme) -> str:
    key = Transitions(*np.array([labels.parse_name(series, scheme, with_J=False)]).T)
    m = key.m + step
    if key.delta_K[0] in (1, -1):
        key = replace(key, delta_K=np.where(m < 0, -1, 1), K=abs(m))
    else:
        key = replace(key, K=np.maximum(key.K + step, 0))
    return labels.line_names(scheme, key, [False])[0]


def loomis_wood(
    fit: Fit, series: str, peaks: Trace | None, spectrum: Trace | None, reach: float
) -> xr.Dataset:
    """The peaks within `reach` of each line of a series. Without `peaks`, the line list stands in."""
    lines, unit = fit.lines, fit.lines.unit
    key = Transitions(*np.array([labels.parse_name(series, lines.scheme, with_J=False)]).T)
    is_member = ~lines.is_replaced & ~lines.is_head
    for name in vars(key).keys() - {"J"}:
        is_member &= getattr(lines.transitions, name) == getattr(key, name)
    highest = (
        max(lines.transitions.J[lines.transitions.band == key.band].max(initial=0), key.K[0]) + _BEYOND_J
    )
    rows = replace(key.take(np.zeros(highest + 1, dtype=np.int64)), J=np.arange(highest + 1))
    rows = rows.take(is_allowed(lines.scheme, rows))
    centre, error = positions_of(fit, rows)
    rows, centre, error = rows.take(known := np.isfinite(centre)), centre[known], error[known]

    own = np.flatnonzero(is_member & np.isin(lines.transitions.J, rows.J))
    own_row = np.searchsorted(rows.J, lines.transitions.J[own])
    if peaks is None:
        peaks = Trace(listed := np.unique(lines.position), np.ones(len(listed)))
    row, peak = _within(peaks, centre, reach)
    close = 1e-4 * reach
    is_free = np.ones(len(row), dtype=bool)
    for line, at in zip(own, own_row, strict=True):
        is_free &= (row != at) | (abs(peaks.position[peak] - lines.position[line]) > close)
    row, peak = row[is_free], peak[is_free]
    state = np.where(
        _is_near(np.sort(lines.position[fit.used]), peaks.position[peak], close), "other line", "unassigned"
    )
    position = np.append(peaks.position[peak], lines.position[own])
    heights = np.append(
        peaks.intensity[peak],
        np.interp(lines.position[own], peaks.position, peaks.intensity)
        if len(peaks.position)
        else np.ones(len(own)),
    )
    row, names = np.append(row, own_row), np.array(labels.line_names(lines.scheme, rows), dtype=str)
    offsets = np.linspace(-reach, reach, _STRIP_POINTS if spectrum else 0)
    strips = np.zeros((len(centre), 0))
    if spectrum:
        strips = np.interp(centre[:, None] + offsets, spectrum.position, spectrum.intensity, np.nan, np.nan)
    return xr.Dataset(
        {
            "series_name": variable((), series, "1", "the series"),
            "strip_reach": variable((), reach, unit, "half the width of a strip"),
            "strip_J": variable("strip", rows.J, "1", "J of the lower level"),
            "strip_centre": variable("strip", centre, unit, "predicted position"),
            "strip_centre_error": variable("strip", error, unit, "its standard error"),
            "strip_offset": variable("strip_point", offsets, unit, "distance from the prediction"),
            "strip_intensity": variable(("strip", "strip_point"), strips, "1", "measured spectrum"),
            "peak_line": variable(
                "peak", np.append(names[row[: len(peak)]], lines.names[own]), "1", "the strip's line"
            ),
            "peak_J": variable("peak", rows.J[row], "1", "J of the strip"),
            "peak_position": variable("peak", position, unit, "position of the peak"),
            "peak_offset": variable("peak", position - centre[row], unit, "peak − prediction"),
            "peak_height": variable("peak", heights, "1", "intensity of the peak"),
            "peak_state": variable(
                "peak",
                np.append(state, np.where(fit.used[own], "assigned", "not used")),
                "1",
                "what the peak is",
            ),
        }
    )


def _within(peaks: Trace, centres: Array, reach: float) -> tuple[Integers, Integers]:
    """Each centre and peak that lie within `reach`. Of very many, the strongest of each centre."""
    first, last = (np.searchsorted(peaks.position, centres + sign * reach) for sign in (-1, 1))
    most = _MOST_POINTS // max(len(centres), 1) + 1
    found = [
        low + np.argsort(-peaks.intensity[low:high], kind="stable")[:most]
        for low, high in zip(first, last, strict=True)
    ]
    return np.repeat(np.arange(len(centres)), list(map(len, found))), np.concatenate([*found, first[:0]])


def _is_near(rising: Array, positions: Array, distance: float) -> Mask:
    return np.asarray(
        np.searchsorted(rising, positions - distance) < np.searchsorted(rising, positions + distance)
    )
