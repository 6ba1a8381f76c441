"""The settings of a mass calibration."""

from typing import Literal

from pydantic import field_validator

from spectrakit.core.setting_specs import setting
from spectrakit.core.settings import Settings


class CalibrationSettings(Settings):
    model: Literal["smooth", "spline", "polynomial", "linear"] = setting(
        "smooth",
        "The curve through the references. 'smooth' is the instrument law plus a smooth correction; keep it "
        "unless the ranking shows a clear winner. 'spline' is the 1975 method, mass itself against position. "
        "'polynomial' and 'linear' are fitted to the straightened masses.",
        primary=True,
    )
    law: Literal["auto", "plate", "tof", "exponential", "icr", "orbitrap", "mz"] = setting(
        "auto",
        "How mass depends on position: 'plate' and 'tof' (√m is linear), 'exponential' (a magnet scan), "
        "'icr' "
        "and 'orbitrap' (the position is a frequency), or 'mz' (already roughly calibrated). "
        "'auto' takes 'mz' "
        "if the positions are within 1 % of the masses, and otherwise the straightest.",
        primary=True,
    )
    max_references: int | None = setting(
        None,
        "Use only this many references, evenly spread and including both ends. The rest then show the true "
        "error. The 1975 program used five.",
        ge=2,
        slider=(2, 40, 1),
        primary=True,
        when_none="all",
    )
    reject_outliers: bool = setting(
        True,
        "Drop references that disagree with their neighbours, but at most a fifth. "
        "It takes eight references, "
        "and a false one at either end is often missed.",
        primary=True,
    )
    smoothing: float | None = setting(
        None,
        "For the smooth model: 0 follows every reference and 1 is a bare quadratic. Left automatic, all "
        "strengths are averaged by how well they explain the references, which is best for real work.",
        ge=0,
        le=1,
        slider=(0, 1, 0.02),
        primary=True,
    )
    end_conditions: Literal["not-a-knot", "natural"] = setting(
        "not-a-knot",
        "For the spline model. The thesis uses 'not-a-knot'. 'natural' forces the ends straight, which "
        "costs up to 1 u on a plate; it is here to show that.",
        primary=True,
    )
    degree: int | None = setting(
        None,
        "For the polynomial model. Left automatic, it is the degree up to 8 that predicts left-out "
        "references best.",
        ge=1,
        le=15,
        slider=(1, 10, 1),
        primary=True,
    )
    charge: int = setting(
        1,
        "The signed charge of references given as formulae: -1 for anions. A charge written in a formula, "
        "as in C10H8++, outranks it.",
        unit="e",
        ge=-1000,
        le=1000,
        group="References",
    )
    excluded: list[float] = setting(
        [],
        "Positions of references to leave out. A click on a reference adds or removes it.",
        group="References",
        tied_to="references",
    )
    kept: list[float] = setting(
        [],
        "Positions of references that are never rejected as outliers. A click on an outlier adds it.",
        group="References",
        tied_to="references",
    )

    @field_validator("charge")
    @classmethod
    def _is_an_ion(cls, charge: int) -> int:
        if charge == 0:
            raise ValueError(
                "charge cannot be 0. Use 1 for cations or -1 for anions, or give mz for each reference."
            )
        return charge
