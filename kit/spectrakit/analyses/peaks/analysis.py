"""Peak shapes: from a profile spectrum to positions, heights, widths and areas."""

from collections.abc import Iterable, Iterator
from typing import Self

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from spectrakit.analyses.peaks import findings as advice
from spectrakit.analyses.peaks import result as labelling
from spectrakit.analyses.peaks.examples import EXAMPLES
from spectrakit.analyses.peaks.inputs import AREA_PAIRS, SPECTRUM, sorted_trace
from spectrakit.analyses.peaks.methods import slits
from spectrakit.analyses.peaks.methods.agreement import Agreement, agreement
from spectrakit.analyses.peaks.methods.measures import triangle_area
from spectrakit.analyses.peaks.reporting import closeup
from spectrakit.analyses.peaks.settings import SLIT_SETTINGS, PeakSettings
from spectrakit.analyses.peaks.stages import Picked, Spectrum, pick
from spectrakit.core.analysis import Analysis
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.inputs import InputData
from spectrakit.core.results import scalar_table, table_over
from spectrakit.core.threads import one_thread
from spectrakit.core.wording import counted, plus_minus, significant
from spectrakit.numerics.arrays import Array
from spectrakit.numerics.signal.profiles import may_be_profile
from spectrakit.units import SECONDS

_FEWEST_SAMPLES = 5
_WIDEST_DOUBLET = 100


class PeakShapes(Analysis[PeakSettings]):
    """Find the peaks of a profile spectrum, and measure each with its errors.

    The triangle rule is that of M. E. Jardim, *The Nature and Origin of Mass Spectral Peaks* (1975).
    The result has ``position``, ``height``, ``fwhm``, ``area`` and ``resolving_power`` over ``peak``, in
    order of position. It can be the peaks of a `MassCalibration`.
    """

    name = "peaks"
    title = "Peak shapes"
    declared_inputs = (SPECTRUM, AREA_PAIRS)
    settings_class = PeakSettings
    examples = EXAMPLES
    headline_variables = ("resolving_power", "area")

    def compute(self) -> tuple[xr.Dataset, Iterable[Finding]]:
        spectrum, settings, pairs = self._spectrum(), self.settings, {}
        if table := self.inputs.get("area_pairs"):
            first, second = table.data["first_area"], table.data["second_area"]
            pairs = labelling.over_pairs(first.values, second.values, first.attrs.get("units", ""))
        if not spectrum.is_profile:
            message = (
                "The spectrum is a list of peaks already, so it is passed through without widths or areas. "
                "If it is a curve, set spectrum_type='profile'."
            )
            result = xr.Dataset(labelling.passed_through(spectrum, settings.invert) | pairs)
            return result, [Finding("info", "already_centroided", message)]
        picked = self._picked()
        is_time = settings.x_axis == "time" or (settings.x_axis == "auto" and spectrum.x_unit in SECONDS)
        result = xr.Dataset(
            labelling.over_peaks(spectrum, picked, is_time) | labelling.over_shapes(spectrum, picked) | pairs
        )
        return result, [
            *self._about_source(spectrum),
            *advice.about_trace(picked, settings),
            *advice.about_peaks(picked, settings, result),
        ]

    def _spectrum(self) -> Spectrum:
        settings = self.settings
        if settings.beam_width is None:
            return self.cached(_from_table, self.inputs["spectrum"], settings.spectrum_type)
        return self.cached(
            _from_slits, settings.beam_width, *(getattr(settings, name) for name in SLIT_SETTINGS)
        )

    def _picked(self) -> Picked:
        with one_thread():
            return pick(self._spectrum(), self.settings, self.cached)

    def _about_source(self, spectrum: Spectrum) -> Iterator[Finding]:
        if self.settings.beam_width is not None:
            is_own = "spectrum" in self.inputs and "spectrum" not in self.state.borrowed
            message = (
                "This is the synthetic two-slit peak."
                + " Clear beam_width to analyse your spectrum." * is_own
            )
            yield Finding("warning" if is_own else "info", "synthetic", message)
        elif not spectrum.x_unit and self.settings.x_axis == "auto":
            message = "x has no unit, so the resolving power is x/Δx. For a flight time, set x_axis='time'."
            yield Finding("info", "axis_assumed", message)

    @staticmethod
    def triangle_area(height: ArrayLike, width: ArrayLike, slope: ArrayLike) -> Array:
        """Jardim's rule, (2·height + slope·width)²/(4·slope), for a `width` and `slope` read at any `height`.

        The slope is in units of height per unit of width, and not an angle on a screen.
        """
        if not np.all(np.asarray(slope, float) > 0):
            raise InputError("slope must be above 0. Give that of the rising flank.")
        return triangle_area(*(np.asarray(each, float) for each in (height, width, slope)))

    @staticmethod
    def compare(first: ArrayLike, second: ArrayLike) -> Agreement:
        """The statistics of second − first for two methods' areas, as in the thesis's Tables 3.1 to 3.11."""
        one, other = np.asarray(first, float), np.asarray(second, float)
        if one.shape != other.shape:
            raise InputError(
                f"There are {one.size} first areas and {other.size} second. Give one of each per peak."
            )
        return agreement(one, other)

    def toggle_peak(self, position: float) -> Self:
        """Remove the peak within a quarter of a FWHM of `position`, or else add one there."""
        settings, result = self.settings, self.result
        places = result["position"].values
        reach = np.nan_to_num(result["fwhm"].values, nan=float(np.nan_to_num(result["fwhm"].median()))) / 4
        if len(near := np.flatnonzero(np.abs(places - position) <= reach)):
            peak = near[np.argmin(np.abs(places[near] - position))]
            picked = self._picked()
            top = picked.profile.x[picked.survey.found.top[peak]]
            own = [each for each in settings.added_peaks if abs(each - top) > reach[peak]]
            if len(own) < len(settings.added_peaks):
                return self.update(added_peaks=own)
            return self.update(removed_peaks=sorted([*settings.removed_peaks, float(top)]))
        return self.update(added_peaks=sorted([*settings.added_peaks, float(position)]))

    def _shown(self) -> int:
        result, wanted = self.result, self.settings.shown_peak
        if wanted is None:
            return int(np.argmax(result["height"].values))
        return int(np.argmin(np.abs(result["position"].values - wanted)))

    def figure_data(self) -> xr.Dataset:
        result = self.result
        if not self._spectrum().is_profile:
            return result
        picked = self._picked()
        extra = closeup.trace(picked)
        if len(picked.position.value) == result.sizes["peak"] > 0:
            ranking = closeup.fits_round(picked, peak := self._shown(), self.cached)
            extra |= closeup.closeup(picked, peak, ranking, self.settings.measuring_height)
        elif result.sizes["peak"] != len(picked.position.value):
            del extra["foot"]  # a stored result of another version
        return result.assign(extra)

    def headline(self) -> str:
        result = self.result
        text = counted(result.sizes["peak"], "peak")
        if "model" not in result.dims or not result.sizes["peak"]:
            return text
        peak = result.isel(peak=self._shown())
        place, area, width = (
            plus_minus(peak[name].item(), peak[f"{name}_error"].item())
            for name in ("position", "area", "fwhm")
        )
        text += f". At {place}: FWHM {width}, area {area}"
        if np.isfinite(power := peak["resolving_power"].item()):
            text += f", resolving power {significant(power, 3)}"
        return text

    def tables(self) -> dict[str, pd.DataFrame]:
        result = self.result
        by_method = [name for name in result if "_area" in str(name) and result[name].dims == ("peak",)]
        tables = {"peaks": table_over(result.drop_vars(by_method), "peak")}
        if "model" in result.dims:
            tables["areas"] = table_over(result[["position", "position_error", *by_method]], "peak")
            tables["ranking"] = table_over(result, "model").sort_values("model_rank", ignore_index=True)
        if "pair" in result.dims:
            tables["pairs"] = table_over(result, "pair")
        return tables | {"summary": scalar_table(result)}


def _from_table(table: InputData, spectrum_type: str) -> Spectrum:
    x, y = sorted_trace(table)
    if spectrum_type == "profile" and len(x) < _FEWEST_SAMPLES:
        raise InputError(
            f"{table.label} has {counted(len(x), 'point')}, and a profile needs {_FEWEST_SAMPLES}."
        )
    kind = table.data.attrs.get("spectrum_type") if spectrum_type == "auto" else spectrum_type
    is_profile = may_be_profile(x, y) if kind is None else kind == "profile" and len(x) >= _FEWEST_SAMPLES
    x_unit, y_unit = (str(table.data[name].attrs.get("units", "")) for name in ("x", "intensity"))
    return Spectrum(x, y, x_unit, y_unit, is_profile)


def _from_slits(
    beam: float, slit: float, separation: float, second_height: float, noise: float, seed: int
) -> Spectrum:
    if separation > _WIDEST_DOUBLET * max(beam, slit):
        raise InputError(
            f"separation cannot be over {_WIDEST_DOUBLET} times the wider of the beam and the slit."
        )
    return Spectrum(*slits.swept(beam, slit, separation, second_height, noise, seed), "µm", "beam", True)
