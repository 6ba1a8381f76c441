"""Mass calibration: from peak positions to m/z, with an interval for every peak."""

import numbers
from collections.abc import Iterable
from typing import Self

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from spectrakit.analyses.calibration import advice, labelling
from spectrakit.analyses.calibration.comparison import Comparison, compare
from spectrakit.analyses.calibration.examples import EXAMPLES
from spectrakit.analyses.calibration.fitting import Calibration, calibrate
from spectrakit.analyses.calibration.inputs import PEAKS, REFERENCES
from spectrakit.analyses.calibration.references import named_by
from spectrakit.analyses.calibration.settings import CalibrationSettings
from spectrakit.core.analysis import Analysis
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding, warn_once
from spectrakit.core.results import scalar_table, table_over
from spectrakit.core.saved import findings_to_json
from spectrakit.core.threads import one_thread
from spectrakit.core.wording import counted, significant


class MassCalibration(Analysis[CalibrationSettings]):
    """Convert peak positions to m/z, using peaks of known mass.

    The spline model is that of M. E. Jardim, *The Nature and Origin of Mass Spectral Peaks* (1975).
    The result has ``mz``, ``mz_error``, ``mz_low``, ``mz_high`` and ``extrapolated`` over ``peak``,
    and ``loo_error_ppm`` and ``used`` over ``reference``, both in input order.
    """

    name = "calibration"
    title = "Mass calibration"
    declared_inputs = (PEAKS, REFERENCES)
    settings_class = CalibrationSettings
    examples = EXAMPLES
    headline_variables = ("loo_rms_ppm", "mz_error_ppm")
    figures_class = "spectrakit.analyses.calibration.figures:CalibrationFigures"
    dashboard_class = "spectrakit.analyses.calibration.dashboard:CalibrationDashboard"

    def compute(self) -> tuple[xr.Dataset, Iterable[Finding]]:
        peaks, references = self.inputs["peaks"], self.inputs["references"]
        calibration = self._calibration()
        unit = labelling.position_unit(calibration, peaks, references)
        result = xr.Dataset(
            labelling.over_peaks(calibration, peaks, unit)
            | labelling.over_references(calibration, references, unit)
            | labelling.over_candidates(calibration)
            | labelling.over_intervals(calibration, unit)
            | labelling.over_grid(calibration, unit)
            | labelling.scalars(calibration)
        )
        return result, [
            *calibration.findings,
            *advice.about_references(calibration, references, result),
            *advice.about_model(calibration, self.settings),
            *advice.about_peaks(calibration, peaks, references, result),
        ]

    def _calibration(self) -> Calibration:
        self.state.require_inputs()
        return calibrate(self.inputs["peaks"], self.inputs["references"], self.settings, self.cached)

    def apply(self, peaks: object, *, read_options: dict[str, object] | None = None) -> xr.Dataset:
        """Calibrate other peaks with this curve, which they do not change.

        Parameters
        ----------
        peaks
            A table as for the constructor, or just the positions.
        read_options
            Such as ``{"decimal": ","}``, or ``{}`` to infer everything. Without them, a file is read like
            the calibration's own peaks. The Dataset's ``findings`` attribute holds the findings as JSON.
        """
        if isinstance(peaks, numbers.Real):
            peaks = [peaks]
        is_positions = isinstance(peaks, list | tuple | np.ndarray | pd.Series)
        options = (
            self.settings.read_options.get("peaks", {})
            if read_options is None and not is_positions
            else read_options
        )
        table = PEAKS.read(
            peaks, self.settings.changed({"read_options": {"peaks": options or {}}}).reading("peaks")
        )
        with one_thread(type(self)):
            calibration, references = self._calibration(), self.inputs["references"]
            unit = labelling.position_unit(calibration, table, references)
            result = xr.Dataset(labelling.over_peaks(calibration, table, unit))
        findings = [*table.findings, *advice.about_peaks(calibration, table, references, result)]
        warn_once(findings, set())
        return result.assign_attrs(findings=findings_to_json(findings))

    @staticmethod
    def compare(m1: ArrayLike, m2: ArrayLike) -> Comparison:
        """The statistics of M2 − M1 for any two lists of masses in u, as in the thesis's Table 2.6."""
        first, second = np.asarray(m1, float), np.asarray(m2, float)
        if first.shape != second.shape:
            raise InputError(
                f"m1 has {first.size} masses and m2 has {second.size}. Give one of each per peak."
            )
        return compare(first, second)

    def toggle_reference(self, index: int) -> Self:
        """Do what a click does: leave out a reference that is in use, or take back one that is not.

        `index` counts the references from 0, in input order.
        """
        positions = self.result["reference_position"].values
        if not -len(positions) <= index < len(positions):
            raise InputError(
                f"There is no reference {index}. They are numbered from 0 to {len(positions) - 1}."
            )
        position, status = float(positions[index]), self.result["status"].values[index]
        excluded, kept = (
            [value for value in values if not named_by(positions, value)[index]]
            for values in (self.settings.excluded, self.settings.kept)
        )
        if status == "outlier":
            kept.append(position)
        elif status != "excluded":
            excluded.append(position)
        return self.update(excluded=sorted(excluded), kept=sorted(kept))

    def headline(self) -> str:
        result = self.result
        used, typical = int(result["used"].sum()), float(np.median(result["mz_error_ppm"]))
        text = f"{counted(result.sizes['peak'], 'peak')} calibrated"
        text += (
            f" to ±{significant(typical)} ppm (median, 1σ)" if np.isfinite(typical) else ", error unknown,"
        )
        text += f" on {used} of {counted(result.sizes['reference'], 'reference')}"
        if np.isfinite(left_out := float(result["loo_rms_ppm"])):
            text += f"; leave-one-out error {significant(left_out)} ppm RMS"
        return text

    def tables(self) -> dict[str, pd.DataFrame]:
        result = self.result
        tables = {
            "peaks": table_over(result, "peak"),
            "references": table_over(result, "reference"),
            "ranking": table_over(result, "candidate").sort_values("candidate_rank", ignore_index=True),
        }
        if "interval" in result.dims:
            tables["coefficients"] = table_over(result, "interval")
        return tables | {"summary": scalar_table(result)}
