"""What every analysis must do. A new one is tested as soon as it is in the registry."""

import copy
import functools
import inspect
import json
import pickle
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
import yaml
from bokeh.models import LayoutDOM

import spectrakit as sk
from spectrakit.core.registry import BUILT_IN, analysis_class
from support import SMALL_EXAMPLES, computed_example, example_case, small_example
from support.own_analysis import Scaling

CLASSES = [*map(analysis_class, BUILT_IN), Scaling]
EXAMPLES = [example_case(cls, example.name) for cls in CLASSES for example in cls.examples]


@pytest.fixture(params=CLASSES, ids=lambda cls: cls.name)
def cls(request):
    return request.param


@pytest.fixture
def analysis(cls):
    return computed_example(cls, SMALL_EXAMPLES.get(cls.name))


@pytest.fixture
def change(cls):
    return dict(telling_change(cls))


@functools.cache
def telling_change(cls):
    """One setting, and a value for it that gives another result."""
    analysis = computed_example(cls, SMALL_EXAMPLES.get(cls.name))
    for name, spec in analysis.settings.specs().items():
        for value in spec.choices or (spec.slider or ())[:2]:
            try:
                if not analysis.replace(**{name: value}).result.equals(analysis.result):
                    return {name: value}
            except sk.InputError:
                continue
    raise AssertionError("no choice or slider changes the result")


def as_frames(analysis):
    declared = {each.name: each for each in analysis.declared_inputs}
    return {
        name: pd.DataFrame(declared[name].to_literal(read.data)) for name, read in analysis.inputs.items()
    }


@pytest.fixture(
    params=[
        "example",
        "paths",
        pytest.param("uploads", marks=pytest.mark.slow),
        pytest.param("frames", marks=pytest.mark.slow),
    ]
)
def from_anywhere(request, cls, analysis, change, tmp_path):
    """The example with one setting changed, its inputs given in each of the ways."""
    if request.param == "example":
        return analysis.replace(**change)
    inputs = as_frames(analysis)
    for name, frame in inputs.items():
        path = tmp_path / f"it's é {name}.csv"
        frame.to_csv(path, index=False)
        upload = {"name": f"../{name}.csv", "content": memoryview(path.read_bytes())}
        inputs[name] = {"paths": path, "uploads": upload, "frames": frame}[request.param]
    return cls(**inputs, **analysis.settings.as_dict() | change)


@pytest.mark.parametrize(("cls", "example"), EXAMPLES)
def test_every_example_is_labelled(cls, example):
    result = computed_example(cls, example).result
    for name, values in result.variables.items():
        assert values.attrs["units"], name
        assert values.attrs["long_name"], name
        assert len(set(values.dims)) == values.ndim, name
        if name.endswith("_error"):
            assert values.attrs["units"] == result[name.removesuffix("_error")].attrs["units"]
            assert not (values.values < 0).any()


@pytest.mark.parametrize(("cls", "example"), EXAMPLES)
def test_names_do_not_clash(cls, example):
    settings = {*cls.settings_class.specs(), *(each.name for each in cls.declared_inputs)}
    result = computed_example(cls, example).result
    results = {*result.variables, *result.dims}
    taken = {*dir(xr.Dataset), *dir(xr.DataArray), "method", "tolerance", "drop"}
    taken |= {"example", "output", "failure", "findings", "present"}
    assert not settings & results
    assert not (settings | results) & taken


def test_declaration_gives_signature_and_help(cls):
    parameters = inspect.signature(cls).parameters
    for name, spec in cls.settings_class.specs().items():
        assert spec.description
        assert parameters[name].kind is inspect.Parameter.KEYWORD_ONLY
        assert f"\n{name} : " in cls.__doc__
    assert list(parameters)[: len(cls.declared_inputs)] == [each.name for each in cls.declared_inputs]


def test_result_is_cached_and_repeatable(cls, analysis):
    fresh = small_example(cls)
    assert fresh.result is fresh.result
    xr.testing.assert_identical(fresh.result, analysis.result)


def test_settings_are_frozen_json(analysis, change):
    with pytest.raises(ValueError, match="frozen"):
        setattr(analysis.settings, *next(iter(change.items())))
    with pytest.raises(TypeError, match="frozen"):
        analysis.settings.read_options["x"] = {}
    assert analysis.settings.changed(json.loads(json.dumps(analysis.settings.as_dict()))) == analysis.settings


def test_inputs_are_neither_changed_nor_shared(cls, analysis):
    frames = as_frames(analysis)
    before = copy.deepcopy(frames)
    own = cls(**frames, **analysis.settings.as_dict())
    for name, frame in frames.items():
        pd.testing.assert_frame_equal(frame, before[name])
        frame.iloc[:] = frame.iloc[::-1].to_numpy()
    xr.testing.assert_identical(own.result, analysis.result)


def test_replace_copies_and_update_does_not(analysis, change):
    before = analysis.result
    other = analysis.replace(**change)
    assert analysis.result is before
    assert analysis.update(**change) is analysis
    xr.testing.assert_identical(analysis.result, other.result)


def test_a_failed_update_changes_nothing(analysis, change):
    before, settings = analysis.result, analysis.settings
    name = next(iter(change))
    with pytest.raises(sk.InputError, match=f"Did you mean '{name}'"):
        analysis.update(**change, **{name + "x": 1})
    with pytest.raises(sk.InputError, match=r"no-such\.csv"):
        analysis.update(**change, **{analysis.declared_inputs[0].name: "no-such.csv"})
    assert analysis.result is before
    assert analysis.settings == settings


def test_code_replays(from_anywhere):
    scope = {}
    exec(from_anywhere.to_code(), scope)
    xr.testing.assert_identical(scope[from_anywhere.name].result, from_anywhere.result)


def test_parameters_replay(cls, from_anywhere, tmp_path):
    parameters = yaml.safe_load(yaml.safe_dump(from_anywhere.to_parameters(tmp_path / "kept")))
    xr.testing.assert_identical(cls.from_parameters(**parameters).result, from_anywhere.result)
    assert all(path.parent in (tmp_path, tmp_path / "kept") for path in tmp_path.rglob("*.*"))


def test_saved_file_opens_whole_without_computing(cls, from_anywhere, tmp_path, monkeypatch):
    from_anywhere.save(tmp_path / "saved.nc")
    for path in tmp_path.glob("*.csv"):
        path.unlink()
    with xr.open_dataset(tmp_path / "saved.nc") as plain:
        assert plain.attrs["spectrakit_format"] == 1
        xr.testing.assert_equal(plain, from_anywhere.result)
    with monkeypatch.context() as patch:
        patch.setattr(cls, "compute", lambda _: pytest.fail("load must not recompute"))
        loaded = sk.load(tmp_path / "saved.nc")
        xr.testing.assert_identical(loaded.result, from_anywhere.result)
    assert list(loaded.result.variables) == list(from_anywhere.result.variables)
    assert (loaded.settings, loaded.findings) == (from_anywhere.settings, from_anywhere.findings)
    xr.testing.assert_identical(loaded.update().result, from_anywhere.result)
    replayed = cls.from_parameters(**loaded.to_parameters(tmp_path / "kept"))
    xr.testing.assert_identical(replayed.result, from_anywhere.result)


def test_sweep_agrees_with_single_runs(analysis, change, tmp_path):
    ((name, value),) = change.items()
    swept = analysis.sweep(**{name: [analysis.settings.as_dict()[name], value]})
    single = analysis.replace(**change).result
    for variable, expected in single.data_vars.items():
        found = swept[variable].isel({name: 1})
        found = found.sel({dim: single[dim] for dim in expected.dims if dim in single.indexes})
        np.testing.assert_array_equal(found.values[tuple(map(slice, expected.shape))], expected)
    swept.to_netcdf(tmp_path / "sweep.nc")
    xr.testing.assert_identical(sk.load(tmp_path / "sweep.nc", point=change).result, single)


def test_exports_hold_every_table(analysis, tmp_path):
    analysis.export(tmp_path / "all.xlsx")
    analysis.export(tmp_path / "all.csv")
    sheets = openpyxl.load_workbook(tmp_path / "all.xlsx").sheetnames
    tables = analysis.tables()
    assert any(table.select_dtypes(float).size for table in tables.values())
    for name, table in tables.items():
        assert name in sheets
        read = pd.read_csv(tmp_path / f"all_{name}.csv", float_precision="round_trip")
        for column in table.select_dtypes(float):
            np.testing.assert_array_equal(read[column], table[column])


def test_report_and_plot(analysis, tmp_path):
    page = analysis.report(tmp_path / "report.html").read_text(encoding="utf-8")
    assert analysis.headline() in page
    assert "<script src" not in page
    assert isinstance(analysis.plot(), LayoutDOM)


def test_dashboard_drives_and_follows(cls, analysis, change):
    ((name, value),) = change.items()
    dashboard, first = analysis.widget(), analysis.settings.as_dict()[name]
    assert set(dashboard.controls) == set(analysis.settings.specs())
    dashboard.controls[name].value = value
    xr.testing.assert_identical(analysis.result, small_example(cls).replace(**change).result)
    analysis.update(**{name: first})
    assert dashboard.controls[name].value == first


@pytest.mark.slow
def test_dashboard_opens_every_example(cls, analysis):
    dashboard = analysis.widget()
    for example in cls.examples[::-1]:
        dashboard.example.value = example.name
        assert not dashboard.message.value
        assert analysis.settings == cls.example(example.name).settings


def test_copies_stand_alone(analysis, change):
    analysis.widget()
    for twin in (pickle.loads(pickle.dumps(analysis)), copy.deepcopy(analysis)):
        assert twin.update(**change).settings != analysis.settings


@pytest.mark.slow
def test_computing_imports_no_interface():
    computing = "".join(f"spectrakit.{analysis_class(name).__name__}.example().result;" for name in BUILT_IN)
    shown = "print(sorted({'bokeh', 'ipywidgets', 'anywidget'} & sys.modules.keys()))"
    script = f"import sys, spectrakit; {computing} {shown}"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, encoding="utf-8", check=True)
    assert done.stdout.strip() == "[]"
