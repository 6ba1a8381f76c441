"""Chromatograms: reduce a GC-MS run to a few curves that show where to look."""

from collections.abc import Iterable, Sequence
from typing import Any, ClassVar

import numpy as np
import xarray as xr

from spectrakit.analyses.chromatograms.examples import EXAMPLES
from spectrakit.analyses.chromatograms.findings import findings_of
from spectrakit.analyses.chromatograms.inputs import RUN
from spectrakit.analyses.chromatograms.reporting import summary
from spectrakit.analyses.chromatograms.reporting.documents import as_csv, as_mzml
from spectrakit.analyses.chromatograms.result import result_of
from spectrakit.analyses.chromatograms.settings import ChromatogramSettings
from spectrakit.analyses.chromatograms.stages import ChromatogramStages
from spectrakit.analyses.mixtures.analysis import MixtureResolution
from spectrakit.core.analysis import Analysis
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.results import TableBuilders
from spectrakit.io.spectra.binning import MAX_CELLS

#: The window round the cursor reaches so many typical peak widths to each side, and at least so many scans.
_HALF_WINDOW_WIDTHS = 2.5
_LEAST_HALF_WINDOW_SCANS = 8
_WINDOWS_OF_MARGIN = 2


class Chromatograms(Analysis[ChromatogramSettings]):
    """Reduce a GC-MS run to its total ion current and its degree of fragmentation, and gate one by the other.

    The result has ``tic``, ``sigma``, ``np5``, ``np25`` and ``gated_tic`` over ``time``, a table over
    ``peak``, and ``skew_per_mz``. A gate is a screen, and identifies nothing.
    """

    name = "chromatograms"
    title = "Chromatograms"
    declared_inputs = (RUN,)
    settings_class = ChromatogramSettings
    examples = EXAMPLES
    documents: ClassVar = {"run.mzML": "Run as mzML", "run.csv": "Run as CSV"}
    headline_variables = ("gated_share", "skew_per_mz")

    def compute(self) -> tuple[xr.Dataset, Iterable[Finding]]:
        """Reduce the run. Ask for `result` and `findings` instead, which are remembered."""
        stages = self._stages()
        return result_of(stages), list(findings_of(stages))

    def _stages(self) -> ChromatogramStages:
        self.state.require_inputs()
        return ChromatogramStages(self)

    def corrected_run(self, window_s: Sequence[float] | None = None) -> xr.DataArray:
        """The run after exclusions, skew, background and summing, but ungated.

        Parameters
        ----------
        window_s
            The start and end of a stretch, in seconds. By default it is the whole run.

        Returns
        -------
        xarray.DataArray
            The intensity over ``time`` and ``mz``.

        Raises
        ------
        InputError
            If the window is not two rising numbers, or the array would be too large.
        """
        run = self._stages().corrected()
        rows = slice(None)
        if window_s is not None:
            start, end = self._window(window_s)
            rows = slice(np.searchsorted(run.time, start), np.searchsorted(run.time, end, "right"))
        coordinates = {
            "time": ("time", run.time[rows], {"units": "s"}),
            "mz": ("mz", run.mz, {"units": "m/z"}),
        }
        return xr.DataArray(run.dense(MAX_CELLS, rows), coordinates, ("time", "mz"), "intensity")

    def spectrum_at(self, time_s: float | None = None) -> xr.DataArray:
        """The peaks of one scan of the corrected run.

        Parameters
        ----------
        time_s
            The scan nearest to this time is taken. By default it is the one at the cursor.

        Returns
        -------
        xarray.DataArray
            The intensity over ``mz``. ``attrs["time_s"]`` is the scan's own time.
        """
        run = self._stages().corrected()
        scan = self._cursor_scan() if time_s is None else int(np.argmin(np.abs(run.time - time_s)))
        row = run.intensity[[scan]]
        row.sort_indices()
        attributes = {"time_s": float(run.time[scan]), "spectrum_type": "centroid"}
        return xr.DataArray(row.data, {"mz": run.mz[row.indices]}, "mz", "intensity", attributes)

    def _cursor_scan(self) -> int:
        """The scan at ``cursor_s``, or else the tallest that passes the gates, or else the tallest."""
        result = self.result
        if self.settings.cursor_s is None:
            return int(np.lexsort((result["tic"].values, result["gated_tic"].values))[-1])
        return int(np.argmin(np.abs(result["time"].values - self.settings.cursor_s)))

    def _window(self, given: Sequence[float] | None = None) -> list[float]:
        """The `given` ends, checked, or else ``window_s``, or else a stretch round the cursor."""
        settings = self.settings if given is None else self.settings.changed({"window_s": given})
        if settings.window_s:
            return list(settings.window_s)
        time = self.result["time"].values
        widths = self.result["peak_fwhm"].values
        half_window = _LEAST_HALF_WINDOW_SCANS * np.ptp(time) / len(time)
        if len(widths):
            half_window = max(half_window, _HALF_WINDOW_WIDTHS * np.median(widths))
        centre = time[self._cursor_scan()]
        return [float(f"{end:.6g}") for end in (centre - half_window, centre + half_window)]

    def as_input(self, name: str) -> xr.DataArray:
        """What the next analysis of a chain gets.

        Parameters
        ----------
        name
            The input that this analysis is given as. Every input gets the same.

        Returns
        -------
        xarray.DataArray
            The `corrected_run`, or its stretch ``handed_on_s``.

        Raises
        ------
        InputError
            If that stretch holds no scan.
        """
        stretch = self.settings.handed_on_s
        run = self.corrected_run(stretch)
        if stretch and not len(run):
            raise InputError(f"The stretch from {stretch[0]:g} to {stretch[1]:g} s holds no scan.")
        return run

    def resolve(self, window_s: Sequence[float] | None = None, **settings: Any) -> MixtureResolution:
        """Split a window of the corrected run into its compounds.

        Parameters
        ----------
        window_s
            Its start and end, in seconds. By default it is the dashboard's window.
        **settings
            Those of `MixtureResolution`, and its other inputs, such as ``library``.

        Returns
        -------
        MixtureResolution
            A chain, whose input ``spectra`` is this analysis. It gets two windows' worth more of the run on
            each side, which ``spectra.handed_on_s`` changes.
        """
        start, end = self._window(window_s)
        margin = _WINDOWS_OF_MARGIN * (end - start)
        handed_on = self.replace(handed_on_s=[start - margin, end + margin])
        return MixtureResolution(handed_on, window_s=[start, end], **settings)

    def headline(self) -> str:
        """How many peaks there are, how many of them pass the gates, and any fitted skew."""
        return summary.headline(self.result, self.settings.has_gate)

    def table_builders(self) -> TableBuilders:
        """The functions that make the tables ``peaks``, ``curves`` and ``summary``."""
        return summary.table_builders(self.result)

    def figure_data(self) -> xr.Dataset:
        """What the figures draw.

        Returns
        -------
        xarray.Dataset
            The result, with the spectrum at the cursor over ``stick`` and every scan's larger peaks over
            ``hover``. Its attributes are the shown ``curve``, the ``cursor``, ``window`` and ``gates``.
        """
        spectrum = self.spectrum_at()
        hover = self._stages().hover_peaks()
        drawn = self.result.assign(
            stick_mz=("stick", spectrum["mz"].values),
            stick=("stick", spectrum.values),
            hover_mz=("hover", hover.mz),
            hover_height=("hover", hover.percent),
            hover_stop=("time", hover.stops),
        )
        return drawn.assign_attrs(
            curve=self.settings.shown_curve,
            cursor=spectrum.attrs["time_s"],
            window=self._window(),
            gates=self.settings.gates,
        )

    def offered_documents(self) -> list[str]:
        """The corrected run as files. Without a correction there are none, since the user has that run."""
        settings = self.settings
        is_corrected = settings.skew or settings.excluded or settings.background_s or settings.sum_scans > 1
        return list(self.documents) if is_corrected else []

    def document(self, name: str) -> bytes:
        """The corrected run as a file for another program.

        Parameters
        ----------
        name
            ``"run.mzML"``, or ``"run.csv"`` for a table of time, m/z and intensity.

        Returns
        -------
        bytes
            The file's content.

        Raises
        ------
        InputError
            If there is no such document.
        """
        if name not in self.documents:
            return super().document(name)
        run = self._stages().corrected()
        return as_csv(run) if name == "run.csv" else as_mzml(run)
