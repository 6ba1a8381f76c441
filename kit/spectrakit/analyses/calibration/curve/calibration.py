"""From two tables and the settings to a fitted calibration."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

from spectrakit.analyses.calibration.curve import models as curves
from spectrakit.analyses.calibration.curve import uncertainty
from spectrakit.analyses.calibration.curve.laws import LAWS
from spectrakit.analyses.calibration.curve.models import Curve, References
from spectrakit.analyses.calibration.curve.outliers import find_outliers
from spectrakit.analyses.calibration.curve.smooth import SmoothFit
from spectrakit.analyses.calibration.references import table as references
from spectrakit.analyses.calibration.references.known import Known
from spectrakit.analyses.calibration.settings import CalibrationSettings
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.inputs import InputData
from spectrakit.core.stages import StageCache
from spectrakit.core.wording import listing
from spectrakit.numerics.arrays import Array, Indices, Mask
from spectrakit.units import FLIGHT_TIME_UNITS

_DIRECT_PREDICTIONS = 5000


@dataclass(frozen=True, eq=False)
class Calibration:
    """A fitted calibration.

    Attributes
    ----------
    position, mz, status
        Every reference in input order. A status is used, outlier, excluded, repeat or spare.
    used_rows, used
        The references behind the curve, in order of position.
    models
        Every model fitted to those, of which `curve` is the chosen one.
    fit
        The smooth fit that gives the uncertainties, or None below four references.
    """

    position: Array
    mz: Array
    status: NDArray[np.str_]
    used_rows: Indices
    used: References
    models: dict[str, Curve]
    curve: Curve
    fit: SmoothFit | None
    findings: list[Finding]

    def predict(self, position: Array) -> uncertainty.Prediction:
        return uncertainty.predict(self.curve, self.used, self.fit, position)

    def predict_axis(self, position: Array) -> tuple[Array, Array]:
        """m/z and its standard deviation in ppm for any number of positions, by way of a fine grid."""
        if len(position) <= _DIRECT_PREDICTIONS or not np.ptp(position):
            found = self.predict(position[:_DIRECT_PREDICTIONS])
            return np.resize(found.mz, len(position)), np.resize(found.sd_ppm, len(position))
        law = self.used.law
        x = law.abscissa(position)
        grid = np.linspace(x.min(), x.max(), _DIRECT_PREDICTIONS)
        found = self.predict(law.abscissa(grid))
        grid, u, sd = (each[np.isfinite(found.mz)] for each in (grid, law.straighten(found.mz), found.sd_ppm))
        if len(grid) < 2:
            return np.full(len(x), np.nan), np.full(len(x), np.nan)
        return law.mass(CubicSpline(grid, u, extrapolate=False)(x)), np.interp(x, grid, sd)

    def extrapolates(self, position: Array) -> Mask:
        return (position < self.used.position[:1]) | (position > self.used.position[-1:])

    def predict_peaks(self, peaks: InputData) -> uncertainty.Prediction:
        """Like `predict`, but refuse peaks where the curve gives no mass or turns back."""
        position = peaks.data["position"].values
        references.check_positions(peaks, self.used.law)
        ends = self.used.position[[0, -1]]
        between = np.linspace(min(ends[0], position.min()), max(ends[1], position.max()), 200)
        prediction = self.predict(position)
        x = np.concatenate([position, between])
        order = np.argsort(x, kind="stable")
        mz = np.concatenate([prediction.mz, self.curve.mass(between)])[order]
        rising = np.sign(self.used.mz[-1] - self.used.mz[0]) * np.diff(mz) >= -1e-10 * np.abs(mz[1:])
        if rising.all() and np.all(mz > 0):
            return prediction
        wrong = x[order][np.append(~rising, False) | ~(mz > 0)]
        beyond = np.flatnonzero(
            ((position < ends[0]) & (position <= wrong[wrong < ends[0]].max(initial=-np.inf)))
            | ((position > ends[1]) & (position >= wrong[wrong > ends[1]].min(initial=np.inf)))
        )
        if len(beyond):
            raise InputError(
                f"{peaks.locate(beyond)}: the curve is not monotonic, or gives no positive mass, as far out "
                f"as position {listing(position[beyond], 3)}. The references span {ends[0]:g} to "
                f"{ends[1]:g}. Check that both tables use one unit, remove these peaks, or try another law "
                "or model."
            )
        raise InputError(
            f"The {self.curve.description} is not monotonic over the peaks: it turns back near position "
            f"{wrong[0]:g}. Check the references there and the law, or try a stiffer model."
        )


def calibrate(
    peaks: InputData, table: Known, settings: CalibrationSettings, cached: StageCache
) -> Calibration:
    position, mz = table.position, table.mz
    excluded, unknown_excluded = references.at_positions(position, settings.excluded, "excluded")
    kept, unknown_kept = references.at_positions(position, settings.kept, "kept")
    repeats = references.find_repeats(table, position, mz, ~excluded)
    refuted = table.data["refuted"].values & ~kept if "refuted" in table.data else np.zeros(len(mz), bool)
    active = ~excluded & ~repeats & ~refuted
    references.check_usable(table, position, mz, active)
    chosen = references.spread_evenly(position, active, settings.max_references)

    references.check_positions(table, LAWS.get(settings.law))
    is_time = any(each.data["position"].attrs.get("units") in FLIGHT_TIME_UNITS for each in (table, peaks))
    law, law_findings = cached(references.choose_law, position[active], mz[active], settings.law, is_time)
    references.check_positions(peaks, law)
    everything = np.concatenate([position, peaks.data["position"].values])
    span = (float(everything.min()), float(everything.max()))
    rows = np.flatnonzero(chosen)[np.argsort(position[chosen])]
    candidates = References(position, mz, _relative_sd(table), law, span).subset(rows)

    status = np.select(
        [excluded, repeats, refuted, ~chosen], ["excluded", "repeat", "outlier", "spare"], "used"
    )
    findings = [*table.findings, *unknown_excluded, *unknown_kept, *law_findings]
    if settings.reject_outliers:
        outliers = cached(find_outliers, candidates, kept[rows])
        status[rows[outliers.rejected]] = "outlier"
        rows, candidates = rows[~outliers.rejected], candidates.subset(~outliers.rejected)
        if outliers.gave_up:
            message = (
                "Over a fifth of the references look false, so some of them remain. Check their assignment."
            )
            findings.append(Finding("warning", "too_many_outliers", message))

    fit = cached(curves.smooth_fit, candidates, settings.smoothing) if len(rows) >= 4 else None
    models = _fit_models(candidates, fit, settings, cached)
    return Calibration(position, mz, status, rows, candidates, models, models[settings.model], fit, findings)


def _fit_models(
    used: References, fit: SmoothFit | None, settings: CalibrationSettings, cached: StageCache
) -> dict[str, Curve]:
    if settings.mass_term and (used.law.name not in ("tof", "plate") or len(used) < 3):
        raise InputError(
            f"mass_term needs law='tof' and three references, not {used.law.name!r} and {len(used)}."
        )
    degree = settings.degree
    if degree is not None and degree >= len(used):
        if settings.model == "polynomial":
            raise InputError(
                f"{len(used)} references are too few for degree {degree}. "
                f"Lower it to {len(used) - 1} or less."
            )
        degree = None
    line = cached(curves.flight_curve if settings.mass_term else curves.linear_curve, used)
    return {
        "smooth": line if fit is None else curves.smooth_curve(used, fit),
        "spline": cached(curves.spline_curve, used, settings.end_conditions == "natural"),
        "polynomial": cached(curves.polynomial_curve, used, degree),
        "linear": line,
    }


def _relative_sd(table: InputData) -> Array:
    """Scaled to a median of one, which is what a peak is taken to have."""
    if "relative_sd" not in table.data:
        return np.ones(table.data.sizes["row"])
    sd: Array = table.data["relative_sd"].values
    if len(rows := np.flatnonzero(sd <= 0)):
        raise InputError(f"{table.locate(rows)}: relative_sd must be above 0, not {listing(sd[rows], 3)}.")
    return sd / float(np.median(sd))
