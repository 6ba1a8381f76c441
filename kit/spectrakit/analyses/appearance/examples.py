"""Synthetic curves, since the thesis prints none. Its thermochemical values only illustrate."""

from spectrakit.core.examples import Example
from spectrakit.core.store.files import bundled

_SEMILOG = {"normalise_above_ev": 3, "semilog_percent": 5}
_METHANOL = _SEMILOG | {"spread": "thermal", "kt_ev": 0.2, "heat_unit": "kcal/mol", "parent_heat": [-47.96]}
_FRAGMENTS = {
    "fragment_ie": [8.0, 0.05],
    "parent_ie": [11.01, 0.05],
    "fragment_heat": [-0.5],
    "neutral_heat": [52.095],
}

EXAMPLES = (
    Example(
        "fragment",
        "A synthetic fragment at 12.46 eV, shaped unlike its argon reference",
        {"curve": bundled("data-samples", "jardim-1975", "synthetic_onset_different_shape.csv")},
        _METHANOL | _FRAGMENTS,
    ),
    Example(
        "molecule",
        "A synthetic molecular ion at 11.01 eV, shaped like its argon reference",
        {"curve": bundled("data-samples", "jardim-1975", "synthetic_onset_same_shape.csv")},
        _METHANOL | {"ion_kind": "molecular"},
    ),
    Example(
        "two_onsets",
        "Synthetic onsets at 9.50 and 10.70 eV with a monochromator; set onsets to 2",
        {"curve": bundled("data-samples", "synthetic", "two_onsets.csv")},
        _SEMILOG | {"spread": "gaussian", "fwhm_ev": 0.2, "ion_kind": "molecular"},
    ),
)
