"""A profile spectrum given as the peaks, which goes through `PeakShapes` first."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import xarray as xr

from spectrakit.analyses.peaks.analysis import PeakShapes
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding, quietly
from spectrakit.core.inputs import ImpliedStep, InputData
from spectrakit.core.settings.model import Settings
from spectrakit.core.settings.read_options import ReadOptions
from spectrakit.io.tables.reading import read_table
from spectrakit.numerics.signal.profiles import is_surely_profile

#: What `PeakShapes` calls the two columns of a profile.
_TRACE_COLUMNS = {"position": "x", "intensity": "intensity"}
#: A spectrum at whole masses is evenly spaced too, but seldom this long.
_FEWEST_ROWS_OF_A_TRACE = 2000
_LAYOUT_OPTIONS = ("decimal", "separator", "header", "sheet", "encoding")


def stated_type(table: InputData, spectrum_type: str) -> str | None:
    """``"profile"`` or ``"centroid"``, by the setting or else by the file. It is None if neither says."""
    return table.data.attrs.get("spectrum_type") if spectrum_type == "auto" else spectrum_type


def is_profile(table: InputData, spectrum_type: str) -> bool:
    """Whether the peaks must still be picked. Those of a `PeakShapes` have been already."""
    if isinstance(table.upstream, PeakShapes):
        return False
    stated = stated_type(table, spectrum_type)
    return looks_like_profile(table.data) if stated is None else stated == "profile"


def looks_like_profile(data: xr.Dataset) -> bool:
    if set(data.data_vars) != set(_TRACE_COLUMNS):
        return False
    position = data["position"].values
    intensity = data["intensity"].values
    if position[0] < position[-1]:
        return is_surely_profile(position, intensity)
    return is_surely_profile(position[::-1], intensity[::-1])


def about_rows_as_peaks(table: InputData, spectrum_type: str) -> list[Finding]:
    """A warning if a table whose every row is taken for a peak seems to be a trace, either way up."""
    data = table.data
    if stated_type(table, spectrum_type) == "centroid" or data.sizes["row"] < _FEWEST_ROWS_OF_A_TRACE:
        return []
    message = (
        f"{table.label} looks like a profile, but each of its {data.sizes['row']:,} rows counts as a peak."
    )
    if looks_like_profile(data):
        return [Finding("warning", "profile_as_peaks", f"{message} Pick its peaks with PeakShapes first.")]
    if "intensity" in data and looks_like_profile(data.assign(intensity=-data["intensity"])):
        fix = {"spectrum_type": "profile", "peaks.invert": True}
        return [Finding("warning", "profile_as_peaks", f"{message} Its peaks seem to point down.", fix)]
    return []


def peak_shapes_of(table: InputData) -> PeakShapes:
    """The picking of a profile with the default settings, on the values as they were read."""
    if "intensity" not in table.data:
        message = f"{table.label} has no intensity, so it cannot be a profile."
        raise InputError(message, fix={"spectrum_type": "centroid"})
    trace = {name: table.data[column] for column, name in _TRACE_COLUMNS.items()}
    return PeakShapes(trace, spectrum_type="profile")


def profile_behind(table: InputData) -> InputData | None:
    """The spectrum from which a `PeakShapes` picked the peaks of this table, if one did."""
    step = table.upstream
    if not isinstance(step, PeakShapes) or step.settings.beam_width is not None:
        return None
    with quietly():
        if "model" not in step.result.dims:
            return None  # It passed a list of peaks through.
    trace = step.inputs["spectrum"]
    return replace(trace, data=trace.data.rename(x="position"))


class PeakPicking(ImpliedStep):
    """Lets ``peaks.min_snr`` and the like reach the picking of a profile."""

    analysis_class = PeakShapes

    def __init__(self) -> None:
        self._steps = WeakKeyDictionary[InputData, PeakShapes]()

    def applies_to(self, read: InputData, settings: Settings) -> bool:
        return is_profile(read, settings.as_dict()["spectrum_type"])

    def analysis_of(self, read: InputData, options: ReadOptions) -> PeakShapes:
        if read not in self._steps:
            self._steps[read] = _on_the_same_file(read, options)
        return self._steps[read]

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return PeakPicking, ()


def _on_the_same_file(table: InputData, options: ReadOptions) -> PeakShapes:
    """`peak_shapes_of`, but reading the file itself, so that a replay names it."""
    on_values = peak_shapes_of(table)
    expected = on_values.inputs["spectrum"]
    for trace_options in _ways_to_read(table, options):
        with suppress(InputError):
            on_file = on_values.replace(spectrum=table.file, read_options={"spectrum": trace_options})
            reread = on_file.inputs["spectrum"].data
            if all(np.array_equal(reread[name], expected.data[name]) for name in _TRACE_COLUMNS.values()):
                return on_file
    # Only the values go on, but no export may replace the file that they came from.
    spectrum = replace(expected, label=table.label, origins=table.paths)
    return on_values.from_state(replace(on_values.state, inputs={"spectrum": spectrum}))


def _ways_to_read(table: InputData, options: ReadOptions) -> Iterator[dict[str, Any]]:
    """The calibration's read options under the names of `PeakShapes`; then also with the columns stated.

    The second is for headings such as "observed", which only a calibration knows.
    """
    if table.file is None:
        return
    translated = options.model_dump(exclude_defaults=True)
    for option in translated.keys() & {"columns", "units"}:
        by_column = translated[option]
        translated[option] = {
            _TRACE_COLUMNS[name]: by_column[name] for name in by_column.keys() & _TRACE_COLUMNS
        }
    yield translated

    layout = {name: value for name, value in translated.items() if name in _LAYOUT_OPTIONS}
    try:
        with quietly():
            whole = read_table(table.file, **layout)
    except InputError:
        return
    headings = {
        name: str(heading)
        for column, name in _TRACE_COLUMNS.items()
        for heading, values in whole.items()
        if np.array_equal(values, table.data[column])
    }
    yield translated | {"columns": headings}
