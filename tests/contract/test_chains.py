"""What every chain must do, for each way in which one analysis feeds another. All data are synthetic."""

import copy
import functools
import pickle
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
import yaml

import spectrakit as sk
from support import SAMPLES
from support.chains import CALIBRATION_SETTINGS, write_clipped_trace
from support.scans import simulated

CD3BR = SAMPLES / "bardin-1983" / "cd3br_lines.csv"


@dataclass(frozen=True, eq=False)
class Link:
    """One way of handing on.

    `write(path, seed)` makes a raw file, `first(raw)` the first analysis, and `second(first)` the chain.
    `warning` is a code of the first, and `setting` one of its settings with a value that tells downstream.
    """

    input_name: str
    raw_name: str
    write: Callable
    first: Callable
    second: Callable
    warning: str
    setting: tuple


def write_scans(path, seed):
    lines = np.array([0.47, 0.83, 1.31, 1.74, 2.29, 2.58, 3.22, 3.51]) + 2256
    table = simulated(
        lines, np.ones(len(lines)), (2256, 2260), scans=4, samples=1600, noise=0.01 + seed / 500
    )
    table.to_csv(path, index=False)


def write_run(path, seed):
    time, mz = np.arange(120.0), np.arange(40, 52)
    spectra = np.array([np.arange(12) % 3 == 0, np.arange(12) % 4 == 1]) * np.linspace(1, 2, 12)
    profiles = 4000 * np.exp(-0.5 * ((time[:, None] - [57, 62]) / 2.5) ** 2)
    counts = np.random.default_rng(seed).poisson(profiles @ spectra + 3)
    table = pd.DataFrame(counts, columns=mz)
    table.insert(0, "time (s)", time)
    table.to_csv(path, index=False)


def write_lags(path, seed):
    table = pd.DataFrame({"mz": [100, 200, 400], "lag (us)": np.array([0.9, 1.3, 1.8]) + seed / 10})
    table.to_csv(path, index=False)


LINKS = {
    "peaks to calibration": Link(
        input_name="peaks",
        raw_name="spectrum",
        write=write_clipped_trace,
        first=sk.PeakShapes,
        second=lambda peaks: sk.MassCalibration(peaks, **CALIBRATION_SETTINGS),
        warning="clipped",
        setting=("position_method", "maximum"),
    ),
    "scans to band fit": Link(
        input_name="peaks",
        raw_name="scans",
        write=write_scans,
        first=lambda raw: sk.ScanEnhancement(
            raw, fwhm=0.06, fsr=0.2, reference_lines=[2256.83, 2257.31, 2257.74, 2258.29, 2258.58]
        ),
        second=lambda scans: scans.band_fit(CD3BR, **sk.BandFit.example("cd3br").settings.as_dict()),
        warning="extrapolated",
        setting=("subsample", False),
    ),
    "chromatograms to mixtures": Link(
        input_name="spectra",
        raw_name="run",
        write=write_run,
        first=lambda raw: sk.Chromatograms(raw, skew="fit"),
        second=lambda chromatograms: chromatograms.resolve([50, 70]),
        warning="skew_undetermined",
        setting=("excluded", [40.0]),
    ),
    "time lag to plan": Link(
        input_name="lag_map",
        raw_name="measured_lags",
        write=write_lags,
        first=lambda raw: sk.TimeLagMap(measured_lags=raw, mz_range=[50, 900]),
        second=lambda lag_map: sk.AcquisitionPlan(lag_map=lag_map),
        warning="no_plan",
        setting=("extraction_v", 76.0),
    ),
}


#: The frame is the same for all, so the two whose first step is costly are left to the slow tests.
COSTLY = ("scans to band fit", "time lag to plan")


@pytest.fixture(
    scope="module",
    params=[pytest.param(name, marks=[pytest.mark.slow] if name in COSTLY else []) for name in LINKS],
)
def link(request):
    return LINKS[request.param]


@pytest.fixture(scope="module")
def raw(link, tmp_path_factory):
    """The raw file, beside which lies ``next.csv``."""
    folder = tmp_path_factory.mktemp("raw")
    link.write(folder / "raw.csv", 0)
    link.write(folder / "next.csv", 1)
    return folder / "raw.csv"


@functools.cache
def computed(link, raw, changed=False):
    """The chain, built step by step. With `changed`, its first step has the link's setting."""
    first = link.first(raw).replace(**dict([link.setting] if changed else []))
    return link.second(first).update()


@pytest.fixture
def chain(link, raw):
    return copy.copy(computed(link, raw))


@pytest.fixture
def change(link):
    name, value = link.setting
    return {f"{link.input_name}.{name}": value}


def assert_same_chain(found, expected, link):
    xr.testing.assert_identical(found.result, expected.result)
    name = link.input_name
    xr.testing.assert_equal(found.inputs[name].data, expected.inputs[name].data)
    assert found.upstream[name].settings == expected.upstream[name].settings
    assert [each.code for each in found.findings] == [each.code for each in expected.findings]


def test_the_setting_tells_downstream(link, raw, chain):
    """Otherwise the tests below could not fail."""
    changed = computed(link, raw, changed=True)
    assert not changed.inputs[link.input_name].data.equals(chain.inputs[link.input_name].data)


def test_warnings_are_relayed_and_raised_once(link, raw):
    first = link.first(raw)
    (original,) = [each for each in first.findings if each.code == link.warning]
    with warnings.catch_warnings(record=True, action="always") as caught:
        chain = link.second(first).update()
    relayed = [each for each in chain.findings if original.message in each.message]
    assert [(each.level, each.code) for each in relayed] == [("warning", link.warning)]
    assert relayed[0].message.startswith(f"{first.title} ({link.input_name}): ")
    assert sum(original.message in str(each.message) for each in caught) == 1


def test_the_step_is_a_snapshot(link, raw):
    first = link.first(raw)
    chain = link.second(first)
    first.update(**dict([link.setting]))
    chain.upstream[link.input_name].update(**dict([link.setting]))
    assert type(chain.upstream[link.input_name]) is type(first)
    assert_same_chain(chain, computed(link, raw), link)


def test_a_dotted_name_updates_the_step(link, raw, chain, change):
    assert_same_chain(chain.update(**change), computed(link, raw, changed=True), link)


def test_a_misspelt_name_of_the_step_changes_nothing(link, chain, change):
    (name,) = change
    before = chain.state
    for attempt in (chain.update, chain.sweep):
        with pytest.raises(sk.InputError, match=f"Did you mean '{link.setting[0]}'"):
            attempt(**{f"{name}x": [1]})
    assert chain.state is before


def test_it_runs_on_the_next_raw_file(link, raw, chain):
    following = raw.with_name("next.csv")
    chain.update(**{f"{link.input_name}.{link.raw_name}": following})
    assert_same_chain(chain, computed(link, following), link)
    assert "next.csv" in chain.to_code()


def test_code_is_short_and_names_the_raw_file(link, raw, chain, change):
    code = chain.update(**change).to_code()
    assert repr(str(raw)) in code
    assert len(code.splitlines()) < 50
    scope = {}
    exec(code, scope)
    assert_same_chain(scope[chain.name], chain, link)


def test_parameters_nest_and_replay(link, raw, chain, change, tmp_path):
    parameters = yaml.safe_load(yaml.safe_dump(chain.update(**change).to_parameters(tmp_path)))
    assert parameters[link.input_name]["analysis"] == chain.upstream[link.input_name].name
    assert parameters[link.input_name][link.raw_name] == str(raw)
    assert not list(tmp_path.iterdir())
    assert_same_chain(chain.from_parameters(**parameters), chain, link)


def test_it_works_from_an_upload(link, raw, tmp_path):
    chain = link.second(link.first({"name": "raw.csv", "content": raw.read_bytes()}))
    parameters = chain.to_parameters(tmp_path)
    assert Path(parameters[link.input_name][link.raw_name]).read_bytes() == raw.read_bytes()
    assert_same_chain(chain.from_parameters(**parameters), computed(link, raw), link)


def test_it_reloads_without_its_raw_file_and_updates(link, raw, change, tmp_path, monkeypatch):
    (tmp_path / "raw.csv").write_bytes(raw.read_bytes())
    chain = link.second(link.first(tmp_path / "raw.csv"))
    step = chain.upstream[link.input_name]
    path = chain.save(tmp_path / "chain.nc")
    (tmp_path / "raw.csv").unlink()
    xr.testing.assert_equal(xr.load_dataset(path, group=f"upstream/{link.input_name}"), step.result)
    with monkeypatch.context() as patch:
        for cls in (type(chain), type(step)):
            patch.setattr(cls, "compute", lambda _: pytest.fail("load must not recompute"))
        loaded = sk.load(path)
        assert_same_chain(loaded, chain, link)
        xr.testing.assert_identical(loaded.upstream[link.input_name].result, step.result)
    assert_same_chain(loaded.update(**change), computed(link, raw, changed=True), link)


def test_a_sweep_reaches_the_step_and_keeps_the_raw_data_once(link, raw, chain, change, tmp_path):
    ((name, value),) = change.items()
    usual = chain.state.chain_settings()[name]
    swept = chain.sweep(**{name: [usual, value]})
    assert not any(swept["failure"].values)
    assert swept.attrs["sweep"].count('"label": "raw.csv"') == 1
    swept.to_netcdf(tmp_path / "sweep.nc")
    point = sk.load(tmp_path / "sweep.nc", point=change)
    assert_same_chain(point, computed(link, raw, changed=True), link)
    assert_same_chain(point.update(**{name: usual}), chain, link)


def test_no_output_replaces_the_raw_file(link, raw, chain, tmp_path):
    target = tmp_path / f"run_{next(iter(chain.tables()))}.csv"
    target.write_bytes(raw.read_bytes())
    chain = link.second(link.first(target))
    for write, path in [(chain.export, tmp_path / "run.csv"), (chain.save, target), (chain.report, target)]:
        with pytest.raises(sk.InputError, match=f"would replace the {link.input_name}.{link.raw_name} file"):
            write(path)
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [raw.read_bytes()]


def test_exports_and_reports_say_how_the_step_was_made(link, chain, change, tmp_path):
    (name,) = change
    chain.export(tmp_path / "chain.xlsx")
    assert name in dict(openpyxl.load_workbook(tmp_path / "chain.xlsx")["settings"].values)
    page = chain.report(tmp_path / "chain.html").read_text(encoding="utf-8")
    assert name in page
    assert chain.upstream[link.input_name].inputs[link.raw_name].file.checksum in page


def test_a_pickled_chain_is_whole(link, raw, chain, change):
    twin = pickle.loads(pickle.dumps(chain))
    assert_same_chain(twin.update(**change), computed(link, raw, changed=True), link)


def test_the_dashboard_drives_the_step_and_takes_the_next_file(link, raw, chain, change):
    ((name, value),) = change.items()
    dashboard = chain.widget()
    dashboard.steps.selected_index = 0
    dashboard.steps.controls[name].value = value
    assert_same_chain(chain, computed(link, raw, changed=True), link)
    dashboard.undo()
    assert dashboard.steps.controls[name].value != value
    assert_same_chain(chain, computed(link, raw), link)

    row = dashboard.inputs.rows[f"{link.input_name}.{link.raw_name}"]
    assert row.path.value == "raw.csv"
    dashboard.inputs.open_file(f"{link.input_name}.{link.raw_name}", raw.with_name("next.csv"))
    # Scans lose their reference lines with their file, and a button offers them back.
    for button in dashboard.error_fixes.children:
        button.click()
    assert not dashboard.message.value
    assert chain.upstream[link.input_name].inputs[link.raw_name].label == row.path.value == "next.csv"
