"""Check a table's positions and their unit, and find the one that a user typed."""

import numpy as np

from spectrakit.analyses.calibration.curve.calibration import Calibration
from spectrakit.analyses.calibration.curve.laws import Law
from spectrakit.core.errors import InputError
from spectrakit.core.inputs import InputData
from spectrakit.core.wording import listing
from spectrakit.numerics.arrays import Array, Mask
from spectrakit.units import FLIGHT_TIME_UNITS, MZ_AXIS_UNITS

_LARGEST_POSITION = 1e30


def stated_unit(table: InputData) -> str:
    """The unit of a table's positions, or an empty text."""
    return str(table.data["position"].attrs.get("units") or "")


def is_flight_time(table: InputData) -> bool:
    return stated_unit(table) in FLIGHT_TIME_UNITS


def claims_to_be_mz(table: InputData) -> bool:
    """Whether the unit of the positions says that they are m/z, or failing a unit, their heading."""
    unit = stated_unit(table)
    return unit in MZ_AXIS_UNITS if unit else bool(table.data.attrs.get("position_heading_is_mz"))


def position_unit(calibration: Calibration, peaks: InputData, references: InputData) -> str:
    """The unit that either table states. Failing that, positions within 1 % of their masses are in u."""
    stated = stated_unit(peaks) or stated_unit(references)
    if stated:
        return stated
    used = calibration.used
    is_mass = used.law.name == "mz" and np.allclose(used.position, used.mz, rtol=0.01)
    return "u" if is_mass else "arb. unit"


def named_by(position: Array, typed: float) -> Mask:
    """The rows that a typed position means, perhaps with fewer digits: none if it could mean two places."""
    decimals = len(np.format_float_positional(typed, trim="-").partition(".")[2])
    for tolerance in (0, 1e-12 * abs(typed), 0.5 / 10**decimals):
        matches: Mask = np.abs(position - typed) <= tolerance
        if len(np.unique(position[matches])) == 1:
            return matches
    return np.zeros(len(position), bool)


def check_positions(table: InputData, law: Law | None) -> None:
    """Refuse positions that are absurdly large, or that cannot be frequencies if the law takes them so."""
    position = table.data["position"].values
    huge = np.flatnonzero(np.abs(position) > _LARGEST_POSITION)
    if len(huge):
        raise InputError(f"{table.locate(huge)}: {listing(position[huge], 3)} is too large to be a position.")
    if law is None or not law.reciprocal:
        return
    not_positive = np.flatnonzero(position <= 1 / _LARGEST_POSITION)
    if len(not_positive):
        raise InputError(
            f"{table.locate(not_positive)}: under the law {law.name!r} a position is a frequency, "
            "so it must be above 0."
        )


def check_monotonic(peaks: InputData, calibration: Calibration, mz: Array) -> None:
    """Refuse peaks, to which the curve gives `mz`, if it turns back or gives no mass among them."""
    position = peaks.data["position"].values
    faulty = calibration.faulty_positions(calibration.curve, position, mz)
    if not len(faulty):
        return
    first, last = calibration.used.position[[0, -1]]
    fault_below = faulty[faulty < first].max(initial=-np.inf)
    fault_above = faulty[faulty > last].min(initial=np.inf)
    too_far = np.flatnonzero((position <= fault_below) | (position >= fault_above))
    if len(too_far):
        raise InputError(
            f"{peaks.locate(too_far)}: the curve is not monotonic, or gives no positive mass, as far out "
            f"as position {listing(position[too_far], 3)}. The references span {first:g} to "
            f"{last:g}. Check that both tables use one unit, remove these peaks, or try another law "
            "or model."
        )
    raise InputError(
        f"The {calibration.curve.description} is not monotonic over the peaks: it turns back near position "
        f"{faulty[0]:g}. Check the references there and the law, or try a stiffer model."
    )


def position_error_ppm(peaks: InputData, calibration: Calibration) -> Array:
    """The column ``position_error`` as an error in m/z. It may be in ppm already. A blank counts as 0."""
    column = peaks.data["position_error"]
    error: Array = np.abs(np.nan_to_num(column.values))
    if column.attrs.get("units") == "ppm":
        return error
    return calibration.propagated_ppm(peaks.data["position"].values, error)
