"""JCAMP-DX's labels and its names for units, which Bruker's ``acqu`` and JASCO's text export use too."""

import re

from spectrakit.io.spectra.records import (
    ABSORBANCE,
    MZ,
    RAMAN_SHIFT,
    REFLECTANCE,
    TRANSMITTANCE,
    WAVENUMBER,
    Quantity,
)

#: By the `label_key` of XUNITS.
_AXES = {
    **dict.fromkeys(["1CM", "CM1", "CM^1", "CM", "WAVENUMBER", "WAVENUMBERS"], WAVENUMBER),
    **dict.fromkeys(["MZ", "ME", "AMU", "DALTON", "DALTONS"], MZ),
    **dict.fromkeys(["MICROMETERS", "MICROMETER", "MICRONS", "UM"], Quantity("wavelength", "µm")),
    **dict.fromkeys(["NANOMETERS", "NANOMETER", "NM"], Quantity("wavelength", "nm")),
    **dict.fromkeys(["SECONDS", "SECOND", "SEC", "S"], Quantity("time", "s")),
    **dict.fromkeys(["MINUTES", "MINUTE", "MIN"], Quantity("time", "min")),
    "HZ": Quantity("frequency", "Hz"),
    "PPM": Quantity("chemical_shift", "ppm"),
    "RAMANSHIFT": RAMAN_SHIFT,
}


def label_key(label: str) -> str:
    """A label as the standard compares it: in upper case, without spaces, hyphens, slashes or underscores."""
    return re.sub(r"[\s\-/_]", "", label).upper()


def labelled_values(text: str) -> list[tuple[str, str]]:
    """The label and value of each ``##LABEL=value``, without ``$$`` comments. A value may have many lines."""
    without_comments = re.sub(r"\$\$.*", "", text)
    pairs = []
    for entry in re.split(r"(?m)^[ \t]*##", without_comments)[1:]:
        label, _, value = entry.partition("=")
        pairs.append((label.strip(), value.strip()))
    return pairs


def axis_of(unit: str, data_type: str) -> Quantity:
    """What x is, from XUNITS and the `label_key` of DATA TYPE. The unit may be in brackets after a name."""
    unit_key = label_key(unit)
    bracketed_keys = [label_key(part) for part in re.findall(r"\(([^()]*)\)", unit)]
    known = [_AXES[key] for key in (unit_key, *bracketed_keys) if key in _AXES]
    if not known:
        return MZ if "MASS" in (unit_key or data_type) else Quantity("x", unit)
    if known[0] == WAVENUMBER and "RAMAN" in data_type + unit_key:
        return RAMAN_SHIFT
    return known[0]


def signal_of(unit: str) -> Quantity:
    """What y is, from YUNITS."""
    key = label_key(unit)
    percent = "%" if "%" in key else ""
    if key.startswith("ABSORBANCE"):
        return ABSORBANCE
    if key.lstrip("%").startswith("TRANSMI") or key == "%T":
        return TRANSMITTANCE._replace(unit=percent)
    if key.lstrip("%").startswith("REFLECT") or key == "%R":
        return REFLECTANCE._replace(unit=percent)
    return Quantity("intensity", "" if key.startswith(("ARBITRARY", "RELATIVE")) else unit)
