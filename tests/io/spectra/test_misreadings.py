"""The twelve ways in which other tools have misread ordinary files, and our own rules."""

import gzip
import json

import numpy as np
import pytest

import spectrakit as sk
from support import instruments as made
from support.instruments import upload


def read(content, name="file", **options):
    return sk.read(upload(content, name), **options)


def points(records):
    return records["x"].values.tolist(), records["y"].values.tolist()


def said(found):
    return {each["code"]: each["message"] for each in json.loads(found.attrs["findings"])}


def test_each_mzml_time_has_its_own_unit():
    units = ["UO:0000031", "UO:0000010", "UO:0000028", ""]
    content = made.mzml(*(made.mzml_scan([1], [2], 3, unit) for unit in units))
    with pytest.warns(sk.AnalysisWarning, match="no known unit"):
        np.testing.assert_array_equal(read(content)["time"], [180, 3, 0.003, np.nan])
    assert read(content, time_unit="min")["time"][3] == 180


def test_compressed_jcamp_with_long_repeats_and_check_values():
    data = "XYDATA=(X++(Y..Y))\n9.9C7l9%MT $$ rounded x\n6 F%S2\n-6F"
    found = read(made.jcamp(data, FIRSTX=10, LASTX=-6, NPOINTS=17, XFACTOR=1, YFACTOR=2))
    assert points(found) == (list(range(-6, 11)), [12] * 13 + [4, -4, -4, 74])
    with pytest.raises(sk.InputError, match=r"record 0 .* NPOINTS says 18, but there are 17"):
        read(made.jcamp(data, FIRSTX=10, LASTX=-6, NPOINTS=18))
    with pytest.raises(sk.InputError, match="should repeat 6, but has 7"):
        read(made.jcamp(data.replace("6 F", "6 G"), FIRSTX=10, LASTX=-6, NPOINTS=17))
    assert "bad_check" in said(read(made.jcamp(data.replace("-6F", "-6G"), FIRSTX=10, LASTX=-6, NPOINTS=17)))


@pytest.mark.parametrize("table", ["XYPOINTS", "PEAK TABLE", "XY_DATA"])
def test_jcamp_scales_every_table_and_bears_a_wrong_header(table):
    text = made.jcamp(
        f"{table}=(XY..XY)\n2,10; 1,20\n3 ?", XFACTOR=0.5, YFACTOR=0.1, FIRSTY=7, MAXY=0, NPOINTS=3
    )
    np.testing.assert_array_equal(
        points(read(text.replace("\n", "\r") + "\xff")), [[0.5, 1, 1.5], [2, 1, np.nan]]
    )


def test_jcamp_exponents_and_ntuples():
    ends = {"FIRSTX": 1, "LASTX": 2, "NPOINTS": 2}
    for line, y in {"1 1.5E+1-2E-1": [15, -0.2], "1 1.5E1 2": [15, 2], "1E1e2": [51, -52]}.items():
        assert points(read(made.jcamp(f"XYDATA=(X++(Y..Y))\n{line}", **ends)))[1] == y
    with pytest.raises(sk.InputError, match="NTUPLES"):
        read(made.jcamp("NTUPLES=MASS SPECTRUM"))


@pytest.mark.parametrize(
    "peaks",
    [
        "41 57\n43 1E2",
        "41 57; 43 100;",
        "41:57 43:100",
        "( 41 57) ( 43 100)",
        '41\t57\t"y1 2/0.5"\n43 100 b2+',
    ],
)
def test_msp_dialects(peaks):
    entry = f"NAME: a: b\na stray line\nSynon: c\nSynon: d\nnum peaks: 2\n{peaks}\n"
    found = read(entry + entry + "\n" + entry.replace("num peaks: 2\n", ""))
    assert points(found) == ([41, 43] * 3, [57, 100] * 3)
    assert json.loads(found["header"].values[2]) == {
        "NAME": "a: b",
        "Comments": "a stray line",
        "Synon": "c\nd",
    }
    assert "no_count" in said(found)
    with pytest.raises(sk.InputError, match=r"record 1 .* says '3', but there are 2"):
        read(entry + entry.replace("peaks: 2", "peaks: 3"))


def test_opus_is_cut_to_npt():
    assert points(read(made.opus(a=([1, 2, 3, 99], 3)))) == ([400, 2200, 4000], [3, 2, 1])
    with pytest.raises(sk.InputError, match="block 'a' is damaged"):
        read(made.opus(a=([1, 2], 3), sm=([7, 8], 2)))


def test_opus_blocks_go_by_their_type():
    content = made.opus(report=([5, 5], 2), sm=([7, 8], 2), t=([0.5, 0.25], 2))
    spectrum = sk.read_spectrum(upload(content))
    assert (spectrum.name, spectrum.values.tolist()) == ("transmittance", [0.25, 0.5])
    assert "'sm'" in said(spectrum)["block_chosen"]
    assert sk.read_spectrum(upload(content), block="sm").name == "single_beam"
    assert points(read(made.opus(sm=([7, 8], 2))))[1] == [8, 7]


def test_one_spc_spectrum_uses_the_main_exponent():
    assert points(read(made.spc(np.array([0.5, 1.5], "<f4"), -128, own_exponent=3)))[1] == [1.5, 0.5]
    several = made.spc(np.array([-1, 4], "<i2"), -128, own_exponent=17, flags=5, subfiles=2)
    assert points(read(several))[1] == [8, -2, 8, -2]


@pytest.mark.parametrize(
    ("name", "start", "message"),
    [
        ("uv.spc", b"\xd0\xcf\x11\xe0", "not a Galactic SPC .* as text"),
        ("edx.SPC", b"\x33\x33\x33\x3f", "not a Galactic SPC"),
        ("run", "\ua101Finnigan".encode("utf-16-le"), "Thermo RAW .* msconvert"),
        ("run.wiff", b"\xd0\xcf\x11\xe0", "Sciex"),
    ],
)
def test_closed_formats_are_named(name, start, message):
    for reader in (sk.read, sk.Decomposition):
        with pytest.raises(sk.InputError, match=message):
            reader(upload(start + bytes(600), name))


def test_a_vendor_folder_is_named(tmp_path):
    (tmp_path / "AcqData").mkdir()
    with pytest.raises(sk.InputError, match="MassHunter"):
        sk.read_run(tmp_path)


def test_spa_follows_its_directory_and_its_ends():
    assert points(read(made.spa([1, 2, 3], 400, 600, gap=37))) == ([400, 500, 600], [1, 2, 3])
    falling = read(made.spa([1, 2, 6], 600, 400))
    assert (points(falling)[1], "saturated" in said(falling)) == ([6, 2, 1], True)


def test_andi_needs_only_its_arrays():
    content = made.andi([([41.65, 40.75, 41.25], [1, 2, 4]), ([], []), ([41.75], [8])], [1, 2, 3], scale=0.05)
    assert read(content)["point_count"].values.tolist() == [3, 0, 1]
    run = sk.read_run(upload(content))
    assert (run["mz"].values.tolist(), run.values.tolist()) == ([41, 42], [[7, 0], [0, 0], [0, 8]])


def test_mzml_needs_accessions_alone():
    content = made.mzml(made.mzml_scan([2, 1], [3, 4], level=2, sign=1000129))
    spectrum = sk.read_spectrum(upload(gzip.compress(content), "wrong.txt"))
    assert [spectrum.attrs[key] for key in ("ms_level", "polarity", "spectrum_type")] == [
        2,
        "negative",
        "centroid",
    ]
    assert spectrum.sel(mz=1) == 4
    with pytest.raises(sk.InputError, match=r"unknown compression.*MS:1003780"):
        read(content.replace(b"1000576", b"1003780"))


@pytest.mark.parametrize(
    "text",
    [
        "Sample: a\n\nNo;I %;Intensity;m/z;\n1;9;2,5;43,5;\n2;9;1;41;\n",
        "43.5\t2.5\n41\t1\n# end",
        "  mass   abundance\n  43.5   2.5\n  41.0   1.0\n",
    ],
)
def test_a_table_needs_no_options_and_says_what_it_took(text):
    found = read(text)
    assert points(found) == ([41, 43.5], [1, 2.5])
    assert "columns_taken" in said(found)
    assert found["spectrum_type"].item() == "unknown"


def test_a_table_of_unknown_columns_asks():
    with pytest.raises(sk.InputError, match="Choose by name"):
        read("p,q,s\n5,7,3\n6,8,2\n")
    found = read("p,q,s\n5,7,3\n6,8,2\n", columns={"x": "s", "y": 0}, x_unit="min")
    assert points(found) == ([120, 180], [6, 5])


@pytest.mark.parametrize(
    "text", ["RT (min),m/z,intensity\n1,41,2\n1,42,3\n2,41,4\n2,42,0\n", "time_min,41,mz_42\n1,2,3\n2,4,0\n"]
)
def test_runs_in_long_and_wide_tables(text):
    run = sk.read_run(upload(text))
    assert (run["time"].values.tolist(), run.values.tolist()) == ([60, 120], [[2, 3], [4, 0]])


def test_nested_mzxml_scans_keep_their_order():
    found = read(made.mzxml([5, 6], [1, 2]))
    assert points(found) == ([5, 6, 5, 6], [1, 2, 2, 4])
    np.testing.assert_array_equal(
        found[["time", "precursor_mz"]].to_array(), [[62.5, np.nan], [np.nan, 99.5]]
    )


def test_massbank_keeps_its_licence_and_warns_if_deprecated():
    with pytest.warns(sk.AnalysisWarning, match="deprecated"):
        spectrum = sk.read_spectrum(upload(made.MASSBANK.replace("RECORD", "DEPRECATED: noise\nRECORD")))
    assert (spectrum.values.tolist(), json.loads(spectrum.header)["LICENSE"]) == ([570, 999.5], "CC0")


def test_flex_from_a_folder_a_zip_or_two_uploads(tmp_path):
    files = made.flex([5, 0, 7])
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    uploads = [upload(content, name) for name, content in files.items()]
    for source in (tmp_path, tmp_path / "fid", tmp_path / "acqu", upload(made.zipped(files)), uploads):
        mz = sk.read_spectrum(source)["mz"].values
        np.testing.assert_allclose(
            250 + np.sqrt(1e12 / 4e5 * mz) - 0.05 * mz, [20000, 20002, 20004], rtol=1e-14
        )
    with pytest.raises(sk.InputError, match="both fid and acqu"):
        sk.read(uploads[0])


def test_records_are_chosen_and_never_mixed():
    scans = [(1, 1000130), (2, 1000130), (1, 1000129), (1, 1000130)]
    parts = (
        made.mzml_scan([50], [at], at, level=level, sign=sign, index=at)
        for at, (level, sign) in enumerate(scans)
    )
    records = read(made.mzml(*parts))
    with pytest.raises(sk.InputError, match=r"holds 4 spectra: 0 \(scan=1, 0 s\).*record=0"):
        sk.read_spectrum(records)
    chosen = [sk.read_spectrum(records, **how).item() for how in ({"record": -1}, {"record": "scan=2"})]
    assert chosen == [3, 1]
    with pytest.raises(sk.InputError, match="both polarities"):
        sk.read_spectrum(records, time_s=1.1)
    positive = (made.mzml_scan([50], [at], at, level=level, index=at) for at, level in enumerate([1, 2, 1]))
    assert sk.read_spectrum(read(made.mzml(*positive)), time_s=1.1).item() == 2
    with pytest.raises(sk.InputError, match="both polarities"):
        sk.read_run(records)
    assert sk.read_run(records, polarity="positive").values.tolist() == [[0], [3]]
    assert sk.read_run(records, ms_level=2).values.tolist() == [[1]]
