"""The shale of Russ et al. (1990), Appendix 2."""

from spectrakit.core.examples import Example
from spectrakit.core.files import bundled

_FOLDER = bundled("data-samples", "russ-1990")
_FIT_MASSES = {
    **{"Xe": 132, "Cs": 133, "Ba": 138, "La": 139, "Ce": 140, "Pr": 141, "Nd": 144, "Sm": 152, "Eu": 151},
    **{"Gd": 160, "Tb": 159, "Dy": 164, "Ho": 165, "Er": 166, "Tm": 169, "Yb": 174, "Lu": 175, "Hf": 180},
    **{"Ta": 181, "W": 184, "Re": 185},
}
_AS_IN_1990 = {"components": list(_FIT_MASSES), "estimator": "exact", "fit_masses": _FIT_MASSES}

EXAMPLES = (
    Example(
        "shale",
        "A shale by the 1990 method, before any interference is added",
        {"spectrum": _FOLDER / "shale_spectrum.csv", "component_library": _FOLDER / "library_1990.csv"},
        _AS_IN_1990,
    ),
    Example(
        "shale_as_printed",
        "The 1990 printout, with its false zeros and its wrong errors",
        {
            "spectrum": _FOLDER / "shale_spectrum_as_printed.csv",
            "component_library": _FOLDER / "library_1990.csv",
        },
        _AS_IN_1990 | {"errors": "printed"},
    ),
    Example(
        "shale_solved",
        "The shale by likelihood, with its interferences and mass bias",
        {"spectrum": _FOLDER / "shale_spectrum.csv"},
        {
            "components": [*_FIT_MASSES, "BaO", "BaOH", "BaF", "CeO"],
            "masked": [166],
            "mass_bias": "fit",
            "model_error": 0,
        },
    ),
)
