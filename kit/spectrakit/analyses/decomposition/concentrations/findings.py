"""What a careful colleague would say about concentrations."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from spectrakit.analyses.decomposition.concentrations.roles import Roles
from spectrakit.analyses.decomposition.concentrations.samples import Samples
from spectrakit.analyses.decomposition.concentrations.standards import Known
from spectrakit.core.findings import Finding
from spectrakit.core.results import arrays_of
from spectrakit.core.wording import counted, listing, significant

_NOTICEABLE, _LARGE_SCATTER = 0.1, 0.1


def about_roles(cut: Samples, has_time: bool, roles: Roles, known: Known | None) -> Iterator[Finding]:
    names, samples = cut.names, np.array(cut.names)
    if roles.is_blank.any():
        yield Finding("info", "blanks_subtracted", f"The blanks are {listing(samples[roles.is_blank], 5)}.")
    if known is None:
        return
    if not roles.calibrates.any():
        message = (
            f"No sample's name contains that of a standard, so there are no concentrations. The samples are "
            f"{listing(names, 4)}, and the standards {listing(known.names, 4)}."
        )
        yield Finding("warning", "no_standards", message)
        return
    used = [known.names[at] for at in np.unique(known.of_sample[roles.calibrates])]
    way = "by the ratio for laser ablation" if roles.is_laser else "as solutions"
    message = (
        f"Calibrated {way} on {listing(used, 6)} ({counted(int(roles.calibrates.sum()), 'measurement')})."
    )
    yield Finding("info", "calibrated", message)
    if roles.is_laser and has_time and (bare := np.isnan(cut.ends[:, 0, 0])).any():
        message = (
            f"No gas blank was found in {listing(samples[bare], 4)}, so none is subtracted. Give "
            "background_s and signal_s."
        )
        yield Finding("warning", "no_gas_blank", message)
    if roles.is_laser and roles.internal[0] < 0:
        message = (
            "With no internal_standard, nothing corrects for how much each material ablates, and no error "
            "covers that."
        )
        yield Finding("warning", "no_internal_standard", message)
    if (lacking := np.isnan(roles.internal_value).all(axis=1)).any():
        message = (
            f"The internal standard's concentration is not known in {listing(samples[lacking], 4)}. Give "
            "internal_concentration for unknowns, and add it to the table for standards. For solutions, "
            "set sampling='solution'."
        )
        yield Finding("warning", "internal_concentration_unknown", message)


def about_values(
    result: xr.Dataset, roles: Roles, dim: str, plain_error: Any, is_bias_known: bool
) -> Iterator[Finding]:
    values = arrays_of(result)
    value, error, shift, reference = (
        values[name] for name in ("concentration", "concentration_error", "mass_bias_shift", "reference")
    )
    components, is_other = values["component"], (values["role"] != "standard")[:, None]

    def some(flags: Any) -> str:
        return listing(
            (
                f"{components[at]} in {listing(map(str, values[dim][flags[:, at]]), 2)}"
                for at in np.flatnonzero(flags.any(axis=0))
            ),
            4,
        )

    if (
        absent := ~np.isfinite(values["response"]).any(axis=1) & np.isfinite(roles.internal_value).any(axis=1)
    ).any():
        message = (
            "There is no signal of the internal standard, or none at all, in "
            f"{listing(map(str, values[dim][absent]), 4)}."
        )
        yield Finding("warning", "no_signal", message)
    is_analyte = np.isfinite(reference[roles.calibrates]).any(axis=0) & (
        roles.internal != np.arange(len(components))
    )
    if (flat := is_analyte & np.isnan(values["sensitivity"])).any():
        yield Finding(
            "warning",
            "no_curve",
            f"There is no curve for {listing(components[flat], 8)}: the response does not rise, or no "
            "standard or no blank has one.",
        )
    if (hanging := (np.abs(shift) > _NOTICEABLE * np.abs(value)) & ~(np.abs(shift) < plain_error / 2)).any():
        worst = np.unravel_index(np.argmax(np.where(hanging, np.abs(shift / value), 0)), shift.shape)
        message = (
            f"The answer hangs on the mass bias for {some(hanging)}: one unit more takes "
            f"{components[worst[1]]} from {significant(value[worst], 3)} to "
            f"{significant(value[worst] + shift[worst], 3)}. "
        )
        cure = (
            "The errors take mass_bias as exact." if is_bias_known else "The errors include its uncertainty."
        )
        yield Finding(
            "warning", "mass_bias_matters", f"{message}{cure} Measure an isotope with less overlap."
        )
    off = np.abs(value - reference)
    if (
        failing := is_other
        & (off > 3 * np.hypot(error, values["reference_error"]))
        & (off > _NOTICEABLE * reference)
    ).any():
        message = (
            f"Checks miss their known values by over 3 σ and 10 %: {some(failing)}. An interference may be "
            "missing."
        )
        yield Finding("warning", "check_fails", message)
    if (loose := values["excess_scatter"] > _LARGE_SCATTER).any():
        message = (
            f"The standards scatter by over 10 % for {listing(components[loose], 8)}, which the errors "
            "include."
        )
        yield Finding("warning", "poor_calibration", message)
    if not roles.is_laser and roles.calibrates.any():
        top = np.max(np.nan_to_num(reference[roles.calibrates]), axis=0)
        if (beyond := is_other & (value / roles.dilution[:, None] > 2 * top)).any():
            yield Finding("warning", "above_standards", f"Over twice the highest standard: {some(beyond)}.")
    if (np.isfinite(value) & np.isnan(values["concentration_limit"])).all(axis=0).any():
        message = (
            "Some detection limits are NaN, since nothing measures their noise. If the signal's noise is "
            "unknown too, errors rest on the standards' scatter, and are NaN without it."
        )
        yield Finding("info", "limits_unknown", message)
