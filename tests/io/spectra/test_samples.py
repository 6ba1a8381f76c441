"""Real files, against the figures that two other readers agreed on."""

import numpy as np
import pandas as pd
import pytest
from scipy.io import netcdf_file

import spectrakit as sk
from support import public_file

pytestmark = pytest.mark.figures("Files: every public sample's expected values")


def test_every_expected_row():
    rows = pd.read_csv(public_file("formats", "expected.csv"))
    assert len(rows) == 41
    for row in rows.itertuples():
        found = sk.read(public_file("formats", row.file))
        x, counts = found["x"].values / (60 if row.x_unit == "min" else 1), found["point_count"].values
        assert (len(counts), len(x), counts.sum()) == (row.n_records, row.n_points, row.n_points), row.file
        assert [found["y"].sum(), found["y"].max()] == pytest.approx([row.sum_y, row.max_y], rel=1e-6), (
            row.file
        )
        records = np.split(x, np.cumsum(counts)[:-1])
        assert all((np.diff(each) >= 0).all() for each in records), row.file
        for wanted, record in ((row.first_x, records[0]), (row.last_x, records[-1])):
            # Only a list of peaks may have its ends in the middle.
            ends = record if row.format in ("peak list", "MSP") else record[[0, -1]]
            assert np.isclose(ends, wanted, rtol=1e-6).any(), row.file
        if not np.isnan(row.first_time_s):
            assert found["time"].values[[0, -1]] == pytest.approx(
                [row.first_time_s, row.last_time_s], rel=1e-6
            )
        unit = {"1/cm": "cm-1", "1/cm (Raman shift)": "cm-1", "min": "s"}.get(row.x_unit, row.x_unit)
        assert found["x"].units == ("" if row.file.endswith(".dpt") else unit), row.file


def test_opus_equals_its_text_export():
    binary, text = (
        sk.read_spectrum(public_file("formats", name))
        for name in ("opus/peach_juice.0", "text/peach_juice.dpt")
    )
    assert (binary.name, binary.dims) == ("reflectance", ("wavenumber",))
    np.testing.assert_allclose(binary, text, atol=5.1e-6, rtol=0)


def test_the_flex_spectrum_has_its_peak():
    spectrum = sk.read_spectrum(public_file("tof", "bruker-reflectron", "fid"))
    top = spectrum[spectrum.argmax("mz")]
    assert (top["mz"], top["flight_time"]) == (pytest.approx(1296.74, abs=0.005), pytest.approx(56048.5e-9))


def test_a_binned_run_keeps_the_total_of_every_scan():
    path = public_file("tof", "gasoline-agilent-gcms.cdf")
    run = sk.read_run(path)
    with netcdf_file(path, mmap=False) as file:
        np.testing.assert_array_equal(run.sum("mz"), file.variables["total_intensity"].data)
    empty = sk.read_run(public_file("mixtures", "gcmstools_datasample1.cdf")).sum("mz") == 0
    assert empty.sum() == 5344
