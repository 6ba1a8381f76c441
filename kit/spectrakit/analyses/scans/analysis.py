"""Scan enhancement: from noisy repeated scans to a calibrated list of lines."""

from collections.abc import Iterable
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
import xarray as xr

from spectrakit.analyses.bandfit.analysis import BandFit
from spectrakit.analyses.scans import inputs
from spectrakit.analyses.scans.examples import EXAMPLES
from spectrakit.analyses.scans.findings import all_findings
from spectrakit.analyses.scans.reporting.figure_data import raw_scan
from spectrakit.analyses.scans.reporting.headline import headline_of
from spectrakit.analyses.scans.result import labelled_result, with_flags
from spectrakit.analyses.scans.settings import ScanSettings
from spectrakit.analyses.scans.stages import ScanStages
from spectrakit.core.analysis import Analysis
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.results import TableBuilders, builders_over, scalar_table, table_over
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

    def _stages(self) -> ScanStages:
        self.state.require_inputs()
        return ScanStages(self)

    def compute(self) -> tuple[xr.Dataset, Iterable[Finding]]:
        stages = self._stages()
        result = labelled_result(stages)
        findings = list(all_findings(stages, result))
        return with_flags(result, stages, findings), findings

    @property
    def suggested_crop(self) -> list[float] | None:
        """The `crop` that keeps the stretch without a jump in the fringes' spacing, or None with no jump."""
        return self._stages().counted_fringes().crop

    def pair(self, position: float, reference: float) -> Self:
        """Say which known frequency a peak has, by adding to ``reference_pairs``.

        An earlier pair of the same peak or the same reference is dropped.

        Parameters
        ----------
        position
            Where the peak is, to within a line width, on the present ``frequency`` axis.
        reference
            Its known frequency.

        Returns
        -------
        ScanEnhancement
            This one, updated.
        """
        stages = self._stages()
        relative_axis = stages.relative_axis()[stages.rising]
        relative = float(np.interp(position, self.result["frequency"].values, relative_axis))
        width = stages.relative_length(stages.width())
        others = [
            [place, frequency]
            for place, frequency in self.settings.reference_pairs
            if frequency != reference and abs(place - relative) > width
        ]
        decimals = 2 - int(np.log10(width))
        return self.update(reference_pairs=[*others, [round(relative, decimals), reference]])

    def peaks(self) -> xr.Dataset:
        """The lines as a band fit takes them, without those that the halves of the scans do not confirm.

        Returns
        -------
        xarray.Dataset
            ``position`` and ``intensity`` over ``line``. From a single scan, it has every line.

        Raises
        ------
        InputError
            If the axis is only relative.
        """
        result = self.result
        if not result["is_absolute"]:
            raise InputError("The lines' positions are relative. Give reference_lines to make them absolute.")
        is_one_scan = result.sizes["averaged"] == 1
        lines = result.isel(line=result["confirmed"].values | is_one_scan)
        return xr.Dataset({"position": lines["line_position"], "intensity": lines["line_height"]})

    def as_input(self, name: str) -> xr.DataArray | xr.Dataset:
        """What this analysis hands on to the next of a chain.

        Parameters
        ----------
        name
            The input of the next analysis that this one is given as.

        Returns
        -------
        xarray.DataArray or xarray.Dataset
            The ``average`` for an input called ``spectrum``, and otherwise the `peaks`.
        """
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
        return headline_of(self.result)

    def table_builders(self) -> TableBuilders:
        result = self.result
        dims = {"lines": "line", "scans": "scan", "references": "reference", "noise": "averaged"}
        return builders_over(result, dims, even_if_empty="lines") | {"summary": partial(scalar_table, result)}

    def document(self, name: str) -> bytes:
        if name not in self.documents:
            return super().document(name)
        return table_to_csv(table_over(self.result, "frequency"))

    def figure_data(self) -> xr.Dataset:
        stages = self._stages()
        added = raw_scan(
            stages.raw(), self.settings.shown_scan, stages.chosen_scans(), stages.counted_fringes()
        )
        images = stages.images()[..., stages.rising]
        added["picture"] = xr.Variable(("state", "picture_row", "picture_column"), images)
        return self.result.assign(added).assign_attrs(crop=self.settings.crop)
