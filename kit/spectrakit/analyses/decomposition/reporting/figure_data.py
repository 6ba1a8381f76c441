"""What the figures draw of many spectra: a map, traces, each sample's value, and the fit of one spectrum."""

import math
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from spectrakit.analyses.decomposition.concentrations.samples import PARTS, Samples
from spectrakit.analyses.decomposition.many.stack import Places, Stack
from spectrakit.analyses.decomposition.result import result_of_one
from spectrakit.analyses.decomposition.settings import DecompositionSettings
from spectrakit.analyses.decomposition.stages import DecompositionStages
from spectrakit.core.errors import InputError
from spectrakit.core.results import Variables
from spectrakit.core.wording import quoted
from spectrakit.numerics.arrays import Array

_MOST_POINTS_IN_TRACE = 1500
_OF_CALIBRATION = (
    "concentration_limit",
    "reference",
    "response",
    "response_error",
    "sensitivity",
    "intercept",
)


@dataclass(frozen=True, eq=False)
class _Shown:
    """The spectra whose fit is drawn, and the index of the sample that they belong to."""

    places: Places
    sample: int


def check_shown_spectrum(stack: Stack, settings: DecompositionSettings) -> None:
    try:
        _places_asked_for(stack, settings)
    except InputError as error:
        raise InputError(
            f"shown_spectrum cannot be {quoted(dict(settings.shown_spectrum))}. {error.message}",
            fix={"shown_spectrum": {}},
        ) from None


def figure_data_of_many(result: xr.Dataset, stages: DecompositionStages) -> xr.Dataset:
    """The fit of the shown spectra, with the variables ``map…``, ``trace…`` and ``each_…`` that apply."""
    stack = stages.stack()
    samples = stages.samples()
    shown = _shown_spectra(stack, samples, stages.settings)
    component = _shown_component(result, stages.settings.shown_component)
    attrs: dict[str, object] = {
        "component": str(result["component"].values[component]),
        "unit": stack.mean.unit,
    }

    variables: Variables = {}
    if stack.is_image or (len(stack.dims) == 2 and samples is None):
        image = stages.thinned_image([int(shown.places.get(dim, 0)) for dim in stack.dims[:-2]])
        variables = _maps(stack, image, component, shown.places)
    elif stack.has_time or stack.sample_dim is None:
        variables = _traces(result, stack, samples, shown.sample)
    if samples is not None and (stack.sample_dim or "role" in result):
        variables |= _of_each_sample(result.isel(component=component), samples)
        if "concentration" in result:
            attrs |= {
                "value_unit": result["concentration_unit"].values[component],
                "value_name": "concentration",
            }
        else:
            attrs |= {"value_unit": stack.mean.unit, "value_name": "amount"}

    description = _description(stack, samples, shown)
    try:
        diagnosis = stages.diagnosis_at(shown.places)
    except InputError:
        diagnosis = stages.diagnosis()
        description = f"the sum of all, since {description} is empty"
    attrs |= {"sample": shown.sample, "sample_dim": stack.sample_dim or "sample", "shown": description}
    return result_of_one(diagnosis).assign(variables).assign_attrs(attrs)


def axis_of(coordinate: xr.DataArray) -> Array:
    """A dimension's labels if they are numbers that run one way, and otherwise its indices."""
    labels = coordinate.values
    if labels.dtype.kind in "iuf":
        axis = labels.astype(float)
        steps = np.diff(axis)
        if np.all(steps > 0) or np.all(steps < 0):
            return axis
    return np.arange(len(labels), dtype=float)


def _places_asked_for(stack: Stack, settings: DecompositionSettings) -> dict[str, int]:
    """Samples that are cut from one long series have names, but are no dimension of the stack."""
    labels = dict(settings.shown_spectrum)
    if "sample" not in stack.dims:
        labels.pop("sample", None)
    return stack.places(labels)


def _shown_spectra(stack: Stack, samples: Samples | None, settings: DecompositionSettings) -> _Shown:
    """Of a run, it is the first sample unless another is asked for, and its signal unless a time is."""
    places = _places_asked_for(stack, settings)
    if samples is None:
        return _Shown(places=places, sample=0)
    sample = places.setdefault(stack.sample_dim, 0) if stack.sample_dim else 0
    name = settings.shown_spectrum.get("sample")
    if "sample" not in stack.dims and name in samples.names:
        sample = samples.names.index(str(name))
    if stack.has_time and "time" not in places:
        sweeps = samples.sweeps(sample, PARTS.index("signal"))
        if len(sweeps):
            return _Shown(places={**places, "time": sweeps}, sample=sample)
    return _Shown(places=places, sample=sample)


def _shown_component(result: xr.Dataset, wanted: str | None) -> int:
    """One that has left the model gives way to the strongest, of those that are calibrated if any is."""
    names = result["component"].values.tolist()
    if wanted in names:
        return int(names.index(wanted))
    is_calibrated = np.zeros(len(names), bool)
    if "sensitivity" in result:
        is_calibrated = np.isfinite(result["sensitivity"].values)
    return int(np.lexsort((result["mean_amount"].values, is_calibrated))[-1])


def _description(stack: Stack, samples: Samples | None, shown: _Shown) -> str:
    """Such as "y 3, x 40" or "soil, signal interval"."""
    parts = []
    for dim, place in shown.places.items():
        if isinstance(place, int) and dim != stack.sample_dim:
            label = stack.data[dim].values[place]
            parts.append(f"{dim} {label}" if isinstance(label, str) else f"{dim} {label:g}")
    if samples is not None:
        if stack.has_time and not parts:
            parts.append("signal interval")
        parts.insert(0, samples.names[shown.sample])
    return ", ".join(parts) or "the sum of all spectra"


def _axis_attrs(stack: Stack, dim: str) -> dict[str, str]:
    return {"long_name": dim, "units": stack.data[dim].attrs.get("units", "1")}


def _maps(stack: Stack, image: Array, component: int, places: Places) -> Variables:
    """The maps of one component and of χ², their outer edges, and the pixel whose fit is drawn."""
    variables = {
        "map": xr.Variable(("map_y", "map_x"), image[..., component]),
        "map_chi2": xr.Variable(("map_y", "map_x"), image[..., -1]),
    }
    for name, dim in zip(("y", "x"), stack.dims[-2:], strict=True):
        axis = axis_of(stack.data[dim])
        half_pixel = (axis[-1] - axis[0]) / (2 * len(axis) - 2) if len(axis) > 1 else 0.5
        edges = [axis[0] - half_pixel, axis[-1] + half_pixel]
        variables[f"map_{name}_ends"] = xr.Variable("side", edges, _axis_attrs(stack, dim))
        variables[f"map_{name}_shown"] = xr.Variable((), axis[places[dim]] if dim in places else np.nan)
    return variables


def _traces(result: xr.Dataset, stack: Stack, samples: Samples | None, sample: int) -> Variables:
    """Every component's amount along one series. A long one is averaged over neighbouring sweeps."""
    amount = result["amount"].reset_coords(drop=True)
    if stack.sample_dim:
        amount = amount.isel({stack.sample_dim: sample})
    dim = str(amount.dims[0])
    axis = axis_of(stack.data[dim]) if samples is None else samples.series.time[samples.source[sample]]
    sweeps_per_point = math.ceil(len(axis) / _MOST_POINTS_IN_TRACE)
    if sweeps_per_point > 1:
        amount = amount.assign_coords({dim: axis}).coarsen({dim: sweeps_per_point}, boundary="trim").mean()
        axis = amount[dim].values
    variables = {
        "trace": xr.Variable(("sweep", "traced"), amount.values),
        "trace_x": xr.Variable("sweep", axis, _axis_attrs(stack, dim)),
        "traced_name": xr.Variable("traced", result["component"].values),
    }
    if samples is not None:
        variables["interval"] = xr.Variable(("part", "side"), samples.ends[sample])
    return variables


def _of_each_sample(of_component: xr.Dataset, samples: Samples) -> Variables:
    """The most refined value that the result has for one component, and what it knows of the calibration."""
    name = next(name for name in ("concentration", "net_amount", "amount") if name in of_component)
    columns: dict[str, ArrayLike] = {"name": samples.names}
    if "time" in of_component[name].dims:
        columns["value"] = of_component[name].mean("time").values
        columns["error"] = np.nan
    else:
        columns["value"] = of_component[name].values
        columns["error"] = of_component[f"{name}_error"].values
    for key in _OF_CALIBRATION:
        columns[key] = of_component[key].values if key in of_component else np.nan
    columns["role"] = of_component["role"].values if "role" in of_component else "unknown"
    return {
        f"each_{key}": xr.Variable("each", np.broadcast_to(values, len(samples.names)))
        for key, values in columns.items()
    }
