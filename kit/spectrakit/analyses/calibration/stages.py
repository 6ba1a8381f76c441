"""The steps from a calibration's inputs to its answers, each remembered until what it rests on changes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import xarray as xr

from spectrakit.analyses.calibration import findings as advice
from spectrakit.analyses.calibration import result as labelling
from spectrakit.analyses.calibration.curve.calibration import Calibration, calibrate
from spectrakit.analyses.calibration.inputs import SPECTRA
from spectrakit.analyses.calibration.locks.correction import Scan, lock_on
from spectrakit.analyses.calibration.matching.search import with_matches
from spectrakit.analyses.calibration.reading.peak_list import PeakList, peaks_in
from spectrakit.analyses.calibration.reading.profile import looks_like_profile
from spectrakit.analyses.calibration.references import known
from spectrakit.analyses.calibration.references.ions import Ions, ions_of
from spectrakit.analyses.calibration.references.known import Known
from spectrakit.analyses.calibration.reporting import flight as flight_report
from spectrakit.analyses.calibration.reporting import formulae as candidates
from spectrakit.analyses.calibration.settings import CalibrationSettings
from spectrakit.analyses.peaks.analysis import PeakShapes
from spectrakit.core.errors import MissingInputError
from spectrakit.core.findings import Finding, quietly
from spectrakit.core.inputs import InputData
from spectrakit.core.settings.read_options import ReadOptions
from spectrakit.core.stages import StageCache


@dataclass(frozen=True)
class Stages:
    inputs: Mapping[str, InputData]
    settings: CalibrationSettings
    cached: StageCache

    @cached_property
    def peaks(self) -> PeakList:
        return self.cached(peaks_in, self.inputs["peaks"], self.settings.spectrum_type)

    @cached_property
    def ions(self) -> Ions | None:
        name, table = self.settings.calibrant, self.inputs.get("calibrant_list")
        return self.cached(ions_of, name, table, self.settings.charge) if name or table else None

    @cached_property
    def named(self) -> Known:
        """The references before any matching."""
        peaks, charge = self.peaks, self.settings.charge
        found = self.cached(known.from_table, self.inputs.get("references"), charge)
        if found.given and (self.ions or {"fwhm", "position_error"} <= set(peaks.table.data)):
            found = self.cached(known.on_peaks, found, peaks)
        return self.cached(known.with_named, found, dict(self.settings.named_peaks), peaks, self.ions, charge)

    @cached_property
    def references(self) -> Known:
        if self.ions is not None:
            return with_matches(self.named, self.peaks, self.ions, self.settings, self.cached)
        if not self.named.given and len(self.named.mz) < (needed := 2 + (self.settings.law == "auto")):
            raise MissingInputError(
                f"Name at least {needed} peaks, give the references, or choose a calibrant."
            )
        return self.named

    @cached_property
    def calibration(self) -> Calibration:
        return calibrate(self.peaks.table, self.references, self.settings, self.cached)

    @cached_property
    def unit(self) -> str:
        return labelling.position_unit(self.calibration, self.peaks.table, self.references)

    def over_peaks(self, table: InputData, settings: CalibrationSettings) -> tuple[xr.Dataset, list[Finding]]:
        """Masses and formulae for any peaks. `settings` are read only for locks and formulae."""
        calibration, peaks = self.calibration, PeakList(table, False, [])
        order = np.argsort(peaks.position)
        heights = None if peaks.intensity is None else peaks.intensity[order]
        scan = Scan(
            peaks.position[order], heights, bool(settings.lock_masses) and looks_like_profile(table.data)
        )
        lock = lock_on(calibration, [scan], np.zeros(1), settings)
        unit = labelling.position_unit(calibration, table, self.references)
        result = xr.Dataset(labelling.over_peaks(calibration, table, unit, lock))
        findings = [*lock.findings, *advice.about_peaks(calibration, table, self.references, result)]
        mz, error = result["mz"].values, result["mz_error"].values
        flags, about_flags = flight_report.integer_flags(mz, settings.integer_tolerance)
        result, findings = result.assign(flags), findings + about_flags
        if settings.elements:
            result = result.assign(candidates.over_formulae(mz, error, peaks.intensity, settings))
            findings += candidates.remarks(result)
        if settings.elements or settings.kendrick_base:
            result = result.assign(candidates.over_defects(mz, settings.kendrick_base))
        return result, findings

    @property
    def raw_profile(self) -> InputData | None:
        """The spectrum from which the peaks were picked, here or by a `PeakShapes`, if there is one."""
        table = self.inputs["peaks"]
        if self.peaks.was_profile:
            return table
        step = table.upstream
        if not isinstance(step, PeakShapes) or step.settings.beam_width is not None:
            return None
        with quietly():
            if "model" not in step.result.dims:
                return None  # It passed a list of peaks through.
        trace = step.inputs["spectrum"]
        return replace(trace, data=trace.data.rename(x="position"))

    @property
    def spectra(self) -> xr.Dataset:
        """What the exports put on the corrected axis: the input of that name, or else the peaks as given."""
        if "spectra" in self.inputs:
            return self.inputs["spectra"].data
        table = self.raw_profile or self.inputs["peaks"]
        x = table.data["position"]
        about = {"name": table.label, "spectrum_type": "profile" if self.raw_profile else "centroid"}
        y = table.data["intensity"].values if "intensity" in table.data else np.ones(x.size)
        spectrum = xr.DataArray(y, {"position": ("position", x.values, x.attrs)}, "position", attrs=about)
        return SPECTRA.read(spectrum, ReadOptions()).data.assign_attrs(source=table.label)
