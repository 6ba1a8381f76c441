"""The chain, in stages that are each computed only when their own settings change."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spectrakit.analyses.scans.methods import (
    deconvolution,
    fringes,
    line_fits,
    lines,
    references,
    rulers,
    stacking,
)
from spectrakit.analyses.scans.reading import raw
from spectrakit.analyses.scans.settings import ScanSettings
from spectrakit.core.errors import InputError
from spectrakit.core.inputs import InputData
from spectrakit.core.stages import StageCache
from spectrakit.numerics.arrays import Array
from spectrakit.numerics.signal import floors, smoothing
from spectrakit.numerics.signal.picking import tallest_above_zero

_MOST_STEPS, _MOST_LINES = 1e9, 50_000
#: How many line widths apart two scans may be that both claim a calibrated axis.
_CALIBRATED_REACH = 10.0


@dataclass(frozen=True, eq=False)
class Spectra:
    """The average and then its halves, less the `baseline`. `noise` is the average's."""

    rows: Array
    baseline: Array
    noise: float


@dataclass(frozen=True, eq=False)
class Sharpened:
    """`blurred` is NaN without deconvolution."""

    spectrum: Array
    blurred: Array
    lines: lines.Lines
    fits: line_fits.LineFits


class Stages:
    def __init__(self, inputs: Mapping[str, InputData], settings: ScanSettings, cached: StageCache) -> None:
        s = self.settings = settings
        self._cached = cached
        self.whole = cached(raw.split, inputs["scans"], s.signal_kind, s.interleaved)
        self.raw = cached(raw.chosen, self.whole, s.excluded_scans, s.first_scans, s.crop)
        self.fringes = cached(rulers.fringes_of, self.raw, s.fringe_half_width, s.repair_fringes)
        self.has_fringes = bool(self.fringes.numberings)
        self.rulers = cached(
            rulers.rulers_of, self.raw, self.fringes, s.ruler, s.points_per_fringe, s.fsr_drift
        )
        self._has_own_axis = self.raw.x_name == "frequency" and not self.has_fringes
        reach = s.max_shift_widths or (_CALIBRATED_REACH if self._has_own_axis else None)
        how = (self.has_fringes, s.alignment, s.subsample, reach)
        self.stack = cached(stacking.stacked, self.rulers, *how)
        #: The relative frequency of one unit of the ruler.
        self.factor = s.fsr if self.has_fringes and s.fsr else 1.0
        self.relative: Array = self.stack.place * self.factor
        if self._has_own_axis:
            # No scan's calibration is better than another's.
            self.relative = self.relative - self.stack.shifts.mean() * self.rulers.step
        #: Whether the relative axis is in a unit of frequency.
        self.is_scaled = bool(s.fsr) if self.has_fringes else self.raw.x_name == "frequency"
        table = inputs.get("instrument_function")
        self._shape = cached(_measured_shape, table) if table else None
        self.given_width = self._shape[2] if self._shape else s.fwhm

    @property
    def _awaits_scale(self) -> bool:
        """A width is then in the references' unit, which the relative axis does not have."""
        return not self.is_scaled and bool(self.settings.reference_lines or self.settings.reference_pairs)

    def _in_points(self, step: float | None) -> float:
        if self.given_width is None or step is None:
            return max(self.stack.width, 1.0)
        if not 0.01 < (points := self.given_width / step) < len(self.relative) / 4:
            raise InputError(
                f"A line width of {self.given_width:g} does not suit this axis, which spans "
                f"{step * len(self.relative):.4g} in steps of {step:.3g}. Give fwhm and fsr in the same unit."
            )
        return points

    @cached_property
    def spectra(self) -> Spectra:
        s = self.settings
        span = s.baseline_widths * self.width if s.baseline == "curved" else None
        return self._cached(_less_baseline, self.stack, s.baseline, span, self.raw.is_absorptance)

    @cached_property
    def calibration(self) -> references.Calibration:
        s, stack = self.settings, self.stack
        width = self._in_points(None if self._awaits_scale else self.rulers.step * self.factor)
        knows_width = self.is_scaled and self.given_width is not None
        wanted = references.Wanted(
            s.reference_lines,
            s.reference_pairs,
            s.direction,
            s.degree,
            s.match_widths,
            self.is_scaled,
            knows_width,
        )
        given = (self.relative, stack.average.mean, stack.noise, width, wanted)
        return self._cached(references.calibrated, *given)

    @property
    def ruler_error(self) -> float:
        """In points: from the noise of the fringes, or from how far the scans' own axes disagree."""
        count = len(self.stack.scans)
        if self.has_fringes:
            jitter = np.median([fringes.jitter(each) for each in self.fringes.numberings])
            return float(jitter / self.rulers.samples_per_point / np.sqrt(count))
        is_in_doubt = self._has_own_axis and count > 1 and self.calibration.scale is None
        return float(self.stack.shifts.std(ddof=1) / np.sqrt(count)) if is_in_doubt else 0.0

    def frequency_at(self, points: Array) -> Array:
        relative = self.relative[0] + points * self.rulers.step * self.factor
        return self.calibration.scale(relative) if self.calibration.scale else relative

    @cached_property
    def step(self) -> float:
        """From one point to the next, in the final unit. It is negative if frequency falls."""
        slope = self.calibration.scale.coefficients[1] if self.calibration.scale else 1
        return float(self.rulers.step * self.factor * slope)

    @property
    def uses_given_width(self) -> bool:
        return self.given_width is not None and not (self._awaits_scale and self.calibration.scale is None)

    @cached_property
    def width(self) -> float:
        """The instrument's FWHM, in points."""
        return self._in_points(abs(self.step) if self.uses_given_width else None)

    @cached_property
    def profile(self) -> Array:
        if self._shape and self.uses_given_width:
            offset, response, _ = self._shape
            reach = int(min(np.abs(offset).max() / abs(self.step), len(self.relative))) + 1
            values = np.interp(np.arange(-reach, reach + 1) * self.step, offset, response, 0, 0)
            if not values.sum() > 0:
                raise InputError("The instrument_function has no area on the steps of this axis.")
            return np.asarray(values / values.sum())
        return deconvolution.instrument_profile(self.width, self.settings.lorentz_share)

    @cached_property
    def smooth(self) -> Array:
        return self._cached(_smoothed, self.spectra, self.settings.smoothing_widths * self.width)

    @cached_property
    def sharpened(self) -> Sharpened:
        s, rows = self.settings, self.spectra.rows
        if s.iterations * (rows.size + 2 * len(rows) * len(self.profile)) > _MOST_STEPS:
            raise InputError(
                f"{s.iterations} iterations on {rows.shape[1]:,} points would take minutes. Lower them, or "
                "set crop."
            )
        ceiling = None
        if s.deconvolution == "jansson":
            tallest = max(float(np.nanmax(np.abs(self.smooth[0]))), 1e-300)
            rows, ceiling = self.smooth, s.ceiling or (1.0 if self.raw.is_absorptance else 5 * tallest)
        run = self._cached(_sharpening, rows, self.profile, ceiling, s.relaxation) if s.iterations else None
        shape = (self.profile, self.width)
        return self._cached(_sharpened, self.spectra, self.smooth, run, s.iterations, shape, s.min_prominence)


def _measured_shape(table: InputData) -> tuple[Array, Array, float]:
    """Offsets from its top, the response and its FWHM."""
    offset, first = np.unique(table.data["offset"].values, return_index=True)
    response = table.data["response"].values[first]
    if len(offset) < 5 or max(response[0], response[-1]) >= response.max() / 2 or response.sum() <= 0:
        raise InputError(
            f"{table.label} must show one line that points up, in five points or more, with both its feet."
        )
    line = tallest_above_zero(response)
    half_height = line.half_height()
    places = np.r_[line.positions(), half_height.left, half_height.right]
    centre, left, right = np.interp(places, np.arange(len(offset)), offset)
    return offset - centre, response, float(right - left)


def _less_baseline(stack: stacking.Stack, kind: str, span: float | None, is_absorptance: bool) -> Spectra:
    mean, noise = stack.average.mean, stack.noise
    baseline = np.zeros(len(mean))
    if kind == "straight":
        baseline = floors.straight_floor(smoothing.smoothed(mean, stack.width), noise)
    elif span:
        baseline = floors.valley_floor(smoothing.smoothed(mean, min(stack.width, span / 4), 2, 1), span)
    # Transmittance is a ratio to its baseline.
    divisor = np.maximum(1 - baseline, 1e-6) if is_absorptance else np.ones(1)
    rows = (np.vstack([mean, stack.average.halves]) - baseline) / divisor
    return Spectra(rows, baseline, float(noise / np.median(divisor)))


def _smoothed(spectra: Spectra, window: float) -> Array:
    return np.array([smoothing.smoothed(row, window) for row in spectra.rows])


def _filled(rows: Sequence[Array] | Array) -> Array:
    return np.array([smoothing.filled(row) for row in rows])


def _sharpening(
    rows: Array, profile: Array, ceiling: float | None, relaxation: float
) -> deconvolution.Sharpening:
    return deconvolution.Sharpening(_filled(rows), profile, ceiling, relaxation)


def _sharpened(
    spectra: Spectra,
    smooth: Array,
    run: deconvolution.Sharpening | None,
    iterations: int,
    shape: tuple[Array, float],
    prominence: float,
) -> Sharpened:
    (profile, width), known = shape, np.isfinite(spectra.rows[0])
    rows, blurred = run.after(iterations) if run else (_filled(smooth), np.full(len(known), np.nan))
    found = lines.lines_of(rows, known, width, prominence, 1 if run else max(round(width / 4), 1))
    if len(found.place) > _MOST_LINES:
        raise InputError(f"There are over {_MOST_LINES:,} lines, most of them noise. Raise min_prominence.")
    fits = line_fits.fitted(spectra.rows[0], found.place, profile, width)
    return Sharpened(np.where(known, rows[0], np.nan), blurred, found, fits)
