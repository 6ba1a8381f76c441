"""Peak shapes: from a profile spectrum to positions, heights, widths and areas."""

from collections.abc import Iterable
from typing import Self

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from spectrakit.analyses.peaks.examples import EXAMPLES
from spectrakit.analyses.peaks.findings import ALREADY_CENTROIDED, findings_of_profile, findings_of_source
from spectrakit.analyses.peaks.inputs import AREA_PAIRS, SPECTRUM
from spectrakit.analyses.peaks.methods.agreement import Agreement, agreement
from spectrakit.analyses.peaks.methods.triangles import triangle_area
from spectrakit.analyses.peaks.reporting import closeup, summary
from spectrakit.analyses.peaks.result import result_of_peak_list, result_of_profile
from spectrakit.analyses.peaks.settings import PeakSettings
from spectrakit.analyses.peaks.stages import PeakStages
from spectrakit.core.analysis import Analysis
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.results import TableBuilders
from spectrakit.numerics.arrays import Array


class PeakShapes(Analysis[PeakSettings]):
    """Find the peaks of a profile spectrum, and measure each with its errors.

    The triangle rule is that of M. E. Jardim, *The Nature and Origin of Mass Spectral Peaks* (1975).
    The result has ``position``, ``height``, ``fwhm``, ``area`` and ``resolving_power`` over ``peak``, in
    order of position. ``result.sel(position=28.0, method="nearest")`` gives one peak. The analysis can be
    the peaks of a `MassCalibration`.
    """

    name = "peaks"
    title = "Peak shapes"
    declared_inputs = (SPECTRUM, AREA_PAIRS)
    settings_class = PeakSettings
    examples = EXAMPLES
    headline_variables = ("resolving_power", "area")

    def compute(self) -> tuple[xr.Dataset, Iterable[Finding]]:
        """Measure the peaks of a profile, or pass a list of peaks through."""
        stages = PeakStages(self)
        spectrum = stages.spectrum()
        area_pairs = self.inputs.get("area_pairs")
        if not spectrum.is_profile:
            return result_of_peak_list(spectrum, self.settings, area_pairs), [ALREADY_CENTROIDED]
        peaks = stages.peaks()
        result = result_of_profile(spectrum, peaks, self.settings, area_pairs)
        has_users_spectrum = "spectrum" in self.inputs and "spectrum" not in self.state.borrowed
        return result, [
            *findings_of_source(spectrum, self.settings, has_users_spectrum),
            *findings_of_profile(peaks, self.settings, result),
        ]

    @staticmethod
    def triangle_area(height: ArrayLike, width: ArrayLike, slope: ArrayLike) -> Array:
        """Jardim's rule, (2·height + slope·width)²/(4·slope), for readings from a chart.

        Parameters
        ----------
        height
            Any height above the baseline.
        width
            The peak's width at that height.
        slope
            That of the rising flank, in units of height per unit of width. It is not an angle on a screen.

        Returns
        -------
        numpy.ndarray
            The area of the whole triangle, in units of height times width.

        Raises
        ------
        InputError
            If a slope is not above 0.
        """
        slopes = np.asarray(slope, float)
        if not np.all(slopes > 0):
            raise InputError("slope must be above 0. Give that of the rising flank.")
        return triangle_area(np.asarray(height, float), np.asarray(width, float), slopes)

    @staticmethod
    def compare(first: ArrayLike, second: ArrayLike) -> Agreement:
        """The statistics of second − first for two methods' areas, as in Jardim's Tables 3.1 to 3.11.

        Parameters
        ----------
        first, second
            One area for each peak. A pair is left out if either is NaN, or the first is 0.

        Returns
        -------
        Agreement
            It has the ``count`` of pairs; the ``mean`` difference, with its ``mean_error``, ``sd`` and ``t``;
            and the ``ratio`` of the second to the first, with its ``scatter``.

        Raises
        ------
        InputError
            If the two differ in length.
        """
        first_areas = np.asarray(first, float)
        second_areas = np.asarray(second, float)
        if first_areas.shape != second_areas.shape:
            raise InputError(
                f"There are {first_areas.size} first areas and {second_areas.size} second. "
                "Give one of each per peak."
            )
        return agreement(first_areas, second_areas)

    def toggle_peak(self, position: float) -> Self:
        """Remove the peak within a quarter of a FWHM of `position`, or else add one there.

        Parameters
        ----------
        position
            In the unit of x.

        Returns
        -------
        PeakShapes
            This one, with other ``added_peaks`` or ``removed_peaks``.
        """
        settings = self.settings
        fwhm = self.result["fwhm"]
        usual_fwhm = float(np.nan_to_num(fwhm.median()))
        reach = np.nan_to_num(fwhm.values, nan=usual_fwhm) / 4
        distance = np.abs(self.result["position"].values - position)
        in_reach = np.flatnonzero(distance <= reach)
        if not len(in_reach):
            return self.update(added_peaks=sorted([*settings.added_peaks, float(position)]))

        peak = in_reach[np.argmin(distance[in_reach])]
        stages = PeakStages(self)
        top = float(stages.profile().x[stages.extents().top[peak]])
        added_elsewhere = [added for added in settings.added_peaks if abs(added - top) > reach[peak]]
        if len(added_elsewhere) < len(settings.added_peaks):
            return self.update(added_peaks=added_elsewhere)
        return self.update(removed_peaks=sorted([*settings.removed_peaks, top]))

    def figure_data(self) -> xr.Dataset:
        """The result, with the trace, its baseline and the close-up of ``shown_peak``."""
        return self.result.assign(closeup.figure_variables(self.result, PeakStages(self)))

    def headline(self) -> str:
        """The number of peaks, and the position, width and area of ``shown_peak``."""
        return summary.headline(self.result, self.settings.shown_peak)

    def table_builders(self) -> TableBuilders:
        """The tables ``peaks`` and ``summary``, and where they apply ``areas``, ``ranking`` and ``pairs``."""
        return summary.table_builders(self.result)
