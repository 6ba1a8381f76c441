"""From the raw scans to the lines, in stages that are each computed only when what they read has changed.

There are three axes. *Points* count the steps of the even axis. The *relative* axis is in fringes, in
fringes × fsr, or in the unit of the scans' own x. *Frequency* is the relative axis after any calibration.
"""

import numpy as np

from spectrakit.analyses.scans.methods import (
    baseline,
    deconvolution,
    fringes,
    line_fits,
    lines,
    references,
    rulers,
    shapes,
    stacking,
)
from spectrakit.analyses.scans.methods.scan import Scan
from spectrakit.analyses.scans.reading.instrument_function import MeasuredShape, read_shape
from spectrakit.analyses.scans.reading.raw import RawScans, split_scans
from spectrakit.analyses.scans.reading.selection import choose_scans
from spectrakit.analyses.scans.reporting.figure_data import scan_images
from spectrakit.analyses.scans.settings import ScanSettings
from spectrakit.core.errors import InputError
from spectrakit.core.stages import Stages, stage
from spectrakit.numerics.arrays import Array, Mask
from spectrakit.numerics.signal.smoothing import filled, smoothed
from spectrakit.numerics.signal.widths import narrow_width

#: The most iterations × points of a deconvolution.
_MOST_WORK = 1e9
_MOST_LINES = 50_000
#: How many line widths apart two scans may be that both claim a calibrated axis.
_CALIBRATED_REACH = 10.0


class ScanStages(Stages[ScanSettings]):
    """The steps of Bardin's chain."""

    # From the table to the average

    @stage
    def raw(self) -> RawScans:
        return split_scans(self.inputs["scans"], self.settings.signal_kind, self.settings.interleaved)

    @stage
    def chosen_scans(self) -> tuple[Scan, ...]:
        settings = self.settings
        return choose_scans(self.raw().scans, settings.excluded_scans, settings.first_scans, settings.crop)

    @stage
    def counted_fringes(self) -> rulers.Fringes:
        settings = self.settings
        return rulers.count_fringes(self.chosen_scans(), settings.fringe_half_width, settings.repair_fringes)

    @property
    def has_fringes(self) -> bool:
        return bool(self.counted_fringes().numberings)

    @property
    def has_own_frequencies(self) -> bool:
        """Whether the axis is the scans' own column of frequencies."""
        return self.raw().x_name == "frequency" and not self.has_fringes

    @stage
    def scan_rulers(self) -> rulers.Rulers:
        if not self.has_fringes:
            return rulers.rulers_from_own_axes(self.chosen_scans())
        return rulers.rulers_from_fringes(
            self.chosen_scans(),
            self.counted_fringes().numberings,
            kind=self.settings.ruler,
            points_per_fringe=self.settings.points_per_fringe,
            drift=self.settings.fsr_drift,
        )

    @stage
    def stack(self) -> stacking.Stack:
        usual_reach = _CALIBRATED_REACH if self.has_own_frequencies else None
        aligned = stacking.align_scans(
            self.scan_rulers(),
            has_fringes=self.has_fringes,
            criterion=self.settings.alignment,
            subsample=self.settings.subsample,
            reach_widths=self.settings.max_shift_widths or usual_reach,
        )
        return stacking.stack_scans(aligned, self.scan_rulers().step)

    @stage
    def images(self) -> Array:
        return scan_images(self.stack())

    # The axis

    @property
    def ruler_unit(self) -> float:
        """One unit of the rulers, on the relative axis."""
        return self.settings.fsr if self.has_fringes and self.settings.fsr else 1.0

    @property
    def is_scaled(self) -> bool:
        """Whether the relative axis is in a unit of frequency."""
        return bool(self.settings.fsr) if self.has_fringes else self.has_own_frequencies

    @property
    def is_absolute(self) -> bool:
        return self.calibration().scale is not None or self.has_own_frequencies

    @stage
    def relative_axis(self) -> Array:
        stack = self.stack()
        axis = stack.axis * self.ruler_unit
        if self.has_own_frequencies:
            # No scan's calibration is better than another's.
            axis = axis - stack.shifts.mean() * self.scan_rulers().step
        return axis

    def relative_length(self, points: float) -> float:
        """The length of so many points on the relative axis."""
        return points * self.scan_rulers().step * self.ruler_unit

    @stage
    def calibration(self) -> references.Calibration:
        settings = self.settings
        stack = self.stack()
        width = self._width_in_points(None if self._awaits_scale else self.relative_length(1))
        given = references.References(
            lines=settings.reference_lines,
            pairs=settings.reference_pairs,
            direction=settings.direction,
            degree=settings.degree,
            match_widths=settings.match_widths,
            is_scaled=self.is_scaled,
            knows_width=self.is_scaled and self._given_width is not None,
        )
        return references.calibrate(self.relative_axis(), stack.average.mean, stack.noise, width, given)

    def frequency_at(self, points: Array) -> Array:
        relative = self.relative_axis()[0] + points * self.scan_rulers().step * self.ruler_unit
        scale = self.calibration().scale
        return scale(relative) if scale else relative

    @stage
    def step(self) -> float:
        """The frequency from one point to the next. It is negative if frequency falls."""
        scale = self.calibration().scale
        return float(self.relative_length(1) * (scale.slope if scale else 1))

    @property
    def rising(self) -> slice:
        """What puts values over the points, or over the lines, in the order of rising frequency."""
        return slice(None, None, 1 if self.step() > 0 else -1)

    @stage
    def ruler_error(self) -> float:
        """The standard error of the average's axis, in points.

        It is the scatter of one scan over √scans: the noise of its fringes' places, or else how far the
        scans' own frequencies disagree, unless references replace those.
        """
        stack = self.stack()
        count = len(stack.scans)
        if self.has_fringes:
            jitter = np.median([fringes.jitter(each) for each in self.counted_fringes().numberings])
            return float(jitter / self.scan_rulers().samples_per_point / np.sqrt(count))
        if self.has_own_frequencies and count > 1 and self.calibration().scale is None:
            return float(stack.shifts.std(ddof=1) / np.sqrt(count))
        return 0.0

    # The instrument's line shape

    @stage
    def measured_shape(self) -> MeasuredShape | None:
        table = self.inputs.get("instrument_function")
        return read_shape(table) if table else None

    @property
    def _given_width(self) -> float | None:
        shape = self.measured_shape()
        return shape.fwhm if shape else self.settings.fwhm

    @property
    def _awaits_scale(self) -> bool:
        """Whether a given width is in the references' unit, which the relative axis does not have."""
        return not self.is_scaled and bool(self.settings.reference_lines or self.settings.reference_pairs)

    @stage
    def uses_given_width(self) -> bool:
        lacks_its_unit = self._awaits_scale and self.calibration().scale is None
        return self._given_width is not None and not lacks_its_unit

    def _width_in_points(self, step: float | None) -> float:
        """The given width over `step`. Without either, it is that of the average's narrow lines."""
        given = self._given_width
        if given is None or step is None:
            return max(self.stack().width, 1.0)
        length = len(self.stack().axis)
        points = given / step
        if not 0.01 < points < length / 4:
            raise InputError(
                f"A line width of {given:g} does not suit this axis, which spans {step * length:.4g} in "
                f"steps of {step:.3g}. Give fwhm and fsr in the same unit."
            )
        return points

    @stage
    def width(self) -> float:
        """The instrument's FWHM, in points."""
        return self._width_in_points(abs(self.step()) if self.uses_given_width() else None)

    @stage
    def profile(self) -> Array:
        shape = self.measured_shape()
        if shape and self.uses_given_width():
            return shape.profile(self.step(), longest_reach=len(self.stack().axis))
        return deconvolution.instrument_profile(self.width(), self.settings.lorentz_share)

    # From the average to the lines

    @stage
    def spectra(self) -> baseline.Spectra:
        stack = self.stack()
        if self.settings.baseline == "straight":
            floor = baseline.straight_baseline(stack)
        elif self.settings.baseline == "curved":
            floor = baseline.curved_baseline(stack, span=self.settings.baseline_widths * self.width())
        else:
            floor = np.zeros(len(stack.axis))
        return baseline.less_baseline(stack, floor, self.raw().is_absorptance)

    @stage
    def line_width(self) -> float:
        """The FWHM of the narrow lines in points, without what a curved baseline has taken away."""
        if self.settings.baseline == "curved":
            return narrow_width(self.spectra().average)
        return self.stack().width

    @stage
    def smoothed_rows(self) -> Array:
        """The average and then its halves, smoothed."""
        window = self.settings.smoothing_widths * self.width()
        return np.array([smoothed(row, window) for row in self.spectra().rows])

    @property
    def smoothed_average(self) -> Array:
        return np.asarray(self.smoothed_rows()[0])

    @stage
    def sharpening(self) -> deconvolution.Sharpening:
        """The iterations, apart from their number, so that a new number goes on from the nearest snapshot."""
        settings = self.settings
        if settings.deconvolution == "nonnegative":
            return deconvolution.NonNegativeSharpening(_without_gaps(self.spectra().rows), self.profile())
        tallest = max(float(np.nanmax(np.abs(self.smoothed_average))), 1e-300)
        usual_ceiling = 1.0 if self.raw().is_absorptance else 5 * tallest
        return deconvolution.JanssonSharpening(
            _without_gaps(self.smoothed_rows()),
            self.profile(),
            ceiling=settings.ceiling or usual_ceiling,
            relaxation=settings.relaxation,
        )

    @stage
    def sharpened(self) -> deconvolution.Sharpened:
        """With no iterations it is the smoothed spectra, and `blurred` is NaN."""
        iterations = self.settings.iterations
        row_count, length = self.spectra().rows.shape
        if iterations * row_count * (length + 2 * len(self.profile())) > _MOST_WORK:
            raise InputError(
                f"{iterations} iterations on {length:,} points would take minutes. Lower them, or set crop."
            )
        if iterations:
            return self.sharpening().after(iterations)
        return deconvolution.Sharpened(_without_gaps(self.smoothed_rows()), blurred=np.full(length, np.nan))

    @stage
    def is_only_noise(self) -> bool:
        stack = self.stack()
        return lines.is_only_noise(stack.average.mean, stack.average.halves, stack.noise, self.width())

    @stage
    def picked_lines(self) -> lines.Lines:
        # A sharpened peak is too narrow for a parabola of more than three points.
        half_width = 1 if self.settings.iterations else max(round(self.width() / 4), 1)
        picked = lines.pick_lines(
            self.sharpened().rows,
            is_known=np.isfinite(self.spectra().average) & (not self.is_only_noise()),
            is_clear=lines.is_clear_of_noise(self.spectra().average, self.spectra().halves, self.width()),
            fwhm=self.width(),
            min_prominence=self.settings.min_prominence,
            half_width=half_width,
        )
        if len(picked.place) > _MOST_LINES:
            raise InputError(
                f"There are over {_MOST_LINES:,} lines, most of them noise. Raise min_prominence."
            )
        return picked

    @stage
    def fitted_lines(self) -> line_fits.LineFits:
        return line_fits.fit_lines(
            self.spectra().average,
            self.picked_lines().place,
            self.profile(),
            self.width(),
            subtracted=self.spectra().baseline,
            line_width=self.line_width(),
        )

    @stage
    def isolated_lines(self) -> list[shapes.IsolatedLine]:
        """They are measured before any baseline is taken away, which would cut their wings."""
        stack = self.stack()
        return shapes.isolated_lines(stack.average.mean, stack.noise, stack.width)

    @stage
    def line_shape(self) -> shapes.LineShape:
        return shapes.mean_shape(self.isolated_lines())

    def shape_mismatch(self) -> float:
        """By how much the lines' Lorentzian fraction differs from the Voigt profile's, if that is used."""
        if self.measured_shape():
            return 0.0
        return self.line_shape().mismatch_with(self.settings.lorentz_share)

    @stage
    def ground(self) -> baseline.Ground:
        return baseline.examine_ground(self.spectra(), self.width())

    @stage
    def is_made_of_baseline(self) -> Mask:
        return baseline.is_made_of_baseline(self.spectra(), self.width(), self.picked_lines().place)

    @stage
    def saturation(self) -> shapes.Saturation:
        return shapes.measure_saturation(self.isolated_lines())


def _without_gaps(rows: Array) -> Array:
    return np.array([filled(row) for row in rows])
