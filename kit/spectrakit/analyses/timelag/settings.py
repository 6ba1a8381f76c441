"""The settings of a time-lag map. The defaults are the instrument of Erickson (1989), as in its program."""

from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from spectrakit.core.settings.model import Settings
from spectrakit.core.settings.specs import setting
from spectrakit.core.settings.values import plain

LIGHTEST_MZ = 0.5
HEAVIEST_MZ = 1e7
LONGEST_LAG_US = 1e4

Mass = Annotated[float, Field(ge=LIGHTEST_MZ, le=HEAVIEST_MZ)]
Lag = Annotated[float, Field(ge=0, le=LONGEST_LAG_US)]


class Limits(NamedTuple):
    """The two criteria of a usable peak."""

    min_height: float
    max_valley: float


class StageSetting(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    kind: Literal["gap", "drift", "mirror"]
    length_mm: float = Field(ge=1e-3, le=1e6)
    potential_v: float | None = Field(default=None, ge=-1e7, le=1e7)

    @model_validator(mode="after")
    def _suits_its_kind(self) -> Self:
        if self.kind == "drift" and self.potential_v:
            raise ValueError("stages: a drift has no field, so give it no potential_v. Put a gap before it.")
        if self.kind == "gap" and self.potential_v is None:
            raise ValueError("stages: a gap needs potential_v, the accelerating potential at its end, in V.")
        if self.kind == "mirror" and not (self.potential_v or 0) > 0:
            raise ValueError("stages: a mirror needs potential_v, its retarding voltage, above 0 V.")
        return self


class PlannedWindow(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    lag_us: Lag
    mz_min: Mass
    mz_max: Mass

    @model_validator(mode="before")
    @classmethod
    def _from_a_list(cls, given: Any) -> Any:
        is_triple = isinstance(given, list) and len(given) == 3
        return dict(zip(cls.model_fields, given, strict=True)) if is_triple else given

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if self.mz_min > self.mz_max:
            raise ValueError(
                f"own_plan: a window cannot run from m/z {self.mz_min:g} down to {self.mz_max:g}."
            )
        return self


ERICKSONS_STAGES = [
    {"kind": "gap", "length_mm": 1.7018, "potential_v": 215},
    {"kind": "gap", "length_mm": 6.0706, "potential_v": 1417},
    {"kind": "gap", "length_mm": 5.6134, "potential_v": 2556},
    {"kind": "drift", "length_mm": 2100},
]


class TimeLagSettings(Settings):
    extraction_v: float = setting(
        80.0,
        "U1, the pulse across the source gap. Raising it widens the windows and shortens the best lags, but "
        "resolves less at high mass. All potentials are accelerating ones, whatever the ion's sign.",
        unit="V",
        ge=1e-3,
        le=1e7,
        slider=(70, 90, 0.5),
        primary=True,
    )
    min_height: float = setting(
        0.9,
        "The least share of its own greatest height that a peak must keep.",
        gt=0,
        lt=1,
        slider=(0.5, 0.99, 0.01),
        primary=True,
    )
    max_valley: Annotated[float, Field(gt=0, lt=1)] | Literal["off"] = setting(
        0.1,
        "The highest valley between m and m + 1, as a share of the peak. 'off' plans on height alone.",
        slider=(0.01, 0.5, 0.01),
        primary=True,
    )
    windows: int | None = setting(
        None,
        "Plan this many windows with the least loss of height, instead of the fewest that keep min_height.",
        ge=1,
        le=100,
        slider=(1, 8, 1),
        primary=True,
        when_none="fewest",
    )
    selected_mz: Mass | None = setting(
        None, "The mass whose peak is shown. A click on the map sets it.", unit="u", group="Selected cell"
    )
    selected_lag_us: Lag | None = setting(
        None,
        "The lag of that peak. Left automatic, it is the mass's best.",
        unit="µs",
        slider=(0, 5, 0.05),
        group="Selected cell",
    )
    source: Literal["thermal", "maldi"] = setting(
        "thermal",
        "'thermal' ions form in a gas, and are lost if they drift to a wall. 'maldi' ions leave the backing "
        "plate with the same velocities at every mass.",
        group="Source",
    )
    temperature_k: float = setting(
        500.0,
        "The temperature of a thermal source.",
        unit="K",
        ge=1,
        le=1e7,
        slider=(100, 1500, 25),
        group="Source",
    )
    velocity_m_s: float = setting(
        500.0,
        "The mean velocity of MALDI ions, typically 300 to 800.",
        unit="m/s",
        ge=0,
        le=1e6,
        slider=(0, 1000, 25),
        group="Source",
    )
    velocity_sd_m_s: float = setting(
        100.0,
        "The standard deviation of that velocity.",
        unit="m/s",
        ge=1,
        le=1e6,
        slider=(10, 400, 10),
        group="Source",
    )
    source_gap_mm: float = setting(
        3.65449,
        "From the backing plate to grid 1.",
        unit="mm",
        ge=1e-3,
        le=1e4,
        slider=(1, 10, 0.05),
        group="Source",
    )
    start_mm: float = setting(
        2.0,
        "From where the ions form to grid 1. For MALDI it equals source_gap_mm.",
        unit="mm",
        ge=1e-3,
        slider=(0.5, 3.5, 0.05),
        group="Source",
    )
    start_sd_mm: float = setting(
        0.1,
        "The standard deviation of that distance: the beam's width, or the sample's roughness.",
        unit="mm",
        ge=1e-6,
        le=1e3,
        slider=(0.005, 0.4, 0.005),
        group="Source",
    )
    lag_field_v: float = setting(
        -0.44,
        "U1 during the lag. A small negative value holds ions back from the grid.",
        unit="V",
        ge=-1e7,
        le=1e7,
        slider=(-2, 2, 0.04),
        group="Source",
    )
    ramp_ns: float = setting(
        30.0,
        "The pulse's rise time. Grid 1 and the grid after it rise linearly.",
        unit="ns",
        ge=0,
        le=1e5,
        slider=(0, 300, 10),
        group="Source",
    )
    charge: int = setting(
        1,
        "The number of charges. A heavier ion of the same m/z is slower, and its neighbour is 1/z away.",
        unit="e",
        ge=1,
        le=1000,
        slider=(1, 5, 1),
        group="Source",
    )
    stages: Annotated[list[StageSetting], Field(min_length=1, max_length=50)] = setting(
        plain(ERICKSONS_STAGES),
        "All that follows grid 1, in the ion's order. Each has a kind and a length_mm. A 'gap' has the "
        "accelerating potential_v at its end, a 'drift' none, and a 'mirror' its retarding voltage. Mirrors "
        "in a row are one.",
        group="Analyser",
    )
    detector_sd_ns: float = setting(
        0.0,
        "The standard deviation of the detector's and digitiser's timing.",
        unit="ns",
        ge=0,
        le=1e6,
        slider=(0, 10, 0.25),
        group="Analyser",
    )
    pulse_period_us: float = setting(
        100.0,
        "The time between pulses. A slower ion would arrive in the next spectrum.",
        unit="µs",
        gt=0,
        slider=(20, 500, 10),
        group="Analyser",
    )
    voltage_error: float = setting(
        0.01,
        "The relative uncertainty of each voltage, from which the best lag's error follows.",
        ge=0,
        le=1,
        slider=(0, 0.05, 0.002),
        group="Analyser",
    )
    mz_range: Annotated[list[Mass], Field(min_length=2, max_length=2)] = setting(
        [50, 700], "The lowest and highest m/z to map and to cover.", unit="u", group="Map and plan"
    )
    lag_range_us: Annotated[list[Lag], Field(min_length=2, max_length=2)] = setting(
        [0, 5],
        "The lags that the instrument can set. Heights are relative to the best among them.",
        unit="µs",
        group="Map and plan",
    )
    mz_step: float | None = setting(
        None,
        "The map's step in m/z, which the plan does not depend on. Left automatic, "
        "it is 1 for up to 2,000 masses.",
        unit="u",
        ge=1e-3,
        slider=(1, 20, 1),
        group="Map and plan",
    )
    lag_step_us: float | None = setting(
        None,
        "The map's step in lag, which the plan does not depend on. Left automatic, "
        "it is 0.01 for 1 to 10 µs.",
        unit="µs",
        ge=1e-7,
        slider=(0.002, 0.05, 0.002),
        group="Map and plan",
    )
    targets: Annotated[list[Mass], Field(max_length=10_000)] = setting(
        [], "Plan for these ions only, instead of the whole range.", unit="u", group="Map and plan"
    )
    own_plan: Annotated[list[PlannedWindow], Field(max_length=100)] | None = setting(
        None,
        "A plan to score, as [[lag_us, mz_min, mz_max], ...]. Left automatic, it is the plan printed in 1989 "
        "if the instrument has that geometry.",
        group="Map and plan",
    )
    fit_parameter: str = setting(
        "extraction_v",
        "The setting to fit to measured_lags, such as start_mm or stages.2.potential_v.",
    )

    @property
    def limits(self) -> Limits:
        """The least relative height and the highest valley."""
        return Limits(self.min_height, max_valley=1.0 if self.max_valley == "off" else self.max_valley)

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        is_on_plate = self.start_mm == self.source_gap_mm
        if self.start_mm > self.source_gap_mm or (is_on_plate and self.source == "thermal"):
            raise ValueError(
                f"start_mm cannot be {self.start_mm:g} mm: ions must form inside the source gap of "
                f"{self.source_gap_mm:g} mm (source_gap_mm)."
            )
        if self.lag_field_v >= self.extraction_v:
            raise ValueError(f"lag_field_v cannot be {self.lag_field_v:g} V: it must be below extraction_v.")
        if self.mz_range[0] > self.mz_range[1]:
            raise ValueError(f"mz_range cannot be {self.mz_range} u: give the lower mass first.")
        if self.lag_range_us[1] - self.lag_range_us[0] < 1e-6:
            raise ValueError(f"lag_range_us cannot be {self.lag_range_us} µs: give the shorter lag first.")
        return self
