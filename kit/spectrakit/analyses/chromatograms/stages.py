"""The steps from a run to its curves and peaks. Each is remembered."""

import numpy as np

from spectrakit.analyses.chromatograms.methods import scans
from spectrakit.analyses.chromatograms.methods.curves import Curves, Screen, curves_of, screen_of
from spectrakit.analyses.chromatograms.methods.defects import Defects, defects_of, times_at_ceiling
from spectrakit.analyses.chromatograms.methods.noise import Noise, noise_of
from spectrakit.analyses.chromatograms.methods.peaks import Peaks, leading_masses, peaks_of
from spectrakit.analyses.chromatograms.methods.scans import Scans
from spectrakit.analyses.chromatograms.methods.skew import Skew, estimated_skew
from spectrakit.analyses.chromatograms.reading.run import columns_of_masses, scans_of
from spectrakit.analyses.chromatograms.reporting.hovering import HoverPeaks, hover_peaks
from spectrakit.analyses.chromatograms.settings import ChromatogramSettings
from spectrakit.core.errors import InputError
from spectrakit.core.stages import Stages, stage
from spectrakit.io.spectra.binning import MAX_CELLS, whole_mass
from spectrakit.numerics.arrays import Array


class ChromatogramStages(Stages[ChromatogramSettings]):
    # Correcting the run

    @stage
    def as_read(self) -> Scans:
        return scans_of(self.inputs["run"], self.settings.scan_rate_hz, self.settings.delay_s)

    @stage
    def binned(self) -> Scans:
        run = self.as_read()
        return scans.binned(run, whole_mass(run.mz))

    @stage
    def without_excluded(self) -> Scans:
        settings = self.settings
        if settings.whole_masses:
            return self._exclude(self.binned(), window=None)
        if settings.skew or settings.background_s or settings.sum_scans > 1:
            raise InputError(
                "skew, background_s and sum_scans compare scans mass by mass, so they need whole_masses.",
                fix={"whole_masses": True},
            )
        return self._exclude(self.as_read(), settings.ion_window)

    @stage
    def fitted_skew(self) -> Skew:
        return estimated_skew(self.without_excluded(), self.settings.skew_reference_mz)

    @stage
    def skew(self) -> Skew:
        given = self.settings.skew
        return self.fitted_skew() if given == "fit" else Skew(float(given))

    @stage
    def without_skew(self) -> Scans:
        return self._remove_skew(self.without_excluded())

    @stage
    def without_background(self) -> Scans:
        return scans.without_background(self.without_skew(), self.settings.background_s)

    @stage
    def corrected(self) -> Scans:
        return scans.summed(self.without_background(), self.settings.sum_scans)

    def _exclude(self, run: Scans, window: float | None) -> Scans:
        if not self.settings.excluded:
            return run
        return scans.without_columns(run, columns_of_masses(run, self.settings.excluded, window))

    def _remove_skew(self, run: Scans) -> Scans:
        skew = float(np.nan_to_num(self.skew().value))
        return scans.without_skew(run, skew, self.settings.skew_reference_mz, MAX_CELLS)

    # Reducing it

    @stage
    def curves(self) -> Curves:
        return curves_of(self.corrected(), self.settings.tic_threshold)

    @stage
    def screen(self) -> Screen:
        settings = self.settings
        return screen_of(self.curves(), settings.min_tic * settings.sum_scans, settings.gates)

    @stage
    def total_per_scan(self) -> Array:
        """The total of one original scan, so that summing keeps the areas."""
        return self.curves().total / self.settings.sum_scans

    @stage
    def noise(self) -> Noise:
        return noise_of(self.total_per_scan())

    @stage
    def peaks(self) -> Peaks:
        settings = self.settings
        return peaks_of(
            self.corrected(), self.total_per_scan(), self.noise(), settings.min_prominence, settings.min_snr
        )

    @stage
    def saturated_times(self) -> Array:
        return times_at_ceiling(self.as_read())

    @stage
    def defects(self) -> Defects:
        time = self.corrected().time
        return defects_of(self.peaks(), time, self.noise().is_dropout, self.saturated_times())

    @stage
    def leading_masses(self) -> Array:
        return leading_masses(self.corrected(), self.peaks())

    @stage
    def mass_chromatograms(self) -> dict[float, Array]:
        """The signal (scans,) at each of the ``ions``."""
        return {mass: self._ion(mass).intensity.toarray()[:, 0] for mass in dict.fromkeys(self.settings.ions)}

    def _ion(self, mass: float) -> Scans:
        settings = self.settings
        if not settings.whole_masses:
            return scans.single_ion(self.corrected(), mass, settings.ion_window)
        if mass % 1 == 0:
            return scans.single_ion(self.corrected(), mass, window=0)
        # Binning has lost an exact mass, so it is taken from the original centroids and corrected alone.
        ion = scans.single_ion(self.as_read(), mass, settings.ion_window)
        ion = self._remove_skew(self._exclude(ion, window=None))
        ion = scans.without_background(ion, settings.background_s)
        return scans.summed(ion, settings.sum_scans)

    @stage
    def hover_peaks(self) -> HoverPeaks:
        return hover_peaks(self.corrected())
