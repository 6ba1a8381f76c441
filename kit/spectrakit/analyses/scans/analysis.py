"""Scan enhancement: from noisy repeated scans to a calibrated list of lines."""

from collections.abc import Iterable
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
import xarray as xr

from spectrakit.analyses.bandfit.analysis import BandFit
from spectrakit.analyses.scans import findings as advice
from spectrakit.analyses.scans import inputs
from spectrakit.analyses.scans import result as labelling
from spectrakit.analyses.scans.examples import EXAMPLES
from spectrakit.analyses.scans.reporting import figure_data as views
from spectrakit.analyses.scans.settings import ScanSettings
from spectrakit.analyses.scans.stages import Stages
from spectrakit.core.analysis import Analysis
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.results import arrays_of, scalar_table, table_over, tables_over
from spectrakit.core.wording import counted, significant
from spectrakit.io.writing.csv import table_to_csv


class ScanEnhancement(Analysis[ScanSettings]):
    """Straighten repeated scans by their etalon fringes, average and sharpen them, and list their lines.

    The result has ``average``, ``smoothed`` and ``sharpened`` over ``frequency``, and ``line_position`` over
    ``line``. Give the analysis itself to `BandFit` as its ``peaks``.
    """

    name = "scans"
    title = "Scan enhancement"
    declared_inputs = (inputs.SCANS, inputs.INSTRUMENT_FUNCTION)
    settings_class = ScanSettings
    examples = EXAMPLES
    documents: ClassVar = {"spectrum.csv": "Spectrum as CSV"}
    headline_variables = ("signal_to_noise", "noise_reduction", "calibration_rms")

    def _stages(self) -> Stages:
        self.state.require_inputs()
        return Stages(self.inputs, self.settings, self.cached)

    def compute(self) -> tuple[xr.Dataset, Iterable[Finding]]:
        stages = self._stages()
        result = xr.Dataset(
            labelling.over_lines(stages)
            | labelling.over_frequency(stages)
            | labelling.over_scans(stages)
            | labelling.over_references(stages)
            | labelling.scalars(stages)
        )
        values = arrays_of(result)
        return result, [
            *stages.whole.findings,
            *stages.fringes.findings,
            *stages.stack.findings,
            *stages.calibration.findings,
            *advice.about_baseline(stages, values),
            *advice.about_lines(stages, values),
            *advice.about_axis(stages, values),
        ]

    @property
    def suggested_crop(self) -> list[float] | None:
        """The stretch without a jump in the fringes' spacing, if they have one."""
        return self._stages().fringes.crop

    def pair(self, position: float, reference: float) -> Self:
        """Say that the peak near `position`, on the axis as it is now, has the frequency `reference`."""
        stages = self._stages()
        order = labelling.rising(stages)
        relative = float(np.interp(position, self.result["frequency"].values, stages.relative[order]))
        width = stages.width * stages.rulers.step * stages.factor
        pairs = self.settings.reference_pairs
        kept = [each for each in pairs if each[1] != reference and abs(each[0] - relative) > width]
        return self.update(reference_pairs=[*kept, [round(relative, 2 - int(np.log10(width))), reference]])

    def peaks(self) -> xr.Dataset:
        """The lines as ``position`` and ``intensity``, without those that the halves do not confirm."""
        result = self.result
        if not result["is_absolute"]:
            raise InputError("The lines' positions are relative. Give reference_lines to make them absolute.")
        lines = result.isel(line=result["confirmed"].values | (result.sizes["averaged"] == 1))
        return xr.Dataset({"position": lines["line_position"], "intensity": lines["line_height"]})

    def as_input(self, name: str) -> object:
        return self.result["average"] if name == "spectrum" else self.peaks()

    def band_fit(self, lines: object = None, **settings: Any) -> BandFit:
        """Go on to assign and fit the lines.

        Parameters
        ----------
        lines
            A few assigned lines, from which the fit proposes these peaks for the rest.
        **settings
            Those of `BandFit`.

        Returns
        -------
        BandFit
            A chain, whose input ``peaks`` is this analysis. Without `lines` it waits for them.
        """
        return BandFit(lines, peaks=self, **settings)

    def headline(self) -> str:
        result = self.result
        scans, unit = result.sizes["averaged"], result["frequency"].attrs["units"].replace("cm-1", "cm⁻¹")
        text = f"{counted(result.sizes['line'], 'line')} from {counted(scans, 'scan')}"
        if scans > 1:
            text += f", {result['confirmed'].values.sum()} confirmed"
        if len(errors := result["line_position_error"].dropna("line")):
            text += f", typically ± {significant(float(np.median(errors)))} {unit}"
        text += f"; S/N {significant(result['signal_to_noise'].item())}"
        if scans > 1:
            text += f", {significant(result['noise_reduction'].item())} times that of one scan"
        return text + ("" if result["is_absolute"] else "; relative axis")

    def tables(self) -> dict[str, pd.DataFrame]:
        result = self.result
        dims = {"lines": "line", "scans": "scan", "references": "reference", "noise": "averaged"}
        return tables_over(result, dims, even_if_empty="lines") | {"summary": scalar_table(result)}

    def document(self, name: str) -> bytes:
        if name not in self.documents:
            return super().document(name)
        return table_to_csv(table_over(self.result, "frequency"))

    def figure_data(self) -> xr.Dataset:
        stages = self._stages()
        pictures = views.scan_images(stages, self.cached(views.images, stages.stack))
        return self.result.assign(views.raw_scan(stages) | pictures).assign_attrs(crop=self.settings.crop)
