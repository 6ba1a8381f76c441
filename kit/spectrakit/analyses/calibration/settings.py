"""The settings of a mass calibration."""

from typing import Any, Literal, Self

from pydantic import field_validator

from spectrakit.chem.calibrants import Calibrant, usual_name
from spectrakit.chem.element_limits import parse_limits
from spectrakit.chem.formulae import parse_formula
from spectrakit.core.errors import InputError
from spectrakit.core.settings.model import Settings
from spectrakit.core.settings.specs import setting
from spectrakit.core.wording import suggestion


class CalibrationSettings(Settings):
    model: Literal["smooth", "spline", "polynomial", "linear"] = setting(
        "smooth",
        "The curve through the references. 'smooth' is the instrument law plus a smooth correction; keep it "
        "unless the ranking shows a clear winner. 'spline' is Jardim's method, mass itself against position. "
        "'polynomial' and 'linear' are fitted to the straightened masses.",
        primary=True,
    )
    law: Literal["auto", "plate", "tof", "exponential", "icr", "orbitrap", "mz"] = setting(
        "auto",
        "How mass depends on position: 'plate' and 'tof' (√m is linear), 'exponential' (a magnet scan), "
        "'icr' and 'orbitrap' (the position is a frequency), or 'mz' (already roughly calibrated). 'auto' "
        "takes 'mz' if the positions are within 1 % of the masses, and otherwise the straightest.",
        primary=True,
    )
    calibrant: Calibrant | None = setting(
        None,
        "Find this calibrant's peaks and use them as references. Unless the positions are roughly m/z "
        "already, name about five peaks to start from.",
        primary=True,
        when_none="none",
    )
    elements: str | dict[str, Any] | None = setting(
        None,
        "List the formulae that fit each peak, from these atoms: 'CHNO' for any numbers, 'C6F14' for at "
        "most so many, or 'C1-40 H0-80 N0-3 [13C]0-1'. The fewer, the fewer false candidates.",
        primary=True,
        when_none="no formulae",
    )
    max_references: int | None = setting(
        None,
        "Use only this many references, evenly spread and including both ends. The rest then show the true "
        "error. Jardim's program used five.",
        ge=2,
        slider=(2, 40, 1),
        primary=True,
        when_none="all",
    )
    reject_outliers: bool = setting(
        True,
        "Drop references that disagree with their neighbours, but at most a fifth. It takes eight "
        "references, and a false one at either end is often missed.",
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
    mass_term: bool = setting(
        False,
        "Add a term D·m to the flight time t = k·√m + C, as MALDI instruments do. It changes the reported "
        "constants, and the curve of the 'linear' model; 'smooth' bends by itself.",
        group="Time of flight",
    )
    integer_tolerance: float | None = setting(
        None,
        "Flag peaks that lie further than this from a whole mass. Erickson used 0.15 to catch a "
        "recorder's fault, but heavy ions are that far off by nature.",
        unit="u",
        gt=0,
        le=0.5,
        slider=(0.05, 0.5, 0.05),
        group="Time of flight",
        when_none="off",
    )
    charge: int = setting(
        1,
        "The signed charge of formulae, calibrants and candidates: -1 for anions. A charge written in a "
        "formula, as in C10H8++, outranks it.",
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
    named_peaks: dict[str, float] = setting(
        {},
        "Peaks that you know, as {formula or m/z: position}. They join the references. A click on a peak "
        "offers the calibrant's ions.",
        group="References",
        tied_to="peaks",
    )
    search_ppm: float | None = setting(
        None,
        "How far from a calibrant's ion its peak may lie at the start. Left automatic, it is 30 on a rough "
        "m/z axis, and up to 60 between named peaks. Hundreds of ppm invite a wrong series.",
        unit="ppm",
        gt=0,
        le=20_000,
        slider=(5, 300, 5),
        group="References",
    )
    max_window_ppm: float | None = setting(
        None,
        "A match spreads no further than where the curve's own window is this wide. Left automatic, it is "
        "10 for a precise instrument and up to 100 for a plate. Raise it if the match stalls.",
        unit="ppm",
        gt=0,
        le=20_000,
        slider=(5, 300, 5),
        group="References",
    )
    spectrum_type: Literal["auto", "profile", "centroid"] = setting(
        "auto", "Whether peaks is a sampled curve, whose peaks are then picked, or a list of peaks."
    )
    lock_masses: list[float | str] = setting(
        [],
        "Formulae or m/z of ions that are in every spectrum, to correct the drift since the references were "
        "measured. That is far less exact than references in the spectrum itself.",
        group="Lock masses",
    )
    lock_method: Literal["auto", "scale", "shift", "line"] = setting(
        "auto",
        "'scale' multiplies every m/z, 'shift' moves every position, and 'line' does both from two locks or "
        "more. 'auto' is 'line' if they are far apart. Neither of the first two is always better.",
        group="Lock masses",
    )
    lock_window_ppm: float = setting(
        300.0,
        "The lock is the tallest peak within this distance. Make it wider than the drift, but free of "
        "taller peaks.",
        unit="ppm",
        gt=0,
        le=100_000,
        slider=(10, 1000, 10),
        group="Lock masses",
    )
    lock_scans: int = setting(
        9,
        "Along a run, the correction is the median over this many scans. More is steadier, and slower to "
        "follow.",
        ge=1,
        le=100_000,
        slider=(1, 51, 2),
        group="Lock masses",
    )
    window_sd: float = setting(
        2.5,
        "A formula must lie within this many standard deviations of its peak.",
        gt=0,
        le=100,
        slider=(1, 5, 0.25),
        group="Formulae",
    )
    tolerance_ppm: float | None = setting(
        None,
        "One fixed window for all peaks instead. It loses the true formulae of weak peaks.",
        unit="ppm",
        gt=0,
        le=10_000,
        slider=(0.5, 30, 0.5),
        group="Formulae",
        when_none="own",
    )
    min_dbe: float = setting(
        -0.5,
        "The fewest rings plus double bonds. A saturated protonated molecule has -0.5; clusters may have "
        "less. -999 is no limit.",
        slider=(-3, 10, 0.5),
        group="Formulae",
    )
    max_dbe: float | None = setting(
        None, "The most rings plus double bonds.", slider=(0, 40, 0.5), group="Formulae", when_none="any"
    )
    electrons: Literal["any", "odd", "even"] = setting(
        "any",
        "'odd' keeps only radical ions. 'even' keeps only the others, which suits electrospray.",
        group="Formulae",
    )
    max_formulas: int = setting(
        5,
        "List this many of a peak's best candidates. All are counted.",
        ge=1,
        le=100_000,
        slider=(1, 30, 1),
        group="Formulae",
    )
    kendrick_base: str | None = setting(
        None,
        "The repeating unit of the mass-defect plot, such as CF2, whose series then lie level. The plot "
        "shows if this or elements is given.",
        group="Formulae",
        when_none="CH2",
    )

    def for_other_data(self, changes: dict[str, object]) -> Self:
        """A copy with other settings for locks, formulae or reading, none of which changes the curve."""
        allowed = [name for name, spec in self.specs().items() if spec.group in ("Lock masses", "Formulae")]
        refused = changes.keys() - {*allowed, "elements", "read_options"}
        if refused:
            name = min(refused)
            raise InputError(
                f"Only settings for locks and formulae can differ here, not {name!r}. "
                f"{suggestion(name, allowed)}"
            )
        return self.changed(changes)

    @field_validator("calibrant", mode="before")
    @classmethod
    def _by_its_usual_name(cls, name: object) -> object:
        return usual_name(name) if isinstance(name, str) else name

    @field_validator("named_peaks", mode="before")
    @classmethod
    def _with_text_keys(cls, named: object) -> object:
        return {str(key): value for key, value in named.items()} if isinstance(named, dict) else named

    @field_validator("elements")
    @classmethod
    def _names_atoms(cls, elements: str | dict[str, Any] | None) -> str | dict[str, Any] | None:
        return elements if elements and parse_limits(elements) else None

    @field_validator("kendrick_base")
    @classmethod
    def _is_a_formula(cls, base: str | None) -> str | None:
        return base if base and parse_formula(base) else None

    @field_validator("charge")
    @classmethod
    def _is_an_ion(cls, charge: int) -> int:
        if charge == 0:
            raise ValueError(
                "charge cannot be 0. Use 1 for cations or -1 for anions, or give mz for each reference."
            )
        return charge
