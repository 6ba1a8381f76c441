"""CH3CN from Bardin, and CD3Br from Wilt et al., which is his appendix II."""

from typing import Any

from spectrakit.core.examples import Example
from spectrakit.core.store.files import bundled

_FOLDER = bundled("data-samples", "bardin-1983")
_CH3CN = {"lines": _FOLDER / "ch3cn_lines.csv"}
# Bardin does not print these. They are the values that reproduce his calculated positions.
_GROUND = {"B0": 0.3068448, "DJ": 1.269e-7, "DJK": 5.92e-6}
_BOTH_BANDS = [
    "origin_nu5",
    "origin_2nu5",
    "Azeta",
    "HK",
    "alphaB",
    "etaK",
    "etaJ",
    "betaK",
    "betaJ",
    "betaJK",
    "q",
]
_AS_BARDIN_FITTED: dict[str, Any] = {
    "bands": {"nu5": "fundamental", "2nu5": "overtone"},
    "free": [*_BOTH_BANDS, "A0"],
    "fixed": _GROUND | {"alphaA": 0.0287916, "DK": -9.42395e-5},
    "keep_impossible": True,
}
_PERTURBED = {"nu5": (-2, -1, 6, 7, 10, 11, 12, 13, 14), "2nu5": (-2, 0, 4, 5, 7, 8, 9, 10, 11)}
_ITS_SUBBANDS = {"excluded": [f"{band} m={m}" for band, numbers in _PERTURBED.items() for m in numbers]}

_DARK = "nu3+nu5+nu6"
#: Table II of Wilt et al., as one value or as those of 79Br and 81Br.
_WILT: dict[str, tuple[float, ...]] = {
    "A0": (2.603,),
    "B0": (0.257328, 0.256217),
    "DJ": (1.945e-7,),
    "DJK": (2.115e-6,),
    "DK": (1e-5,),
    "A_nu4": (2.58981,),
    "B_nu4": (0.257199, 0.256088),
    "DJK_nu4": (2.115e-6, 2.45e-6),
    "Azeta_nu4": (0.47422,),
    f"A_{_DARK}": (2.5963,),
    f"B_{_DARK}": (0.2556, 0.2561),
    f"Azeta_{_DARK}": (0.31675, 0.36867),
}
_WILT_FITTED: dict[str, tuple[float, ...]] = {
    "origin_nu4": (2296.46, 2296.453),
    f"origin_{_DARK}": (2339.17, 2337.95),
    "DJ_nu4": (1.87e-7, 1.89e-7),
    "Wxy": (0.0196, 0.01956),
}
_CD3BR = {
    "bands": {"nu4": "fundamental"},
    "states": {_DARK: {"v": 3, "l": 1}},
    "couplings": {"Wxy": {"states": ["nu4", _DARK], "kind": "coriolis"}},
    "abundances": {"79Br": 0.5, "81Br": 0.5},
    "nuclear_spin": 1,
    "line_fwhm": 0.06,
    "series": "nu4 PP8 81Br",
}


def _by_isotope(table: dict[str, tuple[float, ...]]) -> dict[str, float]:
    by_name = {}
    for name, values in table.items():
        if len(values) == 1:
            by_name[name] = values[0]
        else:
            by_name[f"{name}@79Br"], by_name[f"{name}@81Br"] = values
    return by_name


EXAMPLES = (
    Example(
        "ch3cn",
        "CH3CN ν5 and 2ν5 as Bardin fitted them; today's A0 is 5.27361",
        _CH3CN,
        _AS_BARDIN_FITTED | _ITS_SUBBANDS,
    ),
    Example(
        "ch3cn_modern",
        "The same lines with today's A0 and DK, and an Aζ for each state",
        _CH3CN,
        _AS_BARDIN_FITTED
        | _ITS_SUBBANDS
        | {
            "free": [*_BOTH_BANDS, "Azeta_2nu5", "alphaA"],
            "fixed": _GROUND | {"A0": 5.27361, "DK": 9.426e-5},
        },
    ),
    Example(
        "ch3cn_robust",
        "His twelve subbands with the robust loss in place of his weights",
        _CH3CN,
        _AS_BARDIN_FITTED
        | _ITS_SUBBANDS
        | {"weighting": "equal", "loss": "robust", "keep_impossible": False},
    ),
    Example(
        "ch3cn_assign",
        "Twelve assigned ν5 lines, and the rest as bare peaks",
        {"lines": _FOLDER / "ch3cn_first_lines.csv", "peaks": _FOLDER / "ch3cn_peaks.csv"},
        {
            "bands": {"nu5": "fundamental"},
            "free": ["origin_nu5", "A0", "Azeta", "alphaA", "alphaB"],
            "fixed": _GROUND,
            "peak_uncertainty": 0.015,
        },
    ),
    Example(
        "ch3cn_q_branches",
        "The Q branches of 2ν5 at low resolution, perturbed near m = 8",
        {"lines": _FOLDER / "ch3cn_2nu5_q_branches.csv"},
        {
            "bands": {"2nu5": "overtone"},
            "free": ["origin_2nu5", "A0", "Azeta", "alphaA"],
            "fixed": {"B0": _GROUND["B0"]},
            "excluded": [f"2nu5 m={m}" for m in (4, 5, 7, 9, 10, 11, 12, 13)],
        },
    ),
    Example(
        "cd3br",
        "CD3Br ν4, refitted with its Coriolis coupling to an unseen state",
        {"lines": _FOLDER / "cd3br_lines.csv"},
        _CD3BR | {"free": list(_WILT_FITTED), "fixed": _by_isotope(_WILT)},
    ),
    Example(
        "cd3br_as_printed",
        "CD3Br ν4 with the constants of Wilt et al., to vary by hand",
        {"lines": _FOLDER / "cd3br_lines.csv"},
        _CD3BR | {"free": [], "fixed": _by_isotope(_WILT | _WILT_FITTED)},
    ),
)
