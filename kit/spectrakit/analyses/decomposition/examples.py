"""The shale of Russ et al. (1990), Appendix 2, and synthetic runs."""

from spectrakit.core.examples import Example
from spectrakit.core.store.files import bundled

_FOLDER = bundled("data-samples", "russ-1990")
# fmt: off
_FIT_MASSES = {
    "Xe": 132, "Cs": 133, "Ba": 138, "La": 139, "Ce": 140, "Pr": 141, "Nd": 144,
    "Sm": 152, "Eu": 151, "Gd": 160, "Tb": 159, "Dy": 164, "Ho": 165, "Er": 166,
    "Tm": 169, "Yb": 174, "Lu": 175, "Hf": 180, "Ta": 181, "W": 184, "Re": 185,
}
# fmt: on
_AS_IN_1990 = {"components": list(_FIT_MASSES), "estimator": "exact", "fit_masses": _FIT_MASSES}
_SYNTHETIC = bundled("data-samples", "synthetic")
_RARE_EARTHS = ["Ca", "Ba", "La", "Ce", "Nd", "Sm", "Eu", "Gd"]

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
    Example(
        "laser",
        "Synthetic laser spots on three glasses, one of them rich in barium",
        {"spectrum": _SYNTHETIC / "laser_spots.csv", "standards": _SYNTHETIC / "laser_standards.csv"},
        {
            "components": [*_RARE_EARTHS, "BaO"],
            "counting_time_s": 0.01,
            "standard": ["glass A"],
            "internal_standard": ["Ca"],
            "internal_concentration": 30_000,
            "shown_component": "Eu",
        },
    ),
    Example(
        "solutions",
        "A synthetic batch of blanks, standards and waters, with ArCl on arsenic",
        {"spectrum": _SYNTHETIC / "solutions.csv", "standards": _SYNTHETIC / "solution_standards.csv"},
        {
            "components": ["As", "Se", "Mo", "Cd", "In", "ArCl", "MoO"],
            "counting_time_s": 0.3,
            "standard": ["Std 0.5", "Std 2", "Std 10", "Std 50"],
            "internal_standard": ["In"],
            "dilution": {"sea water": 10},
            "shown_component": "As",
        },
    ),
    Example(
        "image",
        "A synthetic image of a zoned crystal, in which a vein of barium looks like europium",
        {"spectrum": _SYNTHETIC / "image.nc"},
        {"components": [*_RARE_EARTHS, "BaO"], "shown_component": "Eu"},
    ),
)
