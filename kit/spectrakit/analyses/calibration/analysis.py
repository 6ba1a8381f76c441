"""Mass calibration: from peak positions to m/z, with an interval for every peak."""

import numbers
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import ClassVar, Self

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from spectrakit.analyses.calibration.curve.comparison import Comparison, compare
from spectrakit.analyses.calibration.examples import EXAMPLES
from spectrakit.analyses.calibration.findings import (
    about_calibration,
    about_lost_points,
    about_peaks,
    about_spectra,
)
from spectrakit.analyses.calibration.inputs import CALIBRANT_LIST, PEAKS, REFERENCES, SPECTRA
from spectrakit.analyses.calibration.reading.peak_list import is_whole_run, takes_read_options
from spectrakit.analyses.calibration.reading.positions import named_by
from spectrakit.analyses.calibration.reading.profile import about_rows_as_peaks
from spectrakit.analyses.calibration.references.offers import nearest_ions
from spectrakit.analyses.calibration.reporting.formulae import formula_table, over_formulae, with_rules
from spectrakit.analyses.calibration.reporting.summary import headline_of, table_builders_of
from spectrakit.analyses.calibration.reporting.whole_spectra import as_csv
from spectrakit.analyses.calibration.result import as_result, of_curve, over_peaks, over_scans
from spectrakit.analyses.calibration.settings import CalibrationSettings
from spectrakit.analyses.calibration.stages import CalibrationStages
from spectrakit.core.analysis import Analysis
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding, findings_to_json, warn_once
from spectrakit.core.results import TableBuilders, table_over
from spectrakit.core.upstream import read_input
from spectrakit.io.spectra.selection import spectrum_at
from spectrakit.io.writing.mzml import mzml_of


class MassCalibration(Analysis[CalibrationSettings]):
    """Convert peak positions to m/z, using peaks of known mass.

    The spline model is that of M. E. Jardim, *The Nature and Origin of Mass Spectral Peaks* (1975).
    The result has ``mz``, ``mz_error``, ``mz_low``, ``mz_high`` and ``extrapolated`` over ``peak``,
    and ``loo_error_ppm`` and ``used`` over ``reference``, both in input order.
    """

    name = "calibration"
    title = "Mass calibration"
    declared_inputs = (PEAKS, REFERENCES, CALIBRANT_LIST, SPECTRA)
    settings_class = CalibrationSettings
    examples = EXAMPLES
    documents: ClassVar = {"spectra.csv": "Spectra as CSV", "spectra.mzML": "Spectra as mzML"}
    headline_variables = ("loo_rms_ppm", "mz_error_ppm")

    def compute(self) -> tuple[xr.Dataset, Iterable[Finding]]:
        stages = self._stages()
        has_spectra = "spectra" in self.inputs
        # With spectra, the locks are for those, and the peaks are the calibrant's own.
        peak_settings = self.settings.changed({"lock_masses": []}) if has_spectra else self.settings
        peaks = stages.calibrated_peaks(stages.peaks().table, peak_settings)
        variables = over_peaks(peaks, peak_settings)
        variables |= of_curve(stages.calibration(), stages.references(), peaks.unit)
        spectra_findings: list[Finding] = []
        if has_spectra:
            spectra, lock = stages.locked_spectra(self.inputs["spectra"].data, self.settings)
            variables |= over_scans(spectra.records, lock)
            spectra_findings += about_spectra(spectra, lock, self.settings)
        result = as_result(variables)
        return result, [
            *about_calibration(stages, result),
            *about_peaks(stages, peaks, result, peak_settings),
            *spectra_findings,
        ]

    def _stages(self, needs_references: bool = True) -> CalibrationStages:
        if needs_references or "peaks" not in self.inputs:
            self.state.require_inputs()
        return CalibrationStages(self)

    def headline(self) -> str:
        """How many peaks were calibrated, how well, and on how many references."""
        return headline_of(self.result, self.findings)

    def table_builders(self) -> TableBuilders:
        """The peaks, references, ranking and summary, and any formulae, scans and spline coefficients."""
        return table_builders_of(self.result)

    # Other peaks and spectra

    def apply(
        self, peaks: object, *, read_options: dict[str, object] | None = None, **settings: object
    ) -> xr.Dataset:
        """Calibrate other peaks with this curve, which they do not change. For whole spectra see `correct`.

        Parameters
        ----------
        peaks
            A table of peaks, a `PeakShapes`, or just the positions. Each row counts as a peak.
        read_options
            Such as ``{"decimal": ","}``, or ``{}`` to infer everything. Without them, a file is read like
            the calibration's own peaks.
        **settings
            Those for lock masses and formulae, if they differ from the calibration's own.

        Returns
        -------
        xarray.Dataset
            What `result` has for the peaks and their formulae. Its attribute ``findings`` holds the
            findings as JSON.

        Raises
        ------
        InputError
            If the peaks cannot be read, or lie where the curve gives no mass.
        """
        if is_whole_run(peaks):
            raise InputError("This is a whole run, and apply takes a list of peaks. Use correct for it.")
        if read_options is None and takes_read_options(peaks):
            read_options = self.settings.read_options.get("peaks")
        if isinstance(peaks, numbers.Real):
            peaks = [peaks]
        chosen = self.settings.for_other_data(settings | {"read_options": {"peaks": read_options or {}}})
        table = read_input(PEAKS, peaks, chosen.reading("peaks"))
        stages = self._stages()
        calibrated = stages.calibrated_peaks(table, chosen)
        result = as_result(over_peaks(calibrated, chosen))
        # No setting of this calibration would change how these other peaks are read.
        about_rows = [replace(each, fix={}) for each in about_rows_as_peaks(table, "auto")]
        findings = [*table.findings, *about_rows, *about_peaks(stages, calibrated, result, chosen)]
        warn_once(findings, set())
        return result.assign_attrs(findings=findings_to_json(findings))

    def correct(
        self, spectra: object, *, read_options: dict[str, object] | None = None, **settings: object
    ) -> xr.DataArray | xr.Dataset:
        """Put a whole spectrum or run on the corrected axis, locked if there are ``lock_masses``.

        Parameters
        ----------
        spectra
            A file, or what `read` gives, on the same axis as the references.
        read_options
            Such as ``{"decimal": ","}``. Without them, everything is inferred.
        **settings
            Those for lock masses, if they differ from the calibration's own.

        Returns
        -------
        xarray.DataArray or xarray.Dataset
            One spectrum gives a DataArray over ``mz``, and several a Dataset as from `read`. Either goes
            to `write_mzml`, `write_jcamp` or `write_msp`, and the Dataset to `read_run`.

        Raises
        ------
        InputError
            If the spectra cannot be read, or have no point between the references.
        """
        chosen = self.settings.for_other_data(settings | {"read_options": {"spectra": read_options or {}}})
        read = SPECTRA.read(spectra, chosen.reading("spectra"))
        stages = self._stages()
        on_axis, lock = stages.locked_spectra(read.data, chosen)
        records = stages.corrected(on_axis, lock)
        findings = [
            *read.findings,
            *about_spectra(on_axis, lock, chosen),
            *about_lost_points(on_axis, records),
        ]
        warn_once(findings, set())
        records = records.assign_attrs(findings=findings_to_json(findings))
        return records if records.sizes["record"] > 1 else spectrum_at(records, 0)

    def offered_documents(self) -> list[str]:
        """Both documents if there are ``spectra`` or the peaks come from a profile, and otherwise none."""
        has_profile = "peaks" in self.inputs and CalibrationStages(self).raw_profile() is not None
        return list(self.documents) if has_profile or "spectra" in self.inputs else []

    def document(self, name: str) -> bytes:
        """The ``spectra``, or else the peaks as they were given, on the corrected axis.

        Parameters
        ----------
        name
            ``"spectra.csv"`` or ``"spectra.mzML"``.

        Returns
        -------
        bytes
            The file's content.
        """
        if name not in self.documents:
            return super().document(name)
        stages = self._stages()
        spectra, lock = stages.locked_spectra(stages.records_to_export(), self.settings)
        records = stages.corrected(spectra, lock)
        return as_csv(records) if name == "spectra.csv" else mzml_of(records)

    # Identifying peaks

    def formulas(
        self, elements: str | Mapping[str, object] | None = None, *, peak: int | None = None, **rules: object
    ) -> pd.DataFrame:
        """The formulae that fit each peak within its own window, the best first.

        Parameters
        ----------
        elements
            As the setting of that name. If neither names the atoms, they are C, H, N and O.
        peak
            The number of the only peak to search, counted from 0.
        **rules
            charge, window_sd, tolerance_ppm, min_dbe, max_dbe, electrons and max_formulas, if they differ
            from the calibration's own.

        Returns
        -------
        pandas.DataFrame
            A row for each formula, as from `find_formulas`.
        """
        result = self.result
        settings = with_rules(self.settings, {"elements": elements, **rules})
        count = result.sizes["peak"]
        if peak is not None and not 0 <= peak < count:
            raise InputError(f"There is no peak {peak}. They are numbered from 0 to {count - 1}.")
        intensity = result["intensity"].values if "intensity" in result else None
        variables = over_formulae(result["mz"].values, result["mz_error"].values, intensity, settings, peak)
        return formula_table(xr.Dataset(variables))

    def peak_table(self) -> pd.DataFrame:
        """The peaks before calibration, as given or as picked. It needs no references.

        Returns
        -------
        pandas.DataFrame
            Each peak's ``position``, and whatever else is known of it.
        """
        peaks = self._stages(needs_references=False).peaks()
        return table_over(peaks.table.data.drop_vars("row"), "row")

    def nearby_ions(self, position: float, count: int = 5) -> pd.DataFrame:
        """The calibrant's ions nearest to a peak, by the calibration or else by the peaks named so far.

        Parameters
        ----------
        position
            The peak's.
        count
            How many ions to list.

        Returns
        -------
        pandas.DataFrame
            Each ion's ``name``, which `name_peak` takes, its ``mz``, and the peak's ``error_ppm`` from it.
            If nothing yet says what mass the peak has, they are the lightest ions, and the errors are NaN.

        Raises
        ------
        InputError
            If there is neither a ``calibrant`` nor a ``calibrant_list``.
        """
        stages = self._stages(needs_references=False)
        ions = stages.ions()
        if ions is None:
            raise InputError("Choose a calibrant, or give a calibrant_list.")
        mz = stages.rough_mz_at(position) if self.is_waiting else stages.mz_at(position)
        return nearest_ions(mz, ions, count)

    def name_of(self, position: float) -> list[str]:
        """The names that ``named_peaks`` has for a peak.

        Parameters
        ----------
        position
            The peak's, to within its width or with fewer digits.

        Returns
        -------
        list of str
            It is empty if the peak has not been named.
        """
        named = self.settings.named_peaks
        peaks = self._stages(needs_references=False).peaks()
        wanted, *named_positions = peaks.snapped(np.array([position, *named.values()], float))
        return [name for name, place in zip(named, named_positions, strict=True) if place == wanted]

    def name_peak(self, position: float, name: str | float | None) -> Self:
        """Say which ion a peak is, in place of any name that it had.

        Parameters
        ----------
        position
            The peak's, to within its width or with fewer digits.
        name
            A formula, an m/z or a name in the ``calibrant_list``. None takes the name back.

        Returns
        -------
        MassCalibration
            This one, which may still be waiting for more names.
        """
        old_names = self.name_of(position)
        named = {key: value for key, value in self.settings.named_peaks.items() if key not in old_names}
        if name is not None:
            named[str(name)] = float(position)
        return self.open(named_peaks=named)

    def toggle_reference(self, index: int) -> Self:
        """Do what a click does: leave out a reference that is in use, or take back one that is not.

        Parameters
        ----------
        index
            It counts the references from 0, in input order.

        Returns
        -------
        MassCalibration
            This one, with other values of ``excluded`` and ``kept``.
        """
        positions = self.result["reference_position"].values
        if not -len(positions) <= index < len(positions):
            raise InputError(
                f"There is no reference {index}. They are numbered from 0 to {len(positions) - 1}."
            )
        excluded = [typed for typed in self.settings.excluded if not named_by(positions, typed)[index]]
        kept = [typed for typed in self.settings.kept if not named_by(positions, typed)[index]]
        status = self.result["status"].values[index]
        if status == "outlier":
            kept.append(float(positions[index]))
        elif status != "excluded":
            excluded.append(float(positions[index]))
        return self.update(excluded=sorted(excluded), kept=sorted(kept))

    @staticmethod
    def compare(m1: ArrayLike, m2: ArrayLike) -> Comparison:
        """The statistics of M2 − M1 for any two lists of masses, as in Jardim's Table 2.6.

        Parameters
        ----------
        m1, m2
            Each peak's mass in u, by two methods. A row with a NaN is left out.

        Returns
        -------
        Comparison
            Its ``count``, and its ``mean``, ``mean_error``, ``sd`` and ``robust_sd`` in mu (0.001 u).
        """
        first = np.asarray(m1, float)
        second = np.asarray(m2, float)
        if first.shape != second.shape:
            raise InputError(
                f"m1 has {first.size} masses and m2 has {second.size}. Give one of each per peak."
            )
        return compare(first, second)
