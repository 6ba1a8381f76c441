"""Propose measured peaks for predicted lines.

A line *claims* a peak if that is the only one within 3σ of the prediction, and 3σ is under a quarter of the
line spacing 2B. Here σ² is the prediction's variance plus that of a peak's position. A claim is proposed
unless the line is in use already, is too weak, has a much stronger rival, or lies far beyond the fit.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.bandfit.fit.solution import Fit
from spectrakit.analyses.bandfit.predict.prediction import Prediction, is_extrapolated
from spectrakit.analyses.bandfit.rotors import labels
from spectrakit.analyses.bandfit.rotors.levels import Integers, Scheme, Transitions
from spectrakit.analyses.bandfit.rotors.lines import Texts, groups_of
from spectrakit.numerics.arrays import Array, Mask

#: In standard deviations.
_WINDOW = 3
#: A line must have this share of the intensity of the strongest that claims or holds its peak.
_SHARE_OF_RIVAL = 0.5
#: The errors know nothing of constants that the fit lacks, so each round goes only this much further.
_FURTHER_J = 10
_FURTHER_M = 1


@dataclass(frozen=True, eq=False)
class Proposals:
    """Arrays over proposal.

    Attributes
    ----------
    predicted
        The line's place in the prediction.
    position
        That of its peak, in the unit of the fit.
    offset
        (peak − prediction)/σ.
    """

    names: Texts
    predicted: Integers
    position: Array
    offset: Array


def propose(
    fit: Fit,
    prediction: Prediction,
    peaks: Array,
    peak_sd: float | None,
    min_intensity: float,
    excluded: Sequence[str],
) -> Proposals:
    """The claims that pass every test, in rising order of position.

    Parameters
    ----------
    peaks
        Rising positions, in the unit of the fit.
    peak_sd
        Their standard deviation about a perfect prediction. None stands for twice each band's σ.
    min_intensity
        The least intensity, as a share of the strongest line of the same band.
    excluded
        Names of lines, subbands and bands for which nothing is proposed.
    """
    scheme = fit.lines.scheme
    band = prediction.lines.band
    band_sd = np.full(len(scheme.bands), peak_sd) if peak_sd else 2 * fit.band_sigmas
    sd = np.hypot(prediction.error, band_sd[band])
    window = _WINDOW * sd
    first_peak = np.searchsorted(peaks, prediction.position - window)
    peaks_in_window = np.searchsorted(peaks, prediction.position + window) - first_peak
    spacing = 2 * abs(fit.ground_constant("B0"))
    claimants = np.flatnonzero((peaks_in_window == 1) & (window < spacing / 4))

    strongest_of_band = np.zeros(len(scheme.bands))
    np.maximum.at(strongest_of_band, band, prediction.intensity)
    is_strong = prediction.intensity >= min_intensity * strongest_of_band[band]
    is_in_reach = ~is_extrapolated(fit, prediction.lines, _FURTHER_J, _FURTHER_M)
    wins = _wins_its_peak(fit, prediction, claimants, first_peak[claimants], peaks, band_sd)
    proposed = claimants[wins & is_strong[claimants] & is_in_reach[claimants]]

    lines = prediction.lines.take(proposed)
    names = np.array(labels.line_names(scheme, lines), dtype=str)
    is_wanted = ~_is_excluded(scheme, lines, names, excluded)
    proposed = proposed[is_wanted]
    position = peaks[first_peak[proposed]]
    return Proposals(
        names=names[is_wanted],
        predicted=proposed,
        position=position,
        offset=(position - prediction.position[proposed]) / sd[proposed],
    )


def _wins_its_peak(
    fit: Fit, prediction: Prediction, claimants: Integers, claimed: Integers, peaks: Array, band_sd: Array
) -> Mask:
    """Whether each of the predicted `claimants` may have the peak that it `claimed`.

    A listed line *lies on* the nearest peak if it is within its band's `band_sd`. If it is in use it holds
    that peak, as a rival to any claimant. If it was set aside, it may be proposed again for another peak.
    """
    if not len(claimants):
        return np.zeros(0, dtype=bool)
    components = fit.lines.components
    # One number for each distinct set of quantum numbers, by which listed lines are found in the prediction.
    identity = groups_of(*Transitions.joined(prediction.lines, components.transitions).columns()).group
    predicted_identity, listed_identity = np.split(identity, [len(prediction.lines)])
    listed_position = fit.lines.position[components.line]
    is_used = fit.used[components.line]
    nearest_peak = np.searchsorted((peaks[1:] + peaks[:-1]) / 2, listed_position)
    lies_on_peak = abs(peaks[nearest_peak] - listed_position) <= band_sd[components.transitions.band]

    intensity_by_identity = np.zeros(identity.max() + 1)
    intensity_by_identity[predicted_identity] = prediction.intensity
    holds_peak = lies_on_peak & is_used
    intensity = prediction.intensity[claimants]
    strongest_on_peak = np.zeros(len(peaks))
    np.maximum.at(strongest_on_peak, claimed, intensity)
    np.maximum.at(
        strongest_on_peak, nearest_peak[holds_peak], intensity_by_identity[listed_identity[holds_peak]]
    )

    def pairing(line_identity: Integers, peak: Integers) -> Integers:
        return line_identity * len(peaks) + peak

    claimant_identity = predicted_identity[claimants]
    listed_pairings = pairing(listed_identity, nearest_peak)[lies_on_peak]
    is_listed_there = np.isin(pairing(claimant_identity, claimed), listed_pairings)
    is_in_use = np.isin(claimant_identity, listed_identity[is_used])
    matches_rivals = intensity >= _SHARE_OF_RIVAL * strongest_on_peak[claimed]
    return np.asarray(matches_rivals & ~is_in_use & ~is_listed_there)


def _is_excluded(scheme: Scheme, lines: Transitions, names: Texts, excluded: Sequence[str]) -> Mask:
    subbands = np.array(labels.subband_names(scheme, lines), dtype=str)
    bands = np.array(scheme.band_names)[lines.band]
    unwanted = np.array(excluded, dtype=str)
    return np.isin(names, unwanted) | np.isin(subbands, unwanted) | np.isin(bands, unwanted)
