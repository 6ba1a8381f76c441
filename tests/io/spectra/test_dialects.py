"""Files as other programs write them, and options that must not be ignored."""

import json
import re

import numpy as np
import pytest

import spectrakit as sk
from support import instruments as made
from support.instruments import upload

EVEN = "##TITLE=t\n##JCAMP-DX=4.24\n##XUNITS=1/CM\n##FIRSTX=1\n##LASTX=4\n##NPOINTS=4\n%s\n##END="
JASCO = (
    "TITLE\tx\nXUNITS\t1/CM\nYUNITS\t%T\nFIRSTX\t400\nXYDATA\n400.5\t90.1\n401.5\t80.2\n\n[Comments]\nby\tme"
)


def codes(found):
    return {each["code"] for each in json.loads(found.attrs["findings"])}


@pytest.mark.parametrize(
    ("text", "options", "dim", "x", "y"),
    [
        ("Name: film\nBy: me\n400,5\t0,01\n401,5\t0,02\n", {}, "x", [400.5, 401.5], [0.01, 0.02]),
        ("41,57\n43,999\n57,12\n", {"x_unit": "m/z"}, "mz", [41, 43, 57], [57, 999, 12]),
        ("Time,Intensity\n0.5,1\n1.5,2\n", {"time_unit": "min"}, "time", [30, 90], [1, 2]),
        ("Mass (kDa),Intensity\n10,1\n20,2\n", {}, "mz", [1e4, 2e4], [1, 2]),
        ("Wavenumber (m-1),Intensity\n1e5,1\n2e5,2\n", {}, "wavenumber", [1e3, 2e3], [1, 2]),
        (JASCO, {}, "wavenumber", [400.5, 401.5], [90.1, 80.2]),
        (
            EVEN % "##XYDATA=(X++(Y..Y))\n1,1.0E2,?,3.0E2,4E2",
            {},
            "wavenumber",
            [1, 2, 3, 4],
            [100, np.nan, 300, 400],
        ),
        (EVEN % "##YFACTOR=2 E-01\n##XYDATA=(X++(Y..Y))\n1 5 5 5 5", {}, "wavenumber", [1, 2, 3, 4], [1] * 4),
        (
            EVEN % "##XYDATA=(X++(Y..Y))\n1 1 2 3 4\n##PEAK TABLE=(XY..XY)\n2,7",
            {"record": 1},
            "wavenumber",
            [2],
            [7],
        ),
        ("Name: a\nNum Peaks: 2\n100.1\t50\t13\n200.1\t60\n", {}, "mz", [100.1, 200.1], [50, 60]),
    ],
)
def test_one_spectrum(text, options, dim, x, y):
    found = sk.read_spectrum(upload(text), **options)
    np.testing.assert_allclose([found[dim], found], [x, y])


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("Wavenumber,A,B,C\n1,2,3,4\n2,3,4,5\n", "columns_left_out"),
        (EVEN % "##XYDATA=(X++(Y..Y))\n1 1 2\n1000 3 4", "last_x"),
        ("##TITLE=t\n##JCAMP-DX=4\n##PEAK TABLE=(XY..XY)\n41,1 5,5\n##END=", "commas"),
    ],
)
def test_doubts_are_warnings(text, code):
    with pytest.warns(sk.AnalysisWarning):
        assert code in codes(sk.read(upload(text)))


def test_a_factor_after_its_table_is_refused():
    with pytest.raises(sk.InputError, match="follows its table"):
        sk.read(upload(EVEN % "##XYDATA=(X++(Y..Y))\n1 1 2 3 4\n##YFACTOR=2"))


def test_traces_below_one_another_stay_apart():
    blocks = ["\n".join(f"{x}.5,{size * x}" for x in range(1, 5)) for size in (100, 1)]
    found = sk.read(upload("time (s),counts\n" + "\n\n".join(blocks)))
    assert found["point_count"].values.tolist() == [4, 4]
    assert found["y"].values.tolist() == [100, 200, 300, 400, 1, 2, 3, 4]


def test_a_run_with_headings_in_another_language():
    text = "Zeit,Masse,Signal\n1,41,5\n1,43,6\n2,41,7\n"
    run = sk.read_run(upload(text), columns={"time": "Zeit", "x": "Masse", "y": "Signal"}, time_unit="min")
    assert run.sel(mz=41).to_series().to_dict() == {60: 5, 120: 7}


@pytest.mark.parametrize(
    ("written", "seconds"), [("5200 ms", 5.2), ("2 minutes", 120), ("7 sec.", 7), ("7", 7)]
)
def test_retention_times(written, seconds):
    text = EVEN % f"##RETENTION TIME={written}\n##XYDATA=(X++(Y..Y))\n1 1 2 3 4"
    assert sk.read_spectrum(upload(text)).attrs["time_s"] == pytest.approx(seconds)


def test_mzml_in_cdata():
    text = re.sub(
        rb"<binary>(.*?)</", rb"<binary><![CDATA[\1]]></", made.mzml(made.mzml_scan([1, 2], [3, 4]))
    )
    assert sk.read_spectrum(upload(text)).values.tolist() == [3, 4]


def test_a_time_chooses_among_mass_spectra_of_one_polarity():
    light = made.mzml_scan([250], [9], 2, index=1).replace("MS:1000514", "MS:1000617")
    first, last = made.mzml_scan([41], [1], 1), made.mzml_scan([41], [1], 4, index=2)
    assert sk.read_spectrum(upload(made.mzml(first, light, last)), time_s=2).attrs["record"] == 0
    with pytest.raises(sk.InputError, match="both polarities"):
        sk.read_spectrum(upload(made.mzml(first, made.mzml_scan([41], [1], 2, sign=1000129))), time_s=2)


@pytest.mark.parametrize("write", [sk.write_jcamp, sk.write_mzml])
def test_writers_keep_what_a_scan_is(write, tmp_path):
    scan = sk.read_spectrum(upload(made.mzxml([41, 43], [1, 2])), 1)
    again = sk.read_spectrum(write(scan, tmp_path / "a"))
    assert [again.attrs[key] for key in ("ms_level", "polarity", "precursor_mz")] == [2, "negative", 99.5]


def test_a_binned_scan_is_written_without_its_empty_bins(tmp_path):
    run = sk.read_run(upload(made.mzxml([41, 57], [1, 2])))
    assert sk.read(sk.write_msp(run.isel(time=0), tmp_path / "a.msp"))["x"].values.tolist() == [41, 57]


@pytest.mark.parametrize("options", [{"mz_range": (30, None)}, {"max_cells": None}])
def test_bad_options(options):
    with pytest.raises(sk.InputError, match=next(iter(options))):
        sk.read_run(upload(made.mzxml([41], [1])), **options)
