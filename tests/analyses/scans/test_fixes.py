"""The cures that findings and errors offer, and selecting from the result. The scans are synthetic."""

import numpy as np
import pytest

import spectrakit as sk
from support.scans import simulated, spectrum

LINES = np.array([0.47, 0.83, 1.31, 1.74, 2.29, 2.58, 3.22, 3.51]) + 1000


@pytest.fixture
def table():
    return simulated(LINES, np.ones(len(LINES)), (1000, 1004), scans=5, samples=1600, noise=0.01)


def enhanced(scans, **settings):
    return sk.ScanEnhancement(scans, fwhm=0.06, fsr=0.2, iterations=20, **settings)


def apply_fix(analysis, code):
    (finding,) = [each for each in analysis.findings if each.code == code]
    analysis.update(**finding.fix)
    assert code not in {each.code for each in analysis.findings}


def test_an_outlying_scan_joins_those_excluded(table):
    table["signal"] += (table["scan"] == 3) * 0.1 * np.sin(table["sample"])
    scans = enhanced(table, excluded_scans=[5])
    apply_fix(scans, "scan_outlying")
    assert scans.settings.excluded_scans == [3, 5]


def test_a_jump_is_cropped(table):
    scans = enhanced(table.drop(columns="sample").drop(index=range(1230, 1265)), first_scans=1)
    apply_fix(scans, "fringe_jump")
    assert scans.result.sizes["line"] >= 5


def test_strong_absorbance_becomes_absorptance():
    x = np.arange(1000, 1004, 0.005)
    scans = enhanced({"wavenumber": x, "absorbance": spectrum(x, LINES, np.linspace(1, 4, len(LINES)))})
    apply_fix(scans, "strong_absorbance")
    assert scans.result["average"].max() < 1


@pytest.mark.parametrize("mistake", [{"degree": 2}, {"interleaved": True}])
def test_an_error_offers_its_cure(table, mistake):
    scans = enhanced(table, reference_lines=LINES[[0, -1]].tolist())
    with pytest.raises(sk.InputError) as refusal:
        scans.update(**mistake)
    assert scans.update(**mistake | refusal.value.fix).result.sizes["line"] == len(LINES)


def test_rows_are_selected_by_their_labels(table):
    named = table.assign(scan=[f"run {number}" for number in table["scan"]])
    result = enhanced(named, reference_lines=LINES.tolist()).result
    assert result["scan_shift"].sel(scan_number=3) == result["scan_shift"].values[2]
    assert result["scan_shift"].sel(scan_name="run 3") == result["scan_shift"].values[2]
    residual = result["reference_residual"]
    assert residual.sel(reference_frequency=1001.3, method="nearest") == residual.values[2]


def test_showing_another_scan_computes_nothing(table):
    scans = enhanced(table)
    before = scans.result
    assert scans.update(shown_scan=2).result is before
    np.testing.assert_array_equal(scans.figure_data()["raw_signal"], table["signal"][table["scan"] == 2])


def test_a_remark_on_every_file_is_given_once_and_names_them(table, tmp_path):
    for number in (1, 2, 3):
        scan = table.loc[table["scan"] == number, ["sample", "signal", "fringe"]]
        scan.to_csv(tmp_path / f"run{number}.csv", index=False, header=False)
    (finding,) = [each for each in enhanced(tmp_path).findings if each.code == "columns_by_order"]
    assert all(name in finding.message for name in ("run1", "run2", "run3"))
