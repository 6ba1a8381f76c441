"""The settings that a voltage search or a fit may vary."""

import math
from typing import Any, NamedTuple

from spectrakit.analyses.timelag.settings import TimeLagSettings
from spectrakit.core.errors import InputError
from spectrakit.core.settings.values import item_at, plain
from spectrakit.core.wording import quoted

_USUAL_FACTORS = (0.85, 1.15)
_STAGE_UNITS = {"potential_v": "V", "length_mm": "mm"}


def ranges_to_search(settings: TimeLagSettings, ranges: object) -> dict[str, list[float]]:
    """The two ends of each setting to search, from what the user gave to `search_voltages`."""
    values = settings.as_dict()
    if ranges is None:
        names = ["extraction_v"]
        if [stage.kind for stage in settings.stages[:2]] == ["gap", "gap"]:
            names.append("stages.0.potential_v")
        return {name: sorted(factor * item_at(values, name) for factor in _USUAL_FACTORS) for name in names}

    given = plain(ranges)
    if not isinstance(given, dict) or not 1 <= len(given) <= 2:
        raise InputError("ranges must name one or two settings, as {'extraction_v': (70, 90)}.")
    for name, ends in given.items():
        if type(item_at(values, str(name))) is not float or not _is_range(ends):
            raise InputError(
                f"ranges cannot have {quoted(name)}: {quoted(ends)}. Give a numeric setting and its two ends."
            )
    return given


def _is_range(ends: object) -> bool:
    if not isinstance(ends, list) or len(ends) != 2:
        return False
    return all(isinstance(end, int | float) for end in ends) and -math.inf < ends[0] < ends[1] < math.inf


def values_for_fit(settings: TimeLagSettings) -> dict[str, Any]:
    """The settings that decide a fit to measured lags, so that a click or a threshold does not repeat it."""
    names = {name for name, spec in settings.specs().items() if spec.group in ("Source", "Analyser")}
    names |= {"extraction_v", "fit_parameter"}
    return {name: value for name, value in settings.as_dict().items() if name in names}


class FreeParameter(NamedTuple):
    """The setting to fit, with its value in the settings. Its unit is empty if it has none."""

    name: str
    value: float
    unit: str


def free_parameter(values: dict[str, Any]) -> FreeParameter:
    """The setting that ``fit_parameter`` names, among the `values_for_fit`."""
    name = values["fit_parameter"]
    value = item_at(values, name)
    if type(value) is not float:
        raise InputError(
            f"fit_parameter cannot be {quoted(name)}. "
            "Name a number such as extraction_v or stages.2.potential_v.",
            fix={"fit_parameter": "extraction_v"},
        )
    if "." in name:
        return FreeParameter(name, value, unit=_STAGE_UNITS[name.rpartition(".")[2]])
    return FreeParameter(name, value, unit=TimeLagSettings.specs()[name].unit)
