"""The instrument of Erickson (1989), and two synthetic MALDI instruments."""

from spectrakit.core.examples import Example
from spectrakit.core.store.files import bundled

_MALDI = {
    "source": "maldi",
    "source_gap_mm": 3,
    "start_mm": 3,
    "start_sd_mm": 0.005,
    "lag_field_v": 0,
    "ramp_ns": 0,
    "detector_sd_ns": 0.5,
    "pulse_period_us": 1000,
    "mz_range": [1000, 5000],
    "mz_step": 5,
    "min_height": 0.7,
}
_ACCELERATOR = {"kind": "gap", "length_mm": 12, "potential_v": 20_000}
_HALF_DRIFT = {"kind": "drift", "length_mm": 700}

EXAMPLES = (
    Example("erickson", "The 1989 instrument, with its printed plan"),
    Example(
        "erickson_measured",
        "The same, with the best lags measured in 1989",
        {"measured_lags": bundled("data-samples", "erickson-1989", "measured_lags.csv")},
    ),
    Example(
        "maldi_linear",
        "A synthetic linear MALDI instrument",
        settings=_MALDI
        | {
            "extraction_v": 1400,
            "stages": [_ACCELERATOR, {"kind": "drift", "length_mm": 1200}],
            "lag_range_us": [0, 0.6],
            "max_valley": "off",
        },
    ),
    Example(
        "maldi_reflectron",
        "A synthetic MALDI reflectron",
        settings=_MALDI
        | {
            "extraction_v": 5000,
            "stages": [
                _ACCELERATOR,
                _HALF_DRIFT,
                {"kind": "mirror", "length_mm": 330, "potential_v": 21_000},
                _HALF_DRIFT,
            ],
            "lag_range_us": [0, 0.4],
        },
    ),
)
