"""Chromatograms: reduce a GC-MS run to a few curves that show where to look."""

import operator
from collections.abc import Callable, Iterable, Sequence
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr

from spectrakit.analyses.chromatograms import findings as advice
from spectrakit.analyses.chromatograms import result as labelling
from spectrakit.analyses.chromatograms.examples import EXAMPLES
from spectrakit.analyses.chromatograms.inputs import RUN
from spectrakit.analyses.chromatograms.methods import curves, scans, skew
from spectrakit.analyses.chromatograms.methods.scans import Scans
from spectrakit.analyses.chromatograms.reporting import documents as writing
from spectrakit.analyses.chromatograms.settings import ChromatogramSettings
from spectrakit.analyses.mixtures.analysis import MixtureResolution
from spectrakit.core.analysis import Analysis
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.results import Variables, scalar_table, table_over
from spectrakit.core.wording import counted, plus_minus, significant
from spectrakit.numerics.arrays import Array

_LEAST_HALF_WINDOW = 8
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
        settings, run, estimate = self.settings, self._scans(), self._skew()
        reduced = self.cached(_curves, run, settings.tic_threshold)
        peaks = self.cached(_peaks, run, reduced, settings.min_prominence, settings.sum_scans)
        over_time = labelling.over_time(run, reduced, settings)
        result = xr.Dataset(
            over_time
            | labelling.over_peaks(run, peaks, self.cached(labelling.leading_masses, run, peaks), over_time)
            | self._ions(run)
            | labelling.scalars(over_time, estimate)
        )
        return result, [*run.findings, *advice.about_curves(result, peaks, estimate, settings)]

    def _as_read(self) -> Scans:
        self.state.require_inputs()
        return self.cached(
            scans.scans_of, self.inputs["run"], self.settings.scan_rate_hz, self.settings.delay_s
        )

    def _before_skew(self) -> Scans:
        s = self.settings
        if not s.whole_masses and (s.skew or s.background_s or s.sum_scans > 1):
            raise InputError(
                "skew, background_s and sum_scans compare scans mass by mass, so they need whole_masses."
            )
        run = self.cached(scans.binned, self._as_read()) if s.whole_masses else self._as_read()
        return self.cached(scans.without, run, s.excluded, None if s.whole_masses else s.ion_window)

    def _skew(self) -> skew.Skew:
        if self.settings.skew != "fit":
            return skew.Skew(float(self.settings.skew), np.nan, np.zeros(0))
        return self.cached(_estimated_skew, self._before_skew(), self.settings.skew_reference_mz)

    def _scans(self) -> Scans:
        return self._corrected(self._before_skew(), self.cached)

    def _corrected(self, run: Scans, call: Callable[..., Scans]) -> Scans:
        s = self.settings
        run = call(scans.unskewed, run, float(np.nan_to_num(self._skew().value)), s.skew_reference_mz)
        return call(scans.summed, call(scans.less_background, run, s.background_s), s.sum_scans)

    def _ion(self, run: Scans, mass: float) -> Scans:
        s = self.settings
        if not s.whole_masses or mass % 1 == 0:
            return scans.single_ion(run, mass, 0 if s.whole_masses else s.ion_window)
        # Binning has lost an exact mass, so it is taken from the original centroids and corrected alone.
        alone = scans.without(scans.single_ion(self._as_read(), mass, s.ion_window), s.excluded, None)
        return self._corrected(alone, operator.call)

    def _ions(self, run: Scans) -> Variables:
        if not (ions := list(dict.fromkeys(self.settings.ions))):
            return {}
        return labelling.over_ions(ions, [self._ion(run, mass).peaks.toarray()[:, 0] for mass in ions])

    def corrected_run(self, window_s: Sequence[float] | None = None) -> xr.DataArray:
        """The run over ``time`` and ``mz``, after exclusions, skew, background and summing, but ungated."""
        run = self._scans()
        start, end = (-np.inf, np.inf) if window_s is None else self._window(window_s)
        rows = slice(np.searchsorted(run.time, start), np.searchsorted(run.time, end, "right"))
        coordinates = {
            "time": ("time", run.time[rows], {"units": "s"}),
            "mz": ("mz", run.mz, {"units": "m/z"}),
        }
        return xr.DataArray(scans.dense(run, rows), coordinates, ("time", "mz"), "intensity")

    def spectrum_at(self, time_s: float | None = None) -> xr.DataArray:
        """The peaks of the nearest scan, or else of the one at the cursor."""
        run = self._scans()
        at = self._cursor() if time_s is None else int(np.argmin(np.abs(run.time - time_s)))
        own = run.peaks[[at]]
        own.sort_indices()
        about = {"time_s": float(run.time[at]), "spectrum_type": "centroid"}
        return xr.DataArray(own.data, {"mz": run.mz[own.indices]}, "mz", "intensity", about)

    def _cursor(self) -> int:
        result = self.result
        if self.settings.cursor_s is None:
            return int(np.lexsort((result["tic"].values, result["gated_tic"].values))[-1])
        return int(np.argmin(np.abs(result["time"].values - self.settings.cursor_s)))

    def _window(self, given: Sequence[float] | None = None) -> list[float]:
        if ends := (self.settings if given is None else self.settings.changed({"window_s": given})).window_s:
            return list(ends)
        result, at = self.result, self._cursor()
        time, widths = result["time"].values, result["peak_fwhm"].values
        half = max(
            2.5 * np.median(widths) if len(widths) else 0, _LEAST_HALF_WINDOW * np.ptp(time) / len(time)
        )
        return [float(f"{each:.6g}") for each in (time[at] - half, time[at] + half)]

    def as_input(self, name: str) -> xr.DataArray:
        """The corrected run, or its stretch ``handed_on_s``, whatever the input is called."""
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
        result = self.result
        text = f"{counted(result.sizes['peak'], 'peak')} in {counted(result.sizes['time'], 'scan')}"
        if labelling.has_gate(self.settings):
            share = significant(100 * result["gated_share"].fillna(0).item())
            text += f"; {result['peak_passes'].values.sum()} pass the screen, with {share} % of the signal"
        if np.isfinite(error := result["skew_per_mz_error"].item()):
            text += f"; skew {plus_minus(result['skew_per_mz'].item(), error)} scan/u"
        return text

    def tables(self) -> dict[str, pd.DataFrame]:
        result = self.result
        over_time = table_over(result, "time")
        for ion in result["ion"].values if "ion" in result.dims else ():
            over_time[f"mz_{ion:.12g}"] = result["mass_chromatogram"].sel(ion=ion).values
        return {"peaks": table_over(result, "peak"), "curves": over_time, "summary": scalar_table(result)}

    def figure_data(self) -> xr.Dataset:
        run, spectrum = self._scans(), self.spectrum_at()
        about = {
            "curve": self.settings.shown_curve,
            "cursor": spectrum.attrs["time_s"],
            "window": self._window(),
        }
        about["gates"] = {name: getattr(self.settings, f"{name}_range") for name in labelling.GATES}
        mz, height, stop = self.cached(_for_hovering, run)
        return self.result.assign(
            stick_mz=("stick", spectrum["mz"].values),
            stick=("stick", spectrum.values),
            hover_mz=("hover", mz),
            hover_height=("hover", height),
            hover_stop=("time", stop),
        ).assign_attrs(about)

    def offered_documents(self) -> list[str]:
        """Without a change, the run is what the user has already."""
        s = self.settings
        return list(self.documents) if s.skew or s.excluded or s.background_s or s.sum_scans > 1 else []

    def document(self, name: str) -> bytes:
        if name not in self.documents:
            return super().document(name)
        return (writing.as_csv if name.endswith(".csv") else writing.as_mzml)(self._scans())


def _curves(run: Scans, threshold: float) -> curves.Curves:
    return curves.curves_of(run.peaks, run.mz, threshold)


def _peaks(run: Scans, reduced: curves.Curves, least_prominence: float, summed: int) -> curves.Peaks:
    return curves.peaks_of(reduced.whole / summed, run.time, least_prominence)


def _estimated_skew(run: Scans, reference: float) -> skew.Skew:
    return skew.estimated(run.peaks, run.mz, reference)


def _for_hovering(run: Scans) -> tuple[Array, Array, Array]:
    """Every scan's visible peaks for the browser, the weakest left out until they are few enough."""
    counts = np.diff(run.peaks.indptr)
    height = 100 * run.peaks.data / np.repeat(run.peaks.max(axis=1).toarray().ravel(), counts)
    kept = height >= max(1.0, np.partition(height, -300_000)[-300_000] if len(height) > 300_000 else 0)
    stop = np.r_[0, np.cumsum(kept)][run.peaks.indptr[1:]]
    return (
        run.mz[run.peaks.indices[kept]].astype(np.float32),
        height[kept].astype(np.float32),
        stop.astype(np.int32),
    )
