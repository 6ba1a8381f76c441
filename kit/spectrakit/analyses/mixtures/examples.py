"""The six mixtures of Monteiro (1969), and a synthetic run of two of his compounds."""

import numpy as np

from spectrakit.analyses.mixtures.methods.matrix import Matrix
from spectrakit.core.examples import Example
from spectrakit.core.findings import Finding
from spectrakit.core.store.files import bundled

_FOLDER = bundled("data-samples", "monteiro-1969")
_PURE = _FOLDER / "pure_spectra.csv"
_PRESSURES = {"totals": [20.0], "totals_unit": "mtorr"}
_ROUNDING = {"noise": [0.01**2 / 12]}

#: The examples whose spectra differ from the printed table, and what they say about that.
WITH_MISPRINT_RESTORED = ("monteiro", "known_patterns")
MISPRINT_RESTORED = Finding(
    "info",
    "misprint_restored",
    "Table IV prints 8.21 at m/z 104 in mixture III. The rest of that row implies 8.15, which is restored "
    "here.",
)

EXAMPLES = (
    Example(
        "monteiro",
        "Monteiro's six mixtures, resolved blindly, with the misprinted 8.21 restored to 8.15",
        {"spectra": _FOLDER / "mixtures.csv", "library": _PURE},
        _PRESSURES | _ROUNDING,
    ),
    Example(
        "monteiro_1969",
        "Table IV as printed, solved as in 1969 from four unique peaks",
        {"spectra": _FOLDER / "mixtures_as_printed.csv"},
        _PRESSURES | _ROUNDING | {"unique_peaks": [128, 106, 116, 31]},
    ),
    Example(
        "known_patterns",
        "The same mixtures from known patterns, calibrated on mixture I",
        {"spectra": _FOLDER / "mixtures.csv", "patterns": _PURE},
        _PRESSURES
        | {
            "calibration_sample": "I",
            "calibration_amounts": {
                "n-nonane": 13,
                "p-xylene": 1.6,
                "cyclohexanethiol": 0.8,
                "N-methylmorpholine": 4.6,
            },
        },
    ),
    Example(
        "coelution",
        "A synthetic GC-MS run of the thesis's compounds, two of which look like one peak",
        {"library": _PURE},
        {"separation_s": 1.0, "window_s": [32, 48]},
    ),
)


def synthetic_run(separation_s: float, seed: int) -> Matrix:
    """Poisson counts of four Gaussian peaks on air. Nonane and xylene are the pair at 40 s."""
    table = np.loadtxt(_PURE, delimiter=",", skiprows=1, encoding="utf-8")
    listed_mz = table[:, 0]
    mz = np.arange(25.0, 131)
    is_listed = np.isin(mz, listed_mz)
    spectra = np.array([np.interp(mz, listed_mz, pure, 0, 0) * is_listed for pure in table[:, 1:].T])
    spectra = np.where(spectra > 0.05, spectra, 0)

    time = np.linspace(0, 99.75, 400)
    centres_s = np.array([40 - separation_s / 2, 40 + separation_s / 2, 75, 15])
    heights = np.array([300, 250, 120, 90])
    sigma_s = 1.2
    profiles = heights * np.exp(-0.5 * ((time[:, None] - centres_s) / sigma_s) ** 2)

    air = 3 + 2500 * (mz == 28) + 650 * (mz == 32) + 40 * (mz == 40) + 10 * (mz == 44)
    counts = np.random.default_rng(seed).poisson(profiles @ spectra + air)
    return Matrix(
        label="The synthetic run",
        values=counts.astype(float),
        axis="mz",
        channels=mz,
        names=np.arange(len(time)),
        time=time,
        is_timed=True,
        findings=(Finding("info", "synthetic", "This run is synthetic, made from the thesis's spectra."),),
    )
