"""Label what follows from a fit: predicted lines, proposals, the simulation and Loomis-Wood strips."""

import numpy as np
import xarray as xr

from spectrakit.analyses.bandfit.predict.loomis_wood import LoomisWood
from spectrakit.analyses.bandfit.predict.prediction import Prediction
from spectrakit.analyses.bandfit.predict.proposals import Proposals
from spectrakit.analyses.bandfit.predict.simulation import Simulation
from spectrakit.analyses.bandfit.rotors import labels
from spectrakit.analyses.bandfit.rotors.levels import Scheme, Transitions
from spectrakit.core.coordinates import with_axes
from spectrakit.core.results import Variables, variable

#: The two letters of a branch, at [ΔK + 3, ΔJ + 3].
_BRANCHES = np.char.add(np.array(list(labels.LETTERS.values()))[:, None], list(labels.LETTERS.values()))
_EXTRAPOLATED = "whether it is beyond the fitted J or K"


def extra_quanta(scheme: Scheme, lines: Transitions, dim: str) -> Variables:
    """The quantum numbers that only hot bands and isotopologues need."""
    variables = {}
    if any(scheme.states[band.lower].ell for band in scheme.bands):
        variables["l"] = variable(dim, lines.ell, "1", "l of the lower level")
        # Both f and an unresolved line are −1, which takes the last entry.
        parity = np.array(["", "e", "f"])[lines.parity]
        variables["parity"] = variable(dim, parity, "1", "component of an l doublet")
    if scheme.has_isotopes:
        isotope = np.array([*scheme.isotopes, "unresolved"])[lines.isotope]
        variables["isotope"] = variable(dim, isotope, "1", "isotopologue")
    return variables


def labelled_prediction(
    prediction: Prediction, scheme: Scheme, unit: str, by_name: bool = False
) -> xr.Dataset:
    """The quantum numbers are coordinates. With `by_name`, the lines' names label them too."""
    dim = "transition"
    lines = prediction.lines
    quanta = {
        "band": variable(dim, np.array(scheme.band_names)[lines.band], "1", "band"),
        "branch": variable(dim, _BRANCHES[lines.delta_K + 3, lines.delta_J + 3], "1", "letters of ΔK and ΔJ"),
        "delta_K": variable(dim, lines.delta_K, "1", "change of K"),
        "delta_J": variable(dim, lines.delta_J, "1", "change of J"),
        "K": variable(dim, lines.K, "1", "K of the lower level"),
        "J": variable(dim, lines.J, "1", "J of the lower level"),
        **extra_quanta(scheme, lines, dim),
    }
    variables = quanta | {
        "position": variable(dim, prediction.position, unit, "predicted position"),
        "position_error": variable(dim, prediction.error, unit, "standard error of the position"),
        "intensity": variable(dim, prediction.intensity, "1", "intensity, relative to the strongest line"),
        "extrapolated": variable(dim, prediction.extrapolated, "1", _EXTRAPOLATED),
    }
    if by_name:
        names = np.array(labels.line_names(scheme, lines), dtype=str)
        variables["label"] = variable(dim, names, "1", "band, ΔK, ΔJ, K and (J)")
    return with_axes(xr.Dataset(variables), [*quanta, "label"], label_rows_by={dim: "label"})


def labelled_proposals(proposals: Proposals, prediction: Prediction, unit: str) -> xr.Dataset:
    dim = "proposal"
    lines = proposals.predicted
    variables = {
        "proposal": variable(dim, proposals.names, "1", "proposed line"),
        "position": variable(dim, proposals.position, unit, "position of the peak"),
        "predicted": variable(dim, prediction.position[lines], unit, "predicted position"),
        "predicted_error": variable(dim, prediction.error[lines], unit, "its standard error"),
        "offset": variable(dim, proposals.offset, "σ", "peak − prediction"),
        "intensity": variable(dim, prediction.intensity[lines], "1", "predicted relative intensity"),
        "extrapolated": variable(dim, prediction.extrapolated[lines], "1", _EXTRAPOLATED),
    }
    return xr.Dataset(variables)


def simulation_variables(simulation: Simulation, unit: str) -> Variables:
    measured = simulation.measured
    return {
        "frequency": variable("frequency", simulation.grid, unit, "position in the simulated spectrum"),
        "simulated": variable("frequency", simulation.all_lines, "1", "simulated spectrum"),
        "simulated_within": variable(
            "frequency", simulation.within, "1", "the part from lines within the fitted J and K"
        ),
        "measured_position": variable("sample", measured.position, unit, "position in the measured spectrum"),
        "measured": variable("sample", measured.intensity, "1", "measured spectrum, as absorbance"),
        "spectrum_correlation": variable(
            (), simulation.correlation, "1", "correlation of simulated and measured"
        ),
        "simulated_fwhm": variable((), simulation.fwhm, unit, "full width of a simulated line"),
    }


def loomis_wood_variables(strips: LoomisWood, unit: str) -> Variables:
    peaks = strips.peaks
    offset = peaks.position - strips.centre.value[peaks.strip]
    return {
        "series_name": variable((), strips.series, "1", "the series"),
        "strip_reach": variable((), strips.reach, unit, "half the width of a strip"),
        "strip_J": variable("strip", strips.J, "1", "J of the lower level"),
        "strip_centre": variable("strip", strips.centre.value, unit, "predicted position"),
        "strip_centre_error": variable("strip", strips.centre.error, unit, "its standard error"),
        "strip_offset": variable("strip_point", strips.offsets, unit, "distance from the prediction"),
        "strip_intensity": variable(("strip", "strip_point"), strips.intensity, "1", "measured spectrum"),
        "peak_line": variable("peak", peaks.line, "1", "the strip's line"),
        "peak_J": variable("peak", strips.J[peaks.strip], "1", "J of the strip"),
        "peak_position": variable("peak", peaks.position, unit, "position of the peak"),
        "peak_offset": variable("peak", offset, unit, "peak − prediction"),
        "peak_height": variable("peak", peaks.height, "1", "intensity of the peak"),
        "peak_state": variable("peak", peaks.state, "1", "what the peak is"),
    }
