"""What the figures draw of many spectra: a map, traces, and each sample's value."""

from typing import Any

import numpy as np
import xarray as xr

from spectrakit.analyses.decomposition.concentrations.samples import Samples
from spectrakit.analyses.decomposition.many.solving import Solved
from spectrakit.analyses.decomposition.many.stack import Stack
from spectrakit.analyses.decomposition.settings import DecompositionSettings
from spectrakit.core.errors import InputError
from spectrakit.core.stages import StageCache
from spectrakit.core.wording import quoted

#: Pixels along a side of a map, and points along a trace.
_MOST_PIXELS, _MOST_POINTS = 500, 1500


def shown_places(
    stack: Stack, samples: Samples | None, settings: DecompositionSettings
) -> tuple[dict[str, Any], int]:
    """The spectra whose fit is drawn, and the sample that they belong to."""
    labels = dict(settings.shown_spectrum)
    named = labels.pop("sample", None) if "sample" not in stack.dims else None
    places: dict[str, Any] = dict(stack.places(labels))
    if samples is None:
        return places, 0
    sample = places.setdefault(stack.sample_dim, 0) if stack.sample_dim else 0
    sample = samples.names.index(str(named)) if named in samples.names else sample
    if stack.has_time and "time" not in places and len(sweeps := samples.sweeps(sample, 1)):
        places["time"] = sweeps
    return places, sample


def shown_component(result: xr.Dataset, wanted: str | None) -> int:
    """One that has left the model gives way to the strongest."""
    names = result["component"].values.tolist()
    if wanted in names:
        return int(names.index(wanted))
    has_curve = (
        np.isfinite(result["sensitivity"].values) if "sensitivity" in result else np.zeros(len(names), bool)
    )
    return int(np.lexsort((result["mean_amount"].values, has_curve))[-1])


def check_shown(stack: Stack, samples: Samples | None, settings: DecompositionSettings) -> None:
    try:
        shown_places(stack, samples, settings)
    except InputError as error:
        raise InputError(
            f"shown_spectrum cannot be {quoted(dict(settings.shown_spectrum))}. {error}"
        ) from None


def views_of(
    result: xr.Dataset,
    solved: Solved,
    samples: Samples | None,
    settings: DecompositionSettings,
    cached: StageCache,
) -> xr.Dataset:
    stack = solved.stack
    places, sample = shown_places(stack, samples, settings)
    component = shown_component(result, settings.shown_component)
    about: dict[str, Any] = {"component": str(result["component"].values[component]), "unit": stack.mean.unit}
    views, is_map = xr.Dataset(), stack.is_image or (len(stack.dims) == 2 and samples is None)
    if is_map:
        views = _map(
            stack,
            cached(_thinned, solved, [places.get(dim, 0) for dim in stack.dims[:-2]]),
            component,
            places,
        )
    elif stack.has_time or stack.sample_dim is None:
        views = _traces(result, stack, samples, sample)
    if samples is not None and (stack.sample_dim or "role" in result):
        views = views.assign(_by_sample(result, samples, component))
        about["value_unit"] = (
            result["concentration_unit"].values[component] if "concentration" in result else stack.mean.unit
        )
        about["value_name"] = "concentration" if "concentration" in result else "amount"
    told = [
        f"{dim} {_label(stack, dim, at)}"
        for dim, at in places.items()
        if isinstance(at, int) and dim != stack.sample_dim
    ]
    if samples is not None:
        told = [samples.names[sample], *(told or ["signal interval"] * stack.has_time)]
    return views.assign_attrs(
        about,
        sample=sample,
        sample_dim=stack.sample_dim or "sample",
        shown=", ".join(told) or "the sum of all spectra",
    )


def _label(stack: Stack, dim: str, at: int) -> str:
    label = stack.data[dim].values[at]
    return str(label) if isinstance(label, str) else f"{label:g}"


def _thinned(solved: Solved, leading: list[int]) -> Any:
    """Every component at once, so that a lazy image is worked through only once."""
    values = solved.values[tuple(leading)]
    rows, columns = (-(-size // _MOST_PIXELS) for size in values.shape[:2])
    return np.asarray(values[::rows, ::columns].astype(np.float32))


def axis_of(coordinate: xr.DataArray) -> Any:
    """A dimension's labels if they are numbers that run one way, and otherwise its indices."""
    labels = coordinate.values
    is_axis = (
        labels.dtype.kind in "iuf" and abs(np.sign(np.diff(labels.astype(float))).sum()) == len(labels) - 1
    )
    return labels.astype(float) if is_axis else np.arange(len(labels), dtype=float)


def _map(stack: Stack, thinned: Any, component: int, places: dict[str, Any]) -> xr.Dataset:
    views = xr.Dataset(
        {
            "map": (("map_y", "map_x"), thinned[..., component]),
            "map_chi2": (("map_y", "map_x"), thinned[..., -1]),
        }
    )
    for name, dim in zip(("y", "x"), stack.dims[-2:], strict=True):
        axis = axis_of(stack.data[dim])
        half = (axis[-1] - axis[0]) / (2 * len(axis) - 2) if len(axis) > 1 else 0.5
        about = {"long_name": dim, "units": stack.data[dim].attrs.get("units", "1")}
        views[f"map_{name}_ends"] = xr.Variable("side", [axis[0] - half, axis[-1] + half], about)
        views[f"map_{name}_shown"] = axis[places[dim]] if dim in places else np.nan
    return views


def _traces(result: xr.Dataset, stack: Stack, samples: Samples | None, sample: int) -> xr.Dataset:
    amount = (
        result["amount"].reset_coords(drop=True).isel({stack.sample_dim: sample} if stack.sample_dim else {})
    )
    dim = str(amount.dims[0])
    x = axis_of(stack.data[dim]) if samples is None else samples.series.time[samples.source[sample]]
    if (size := -(-len(x) // _MOST_POINTS)) > 1:
        amount = amount.assign_coords({dim: x}).coarsen({dim: size}, boundary="trim").mean()
        x = amount[dim].values
    about = {"long_name": dim, "units": stack.data[dim].attrs.get("units", "1")}
    views = xr.Dataset({"trace": (("sweep", "traced"), amount.values), "trace_x": ("sweep", x, about)})
    views["traced_name"] = "traced", result["component"].values
    if samples is not None:
        views["interval"] = ("part", "side"), samples.ends[sample]
    return views


def _by_sample(result: xr.Dataset, samples: Samples, component: int) -> dict[str, Any]:
    own, count = result.isel(component=component), len(samples.names)
    name = next(each for each in ("concentration", "net_amount", "amount") if each in own)
    value = own[name].mean("time") if "time" in own[name].dims else own[name]
    columns: dict[str, Any] = {
        "name": samples.names,
        "value": value.values,
        "error": own[f"{name}_error"].values,
    }
    columns["error"] = np.nan if "time" in own[name].dims else columns["error"]
    for key in ("concentration_limit", "reference", "response", "response_error", "sensitivity", "intercept"):
        columns[key] = own[key].values if key in own else np.nan
    columns["role"] = own["role"].values if "role" in own else "unknown"
    return {f"each_{key}": ("each", np.broadcast_to(values, count)) for key, values in columns.items()}
