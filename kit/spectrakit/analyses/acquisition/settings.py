"""The settings of an acquisition plan."""

from typing import Literal

from pydantic import field_validator

from spectrakit.core.settings.model import Range, Settings
from spectrakit.core.settings.specs import setting

MOST_TRANSIENTS = 10**9
_NOISE = "Noise"
_ARRAY = "Array advantage"
_DEMONSTRATION = "Demonstration"


class AcquisitionSettings(Settings):
    transients: int = setting(
        1000,
        "How many pulses make one spectrum. More gives less noise, and fewer spectra across a peak.",
        ge=1,
        le=MOST_TRANSIENTS,
        slider=(50, 6000, 50),
        primary=True,
    )
    detection: Literal["array", "scanning"] = setting(
        "array",
        "In the demonstration, whether all masses are recorded at once or one after another.",
        primary=True,
    )
    peak_width_s: float = setting(
        1.0,
        "The chromatographic peak's base width, 4σ, which is 1.7 times its width at half height.",
        unit="s",
        ge=1e-6,
        le=1e6,
        slider=(0.2, 5, 0.1),
        primary=True,
    )
    pulse_rate_hz: float = setting(
        10_000.0, "Pulses in a second.", unit="Hz", ge=1e-3, le=1e9, slider=(1000, 50_000, 1000), primary=True
    )
    max_height_loss: float = setting(
        0.05,
        "The share of a peak's height that may be lost at the worst phase. 0.05 needs about seven spectra "
        "across it.",
        ge=1e-6,
        le=0.99,
        slider=(0.005, 0.3, 0.005),
        primary=True,
    )
    noise_law: Literal["quadrature", "linear"] = setting(
        "quadrature",
        "How the random noise and the repeating noise add. 'linear' is equation 3.1, and independent "
        "noises add in 'quadrature'.",
        group=_NOISE,
    )
    single_shot_snr: float = setting(
        1.0,
        "A/B: the signal over the random noise in one transient. Measured values replace it.",
        ge=1e-9,
        le=1e9,
        slider=(0.1, 5, 0.1),
        group=_NOISE,
    )
    crossover: float = setting(
        2000.0,
        "n* = (B/C)²: the number of transients at which the two noises are equal. Measured values replace "
        "it.",
        ge=1e-3,
        le=1e15,
        slider=(100, 20_000, 100),
        group=_NOISE,
    )
    lag_windows: int | None = setting(
        None,
        "How many lag windows take turns. Left automatic, it is those of lag_map, or else 1.",
        ge=1,
        le=10_000,
        slider=(1, 8, 1),
        group=_ARRAY,
    )
    bins: int | None = setting(
        None,
        "How many time bins are recorded at once. Left automatic, it is those that the masses span.",
        ge=1,
        le=10**9,
        slider=(1000, 20_000, 500),
        group=_ARRAY,
    )
    bin_ns: float = setting(
        5.0, "The width of a time bin.", unit="ns", ge=1e-6, le=1e9, slider=(0.5, 20, 0.5), group=_ARRAY
    )
    mz_range: Range = setting(
        [50.0, 700.0], "The masses to record, unless there is a lag_map.", unit="u", group=_ARRAY
    )
    flight_k_us: float = setting(
        3.09405,
        "k in t = k·√m + C, unless there is a lag_map. The default is that of Erickson's instrument.",
        unit="µs",
        ge=1e-9,
        le=1e9,
        slider=(0.5, 6, 0.05),
        group=_ARRAY,
    )
    phase: float = setting(
        0.5,
        "Where the first peak's top falls: 0 in the middle of a spectrum, and 0.5 between two.",
        ge=0,
        le=1,
        slider=(0, 1, 0.05),
        group=_DEMONSTRATION,
    )
    separation: float = setting(
        0.8,
        "The distance to a second compound, in base widths.",
        ge=0,
        le=5,
        slider=(0, 2, 0.05),
        group=_DEMONSTRATION,
    )
    seed: int = setting(0, "Another number gives other noise.", ge=0, group=_DEMONSTRATION)

    @field_validator("mz_range")
    @classmethod
    def _positive(cls, ends: list[float]) -> list[float]:
        lightest, heaviest = ends
        if not 0 <= lightest < heaviest <= 1e9:
            raise ValueError(f"mz_range cannot be {ends}: give two different masses from 0 up.")
        return ends
