"""Encode, then decode. The examples are seeded in conftest.py."""

import json

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import spectrakit as sk
from support import instruments as made
from support.instruments import upload

FINITE = st.floats(-1e30, 1e30, allow_nan=False)
RUNS = st.lists(
    st.tuples(st.integers(-(10**9), 10**9), st.integers(-3, 3), st.integers(1, 25)), min_size=1, max_size=8
)


@pytest.mark.parametrize("form", ["AFFN", "PAC", "SQZ", "SQZDUP", "DIF", "DIFDUP"])
@given(runs=RUNS, per_line=st.integers(2, 40))
def test_jcamp_compression(form, runs, per_line):
    values = [start + step * at for start, step, count in runs for at in range(count)]
    found = sk.read(upload(made.asdf(values, form, per_line)))
    assert (found["y"].values.tolist(), found.attrs["findings"]) == (values, "[]")


@pytest.mark.parametrize("kind", [*made.TYPES, *made.NUMPRESS])
@given(values=st.lists(st.integers(0, 20000), max_size=30), packed=st.booleans())
def test_mzml_arrays(kind, values, packed):
    scan = made.mzml_scan(range(len(values)), values, kinds=("<f8", kind if values else "<f8"), packed=packed)
    # slof keeps the logarithm in steps of 1/3000.
    tolerance = 1 / 3000 if kind == "slof" else 0
    np.testing.assert_allclose(sk.read(upload(made.mzml(scan)))["y"], values, rtol=tolerance)


@given(
    rows=st.lists(st.tuples(FINITE, FINITE), min_size=2, max_size=20, unique_by=lambda row: row[0]),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    title=st.sampled_from(["", "Messung vom 3. März\n\n"]),
)
def test_tables(rows, marks, ending, encoding, title):
    lines = [marks[0].join(f"{each:.16e}".replace(".", marks[1]) for each in row) for row in rows]
    text = title + "\n".join([f"wavenumber{marks[0]}absorbance", *lines])
    found = sk.read(upload(text.replace("\n", ending).encode(encoding)))
    assert list(zip(found["x"].values, found["y"].values, strict=True)) == sorted(rows)


@pytest.mark.parametrize("write", [sk.write_msp, sk.write_jcamp])
@given(
    spectra=st.lists(st.dictionaries(st.floats(1, 1e4), FINITE, max_size=9), min_size=1, max_size=3),
    name=st.sampled_from(["α-pinene: 1", "a\nNum Peaks: 9\n##END=", "1 2"]),
)
def test_what_we_write_reads_back(write, spectra, name, tmp_path_factory):
    arrays = [
        xr.DataArray(list(each.values()), {"mz": list(each)}, "mz", attrs={"name": name}) for each in spectra
    ]
    found = sk.read(write(arrays, tmp_path_factory.getbasetemp() / "written"))
    assert found["name"].values.tolist() == [" ".join(name.split())] * len(spectra)
    expected = [pair for each in spectra for pair in sorted(each.items())]
    assert list(zip(found["x"].values, found["y"].values, strict=True)) == expected


def test_an_infrared_spectrum_as_jcamp(tmp_path):
    spectrum = sk.read_spectrum(upload(made.spa(np.linspace(0, 1, 300) ** 3, 4000.3, 399.7)))
    spectrum[5] = np.nan
    path = sk.write_jcamp(spectrum, tmp_path / "a.jdx")
    again = sk.read_spectrum(path)
    np.testing.assert_array_equal(again, spectrum)
    # The file states only the ends of an even axis, so the steps between them are rounded anew.
    np.testing.assert_allclose(again["wavenumber"], spectrum["wavenumber"], rtol=1e-14)
    assert max(map(len, path.read_text("ascii").splitlines())) <= 80
    with pytest.raises(sk.InputError, match="Use write_jcamp"):
        sk.write_msp(spectrum, tmp_path / "a.msp")


def test_a_library_keeps_its_credit_and_a_matrix_its_labels(tmp_path):
    again = sk.read_spectrum(sk.write_msp(sk.read(upload(made.MASSBANK)), tmp_path / "a.msp"))
    assert (json.loads(again.header)["License"], again.ms_level) == ("CC0", 2)
    matrix = xr.DataArray([[0, 5], [7, 0]], {"mz": [41, 43], "component": ["a", "b"]}, ("mz", "component"))
    found = sk.read(sk.write_msp(matrix, tmp_path / "b.msp"))
    assert [found[key].values.tolist() for key in ("name", "x", "y")] == [["a", "b"], [43, 41], [7, 5]]


@pytest.mark.parametrize("chunk", [2000, 2003, 2011, 2029])
@pytest.mark.parametrize("wrapped", [False, True])
def test_mzml_arrays_wherever_the_file_is_cut_into_pieces(monkeypatch, chunk, wrapped):
    monkeypatch.setattr("spectrakit.io.spectra.source._CHUNK_BYTES", chunk)
    sizes = [*range(40), 2000, *range(40)]
    text = made.mzml(
        *(made.mzml_scan(np.arange(n), np.arange(n) + n, index=at) for at, n in enumerate(sizes))
    )
    text = text.replace(b"<scanList", b"<!-- <binary>AAAA</binary> --><scanList")
    found = sk.read(upload(text.replace(b"<binary>", b"<binary>\n  ") if wrapped else text))
    assert found["point_count"].values.tolist() == sizes
    np.testing.assert_array_equal(found["y"], np.concatenate([np.arange(n) + n for n in sizes]))


def test_a_run_as_an_array_keeps_its_times(tmp_path):
    time = ("time", [1.0, 1.5], {"units": "min"})
    run = xr.DataArray([[1.0, 2], [3, 4]], {"time": time, "mz": [41.0, 43]})
    assert sk.read_run(sk.write_mzml(run, tmp_path / "run.mzML"))["time"].values.tolist() == [60, 90]
