"""The band fit's settings."""

import math
import re
from typing import Annotated, Any, Literal, get_args

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, field_validator

from spectrakit.analyses.bandfit.rotors.levels import MAX_QUANTUM
from spectrakit.core.errors import InputError
from spectrakit.core.settings.model import Settings
from spectrakit.core.settings.specs import setting
from spectrakit.core.wording import quoted, suggestion
from spectrakit.units import frequency_unit

Kind = Literal["fundamental", "overtone", "parallel", "parallel-overtone", "rotation"]
Unit = Literal["cm-1", "MHz", "GHz"]
MAX_ENERGY = 1e16

_MODEL = "Model"
_ERRORS = "Weights and errors"
_UNITS = "Units and SPFIT files"
_SPECTRUM = "Simulation"
_ASSIGNING = "Assignment"


def split_quantity(given: float | str) -> tuple[float, str | None]:
    """A number, and its unit if it has one."""
    if not isinstance(given, str):
        return given, None
    match = re.fullmatch(
        r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", given.replace("−", "-")
    )
    if not match or (match[2] and not frequency_unit(match[2])):
        raise InputError(f"{quoted(given)} is not a value. Write 0.3068, or with a unit '9198.9 MHz'.")
    return float(match[1]), frequency_unit(match[2])


def _tidy_quantity(given: float | str) -> float | str:
    number, unit = split_quantity(given)
    if not math.isfinite(number) or abs(number) > MAX_ENERGY:
        raise InputError(f"A constant cannot be {quoted(given)}. The limit is {MAX_ENERGY:g}.")
    return f"{number!r} {unit}" if unit else number


Quantity = Annotated[float | str, AfterValidator(_tidy_quantity)]
Size = Annotated[float, Field(ge=1e-12, le=1e12)]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)


class StateSetting(_Part):
    v: int = Field(1, ge=1, le=99)
    l: int = Field(0, ge=0, le=99)  # noqa: E741


class BandSetting(_Part):
    upper: str
    lower: str = "ground"


class CouplingSetting(_Part):
    states: tuple[str, str]
    kind: Literal["coriolis", "coriolis-z", "fermi"] = "coriolis"


class BandFitSettings(Settings):
    # A band may be called 5.
    model_config = ConfigDict(coerce_numbers_to_str=True)

    bands: dict[str, Kind | BandSetting] | None = setting(
        None,
        "Each band's kind, as {'nu5': 'fundamental', '2nu5': 'overtone'}; also parallel, parallel-overtone "
        "and rotation. A hot band names its states, as {'upper': '2nu8', 'lower': 'nu8'}.",
        group=_MODEL,
    )
    states: dict[str, StateSetting] = setting(
        {},
        "States beyond those that the bands' kinds make, with their quanta and the size of l, as "
        "{'2nu8': {'v': 2, 'l': 2}}.",
        group=_MODEL,
    )
    free: list[str] | None = setting(
        None,
        "The constants to fit. A constant that is not free, fixed or tied is zero. An empty list evaluates "
        "the model without fitting.",
        group=_MODEL,
    )
    fixed: dict[str, Quantity] = setting(
        {}, "Constants to hold, as {'DJ': 1.27e-7, 'B0': '9198.899 MHz'}.", group=_MODEL
    )
    ties: dict[str, str] = setting(
        {},
        "Constants that follow others, as {'betaJK': '-5*betaJ + 1e-8'}. Put spaces round + and −.",
        group=_MODEL,
    )
    priors: dict[str, Annotated[list[Quantity], Field(min_length=2, max_length=2)]] = setting(
        {},
        "Earlier measurements, as {'A0': [5.27361, 1e-5]}: a value and its standard deviation. Such a "
        "constant is free. The lines then need uncertainties.",
        group=_MODEL,
    )
    preset: Literal["bardin", "separate"] = setting(
        "bardin",
        "With bardin, all states share one alphaA, Azeta and so on, which suits the overtones of one mode. "
        "With separate, each state gets its own.",
        group=_MODEL,
    )
    couplings: dict[str, CouplingSetting] = setting(
        {},
        "Each coupling, under the name of its constant, as {'Wxy': {'states': ['nu4', 'dark'], 'kind': "
        "'coriolis'}}. The other kinds are fermi and coriolis-z.",
        group=_MODEL,
    )
    start: dict[str, Quantity] = setting(
        {}, "First guesses for the free constants of a coupled fit.", group=_MODEL
    )
    grid_start: bool = setting(
        True,
        "Scan each unseen state's origin before a coupled fit. Without it, the fit may stay on the wrong "
        "side of a crossing.",
        group=_MODEL,
    )
    abundances: dict[str, Size] = setting(
        {},
        "Each isotopologue's share in unresolved lines and in the simulation. They are equal unless given.",
        group=_MODEL,
    )
    loss: Literal["squares", "robust"] = setting(
        "squares",
        "Least squares, or a fit that sets aside wrong assignments and perturbed lines.",
        primary=True,
    )
    weighting: Literal["given", "equal", "bardin"] = setting(
        "given",
        "Use the table's weights and uncertainties, ignore them (zeros too), or apply Bardin's rule to each "
        "line's distance from its subband. His rule makes σ look too small.",
        primary=True,
    )
    errors: Literal["standard", "simultaneous", "jackknife"] = setting(
        "standard",
        "The error in the headline and in brackets: one standard error, a 95 % simultaneous interval, or "
        "the spread on leaving out each subband. The result holds all three.",
        view=True,
        primary=True,
    )
    excluded: list[str] = setting(
        [],
        "Bands, subbands and lines to leave out, as '2nu5', 'nu5 m=6' and 'nu5 RP3(10)'.",
        group=_ERRORS,
        tied_to="lines",
    )
    keep_impossible: bool = setting(
        False, "Fit lines that break the selection rules or have J < K, as Bardin did.", group=_ERRORS
    )
    line_uncertainty: Size | None = setting(
        None,
        "The standard deviation of a line of weight 1, in input_unit. Priors need it if the table has no "
        "uncertainties.",
        slider=(0.001, 0.05, 0.001),
        group=_ERRORS,
        when_none="unknown",
    )
    unit: Unit | None = setting(None, "The unit of the results.", group=_UNITS, when_none="as input_unit")
    input_unit: Unit | None = setting(
        None,
        "The unit of every number that is given without one, in tables and in settings. By default it is "
        "that of the lines, or cm-1 if they name none or several.",
        group=_UNITS,
    )
    spfit_states: list[str] | None = setting(
        None,
        "For a .lin file, the state that each number from 0 stands for, as [ground, nu5, nu5]. A state with "
        "l > 0 takes two numbers, and 'skip' leaves lines out. By default they go by v, then by name.",
        group=_UNITS,
        tied_to="lines",
    )
    spfit_quanta: list[str] | None = setting(
        None,
        "For a .lin file, the quanta of a level, as [J, K, v, F]. Those other than J, K and v are ignored.",
        group=_UNITS,
        tied_to="lines",
    )
    temperature_k: float = setting(
        296.0, "The temperature of the gas.", unit="K", ge=0.1, le=5000, slider=(10, 600, 2), primary=True
    )
    nuclear_spin: float = setting(
        0.5,
        "The spin of the three equivalent nuclei: 0.5 for CH3, 1 for CD3.",
        ge=0,
        le=10,
        slider=(0, 2.5, 0.5),
        group=_SPECTRUM,
    )
    spin_weights: (
        Annotated[list[Annotated[float, Field(ge=0, le=1e6)]], Field(min_length=2, max_length=2)] | None
    ) = setting(
        None,
        "The weights of levels whose K − l is a multiple of 3 and of the rest, in place of nuclear_spin's.",
        group=_SPECTRUM,
    )
    band_strengths: dict[str, Size] = setting(
        {}, "Each band's squared transition moment. It is 1 unless given.", group=_SPECTRUM
    )
    line_fwhm: Size | None = setting(
        None,
        "The full width of a simulated line, in input_unit. By default it is a third of B0.",
        slider=(0.01, 1, 0.01),
        group=_SPECTRUM,
    )
    line_shape: Literal["lorentzian", "gaussian"] = setting(
        "lorentzian", "Lorentzian for pressure broadening, Gaussian for Doppler.", group=_SPECTRUM
    )
    max_path_cm: Size | None = setting(
        None,
        "Where a Fourier-transform spectrometer cuts its interferogram, without apodisation.",
        unit="cm",
        slider=(0.5, 20, 0.1),
        group=_SPECTRUM,
        when_none="no cut",
    )
    max_J: int | None = setting(
        None,
        "The highest J to predict. By default it covers the thermal population.",
        ge=1,
        le=MAX_QUANTUM,
        slider=(5, 120, 1),
        group=_SPECTRUM,
    )
    max_K: int | None = setting(
        None,
        "The highest K to predict. By default it covers the thermal population.",
        ge=0,
        le=MAX_QUANTUM,
        slider=(0, 30, 1),
        group=_SPECTRUM,
    )
    assigned: list[dict[str, Size]] = setting(
        [],
        "Accepted assignments, one dict for each step, as [{'nu5 RP3(10)': 3034.64}], in input_unit. One "
        "takes the place of an earlier line of the same name.",
        group=_ASSIGNING,
        tied_to="lines",
    )
    peak_uncertainty: Size | None = setting(
        None,
        "How far a peak may lie from a perfect prediction, as a standard deviation in input_unit. By "
        "default it is twice the σ of the line's band.",
        slider=(0.001, 0.05, 0.001),
        group=_ASSIGNING,
    )
    min_intensity: float = setting(
        0.03,
        "Propose no line weaker than this share of its band's strongest.",
        ge=0,
        le=1,
        slider=(0, 0.3, 0.005),
        group=_ASSIGNING,
    )
    min_prominence: float = setting(
        0.02,
        "Without a peak list, the share of the spectrum's range by which a peak must stand out. It "
        "must stand out from the noise too.",
        gt=0,
        le=1,
        slider=(0.002, 0.2, 0.002),
        group=_ASSIGNING,
    )
    series: str | None = setting(
        None,
        "The series in the Loomis-Wood plot, as 'nu5 RP3'. The spectrum shows its band.",
        group=_ASSIGNING,
        tied_to="lines",
        when_none="the longest",
        view=True,
    )
    strip_width: float = setting(
        1.5,
        "How far the Loomis-Wood strips reach to each side, in units of B0. Lines of a series are 2 apart.",
        ge=1e-6,
        le=100,
        slider=(0.1, 5, 0.1),
        view=True,
        group=_ASSIGNING,
    )
    subband_view: Literal["residual", "intercept", "slope"] = setting(
        "residual",
        "What is plotted against m: each subband's mean residual, or the intercept or slope of its own "
        "straight line, less a quadratic in m.",
        view=True,
        primary=True,
    )

    @property
    def is_separate(self) -> bool:
        """Whether each state has its own alphas, betas and Aζ."""
        return self.preset == "separate"

    @field_validator("bands", mode="before")
    @classmethod
    def _check_kinds(cls, bands: Any) -> Any:
        if not isinstance(bands, dict):
            return bands or None
        for name, kind in bands.items():
            if not isinstance(kind, dict | BandSetting) and kind not in get_args(Kind):
                raise InputError(
                    f"The band {quoted(name)} cannot be {quoted(kind)}. {suggestion(kind, get_args(Kind))}"
                )
        return bands or None

    @field_validator("unit", "input_unit", mode="before")
    @classmethod
    def _spell_unit(cls, unit: Any) -> Any:
        if not isinstance(unit, str):
            return unit
        return frequency_unit(unit) or unit

    @field_validator("fixed", "start", mode="before")
    @classmethod
    def _refuse_flags(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        for name, value in values.items():
            if not isinstance(value, int | float | str) or isinstance(value, bool) or value != value:
                raise InputError(f"The value of {quoted(name)} must be a number, not {quoted(value)}.")
        return values
