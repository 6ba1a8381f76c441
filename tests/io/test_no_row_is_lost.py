"""Rows and files that readers have dropped or misread in silence. All data are synthetic."""

import io
import json
import zipfile

import numpy as np
import pytest
import xarray as xr

import spectrakit as sk


def upload(text):
    return {"name": "table.csv", "content": text.encode()}


@pytest.mark.parametrize("name", ["#3 river", "%rec check", "!redo", "// spare"])
@pytest.mark.parametrize("place", [0, 1, 2])
def test_a_sample_may_have_a_name_that_begins_like_a_comment(name, place):
    names = ["first", "second"]
    names.insert(place, name)
    rows = "".join(f"{each},{10 + number},{20 + number}\n" for number, each in enumerate(names))
    samples = sk.read_icpms(upload(f"sample,63Cu,65Cu\n{rows}"))
    assert samples["sample"].values.tolist() == names
    assert samples.sel(sample=name).values.tolist() == [10 + place, 20 + place]


@pytest.mark.parametrize(("row", "code"), [("# a note", "comment_skipped"), ("empty,,", "footer_skipped")])
def test_a_row_that_is_no_sample_is_accounted_for(row, code):
    samples = sk.read_icpms(upload(f"sample,63Cu,65Cu\nfirst,1,2\n{row}\nsecond,3,4\n"))
    assert samples["sample"].values.tolist() == ["first", "second"]
    (message,) = [each["message"] for each in json.loads(samples.attrs["findings"]) if each["code"] == code]
    assert "line 3" in message


@pytest.mark.parametrize("header", ["transients,signal_to_noise\n", ""])
def test_a_decimal_point_in_an_early_row_shows_that_commas_separate(header):
    table = sk.read_table(upload(f"{header}30,7.5\n300,23\n1000,40\n"))
    assert table.to_numpy().tolist() == [[30, 7.5], [300, 23], [1000, 40]]


def test_a_flex_zip_may_have_backslashes():
    acqu = "##$TD= 4\n##$DELAY= 20000\n##$DW= 1\n##$ML1= 5000000\n##$ML2= 400\n##$ML3= 0\n##$BYTORDA= 0\n"
    spectra = []
    for separator in "/\\":
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            for name, content in [("acqu", acqu), ("fid", np.array([1, 5, 9, 2], "<i4").tobytes())]:
                member = zipfile.ZipInfo()
                member.filename = separator.join(["spot", "1SRef", name])
                archive.writestr(member, content)
        spectra.append(sk.read_spectrum({"name": "spot.zip", "content": buffer.getvalue()}))
    assert spectra[1].values.tolist() == [1, 5, 9, 2]
    xr.testing.assert_identical(*spectra)


def test_a_runs_time_may_be_in_any_spelling_of_minutes():
    time = xr.Variable("time", np.arange(20) / 10, {"units": "minute"})
    run = xr.DataArray(np.ones((20, 3)), {"time": time, "mz": [40, 41, 42]}, ("time", "mz"))
    assert sk.Chromatograms(run).result["time"].values[-1] == pytest.approx(114)
