"""Instruments' files in analyses, the dashboard and the command line."""

import numpy as np
import pytest
import xarray as xr
from click.testing import CliRunner

import spectrakit as sk
from spectrakit.cli import main
from spectrakit.io.inputs import instrument_files as as_input
from support import instruments as made
from support.instruments import upload

MZ, COUNTS = [151, 153], [4781, 5219]
RUN = made.mzml(made.mzml_scan([151], [1]), made.mzml_scan(MZ, COUNTS, index=1))
SECOND = {"spectrum": {"record": 1}}


@pytest.mark.parametrize("is_large", [False, True])
def test_a_record_is_an_input_and_replays(is_large, tmp_path, monkeypatch):
    monkeypatch.setattr(as_input, "MAX_FILE_BYTES", 10 if is_large else 10**8)
    (path := tmp_path / "run.mzML").write_bytes(RUN)
    with pytest.raises(sk.InputError, match=r"read_options=.*record"):
        sk.Decomposition(path)
    analysis = sk.Decomposition(path, components=["Eu"], read_options=SECOND)
    expected = sk.Decomposition({"mz": MZ, "counts": COUNTS}, components=["Eu"]).result["amount"]
    scope = {}
    exec(analysis.to_code(), scope)
    for again in (
        analysis,
        scope["decomposition"],
        sk.Decomposition.from_parameters(**analysis.to_parameters(tmp_path)),
        sk.load(analysis.save(tmp_path / "a.nc")).update(),
        sk.Decomposition(sk.read_spectrum(path, 1), components=["Eu"]),
    ):
        xr.testing.assert_equal(again.result["amount"], expected)


def test_a_profile_is_no_list_of_peaks(tmp_path):
    trace = xr.DataArray([0.5, 0.1, 0.7], {"wavenumber": [3000.0, 3001, 3002]}, name="absorbance")
    sk.write_jcamp(trace.assign_attrs(spectrum_type="profile"), tmp_path / "band.jdx")
    read = sk.BandFit.example().replace(peaks=tmp_path / "band.jdx").inputs["peaks"]
    assert "profile_as_peaks" in [each.code for each in read.findings]


def test_the_dashboard_offers_the_records():
    analysis = sk.Decomposition.example()
    panel = analysis.widget().inputs
    panel.open_file("spectrum", upload(RUN, "run.mzML"))
    row = panel.rows["spectrum"]
    assert row.unfold.value
    assert [title for title, _ in row.form.options["record"].options[1:]] == [
        "0: scan=1, 1 s",
        "1: scan=2, 1 s",
    ]
    row.form.options["record"].value = "1"
    np.testing.assert_array_equal(analysis.inputs["spectrum"].data["counts"], COUNTS)


def test_inspect(tmp_path):
    (tmp_path / "run").write_bytes(RUN)
    said = CliRunner().invoke(main, ["inspect", str(tmp_path / "run")]).stdout
    assert all(text in said for text in ("mzML, 2 records, 3 points", "from 151 to 153 m/z", "centroid (2)"))
