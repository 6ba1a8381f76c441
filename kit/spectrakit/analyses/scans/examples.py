"""Synthetic scans, since the dissertation prints none."""

from spectrakit.core.examples import Example
from spectrakit.core.store.files import bundled

_SCANS = {"scans": bundled("data-samples", "bardin-1983", "synthetic_scans.csv.gz")}
_INSTRUMENT = {"fwhm": 0.06, "fsr": 0.2}
_ISOLATED = [
    2254.609,
    2255.132,
    2255.640,
    2256.152,
    2257.176,
    2259.250,
    2261.565,
    2262.051,
    2262.567,
    2263.091,
]
# The pattern alone places them in the average. The pairs keep them placed in a single noisy scan.
_PAIRS = [[0.612, 2254.609], [9.09, 2263.091]]
_CALIBRATED = _INSTRUMENT | {"reference_lines": _ISOLATED, "reference_pairs": _PAIRS}
_BARDIN = {"ruler": "straight", "fringe_half_width": 14, "points_per_fringe": 200, "subsample": False}

EXAMPLES = (
    Example("cd3br", "Sixteen synthetic scans of CD3Br's lines, with ten references", _SCANS, _CALIBRATED),
    Example("relative", "The same synthetic scans with only the etalon's spacing", _SCANS, _INSTRUMENT),
    Example(
        "bardin",
        "The same synthetic scans by the steps of 1983",
        _SCANS,
        _CALIBRATED | _BARDIN | {"deconvolution": "jansson", "ceiling": 3, "degree": 2},
    ),
    Example(
        "faulty",
        "Four synthetic transmittance scans, with a missed fringe and two references to pair",
        {"scans": bundled("data-samples", "synthetic", "faulty_scans.csv")},
        _INSTRUMENT | {"reference_lines": [1000.42, 1002.66], "shown_scan": 2},
    ),
)
