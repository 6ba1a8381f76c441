"""Mass calibration: from peak positions to m/z, with an interval for every peak."""

import numbers
from collections.abc import Iterable, Mapping
from typing import ClassVar, Self

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from spectrakit.analyses.calibration import findings as advice
from spectrakit.analyses.calibration import result as labelling
from spectrakit.analyses.calibration.curve.comparison import Comparison, compare
from spectrakit.analyses.calibration.examples import EXAMPLES
from spectrakit.analyses.calibration.inputs import CALIBRANT_LIST, PEAKS, REFERENCES, SPECTRA
from spectrakit.analyses.calibration.references import offers
from spectrakit.analyses.calibration.references.table import named_by
from spectrakit.analyses.calibration.reporting import flight as flight_report
from spectrakit.analyses.calibration.reporting import formulae as candidates
from spectrakit.analyses.calibration.reporting import whole_spectra
from spectrakit.analyses.calibration.settings import CalibrationSettings
from spectrakit.analyses.calibration.stages import Stages
from spectrakit.core.analysis import Analysis
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding, findings_from_json, findings_to_json, warn_once
from spectrakit.core.results import scalar_table, table_over
from spectrakit.core.threads import one_thread
from spectrakit.core.upstream import read_input
from spectrakit.core.wording import counted, significant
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
        stages, settings = self._stages(), self.settings
        calibration, known, unit = stages.calibration, stages.references, stages.unit
        has_spectra = "spectra" in self.inputs
        # With spectra, the locks are for those, and the peaks are the calibrant's own.
        result, about_peaks = stages.over_peaks(
            stages.peaks.table, settings.changed({"lock_masses": []}) if has_spectra else settings
        )
        constants, about_flight = flight_report.constants(calibration, unit, settings.mass_term)
        result = result.assign(
            labelling.over_references(calibration, known, unit)
            | constants
            | labelling.over_candidates(calibration)
            | labelling.over_intervals(calibration, unit)
            | labelling.over_grid(calibration, unit)
            | labelling.scalars(calibration)
        )
        findings = [
            *stages.peaks.findings,
            *(stages.ions.findings if stages.ions else ()),
            *calibration.findings,
            *advice.about_references(calibration, known, result),
            *advice.about_model(calibration, settings),
            *about_flight,
            *about_peaks,
        ]
        if has_spectra:
            lock, about_spectra = whole_spectra.examined(stages.spectra, calibration, unit, settings)
            result = result.assign(labelling.over_scans(stages.spectra, lock))
            findings += about_spectra
        return result, findings

    def _stages(self, needs_references: bool = True) -> Stages:
        if needs_references or "peaks" not in self.inputs:
            self.state.require_inputs()
        return Stages(self.inputs, self.settings, self.cached)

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
            the calibration's own peaks. The Dataset's ``findings`` attribute holds the findings as JSON.
        settings
            Those for lock masses and formulae, if they differ from the calibration's own.
        """
        if isinstance(peaks, xr.Dataset | xr.DataArray) and (
            "record" in peaks.dims or {"time", "mz"} == set(peaks.dims)
        ):
            raise InputError("This is a whole run, and apply takes a list of peaks. Use correct for it.")
        if isinstance(peaks, numbers.Real):
            peaks = [peaks]
        is_positions = isinstance(peaks, list | tuple | np.ndarray | pd.Series | Analysis)
        options = (
            self.settings.read_options.get("peaks", {})
            if read_options is None and not is_positions
            else read_options
        )
        chosen = self.settings.for_other_data(settings | {"read_options": {"peaks": options or {}}})
        table = read_input(PEAKS, peaks, chosen.reading("peaks"))
        with one_thread():
            result, findings = self._stages().over_peaks(table, chosen)
        findings = [*table.findings, *findings]
        warn_once(findings, set())
        return result.assign_attrs(findings=findings_to_json(findings))

    def correct(
        self, spectra: object, *, read_options: dict[str, object] | None = None, **settings: object
    ) -> xr.DataArray | xr.Dataset:
        """Put a whole spectrum or run on the corrected axis, locked if there are ``lock_masses``.

        One spectrum gives a DataArray over ``mz``, and several a Dataset as from `read`. Either goes to
        `write_mzml`, `write_jcamp` or `write_msp`, and the Dataset to `read_run`. `settings` are those for
        lock masses, if they differ from the calibration's own.
        """
        chosen = self.settings.for_other_data(settings | {"read_options": {"spectra": read_options or {}}})
        read = SPECTRA.read(spectra, chosen.reading("spectra"))
        with one_thread():
            stages = self._stages()
            records = whole_spectra.corrected(read.data, stages.calibration, stages.unit, chosen)
        findings = [*read.findings, *findings_from_json(records.attrs["findings"])]
        warn_once(findings, set())
        records.attrs["findings"] = findings_to_json(findings)
        return records if records.sizes["record"] > 1 else spectrum_at(records, 0)

    def offered_documents(self) -> list[str]:
        has_profile = "peaks" in self.inputs and self._stages(False).raw_profile is not None
        return list(self.documents) if has_profile or "spectra" in self.inputs else []

    def document(self, name: str) -> bytes:
        if name not in self.documents:
            return super().document(name)
        with one_thread():
            stages = self._stages()
            records = whole_spectra.corrected(stages.spectra, stages.calibration, stages.unit, self.settings)
        return whole_spectra.as_csv(records) if name.endswith(".csv") else mzml_of(records)

    def formulas(
        self, elements: str | Mapping[str, object] | None = None, *, peak: int | None = None, **rules: object
    ) -> pd.DataFrame:
        """The formulae that fit each peak within its own window, the best first, or those of one `peak`.

        `elements` and the `rules` (charge, window_sd, tolerance_ppm, min_dbe, max_dbe, electrons and
        max_formulas) are the settings of those names. If neither names the atoms, they are C, H, N and O.
        """
        result, settings = self.result, candidates.with_rules(self.settings, {"elements": elements, **rules})
        if peak is not None and not 0 <= peak < result.sizes["peak"]:
            raise InputError(
                f"There is no peak {peak}. They are numbered from 0 to {result.sizes['peak'] - 1}."
            )
        intensity = result["intensity"].values if "intensity" in result else None
        return candidates.as_table(
            candidates.over_formulae(
                result["mz"].values, result["mz_error"].values, intensity, settings, peak
            )
        )

    def peak_table(self) -> pd.DataFrame:
        """The peaks before calibration, as given or as picked. It needs no references."""
        return table_over(self._stages(False).peaks.table.data.drop_vars("row"), "row")

    def nearby_ions(self, position: float, count: int = 5) -> pd.DataFrame:
        """The calibrant's ions nearest to a peak, by the calibration or else by the peaks named so far."""
        stages = self._stages(False)
        if (ions := stages.ions) is None:
            raise InputError("Choose a calibrant, or give a calibrant_list.")
        if self.is_waiting:
            unit = stages.peaks.table.data["position"].attrs.get("units", "")
            mz = offers.rough_mz(position, stages.named, self.settings.law, unit)
        else:
            mz = float(stages.calibration.curve.mass(np.array([position], float))[0])
        return offers.nearest_ions(mz, ions, count)

    def name_of(self, position: float) -> list[str]:
        """The names that `named_peaks` has for the peak at this position."""
        named = self.settings.named_peaks
        own, *others = self._stages(False).peaks.snapped(np.array([position, *named.values()], float))
        return [name for name, at in zip(named, others, strict=True) if at == own]

    def name_peak(self, position: float, name: str | float | None) -> Self:
        """Say which ion a peak is, by formula or m/z, or take that back with None."""
        old = self.name_of(position)
        kept = {key: value for key, value in self.settings.named_peaks.items() if key not in old}
        return self.open(named_peaks=kept if name is None else kept | {str(name): float(position)})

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
        if "flight_k" in result:
            text += f"; {flight_report.in_words(result)}"
        if any(each.code == "ambiguous_match" for each in self.findings):
            text += ". The match is ambiguous"
        return text

    def tables(self) -> dict[str, pd.DataFrame]:
        result = self.result
        tables = {
            "peaks": table_over(result, "peak"),
            "references": table_over(result, "reference"),
            "ranking": table_over(result, "candidate").sort_values("candidate_rank", ignore_index=True),
        }
        if "listed_formula" in result.dims:
            tables["formulae"] = candidates.as_table(result)
        if "scan" in result.dims:
            tables["scans"] = table_over(result, "scan")
        if "interval" in result.dims:
            tables["coefficients"] = table_over(result, "interval")
        return tables | {"summary": scalar_table(result)}
