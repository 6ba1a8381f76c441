"""ICP-MS exports: the public samples, and small files made here for every layout."""

import gzip
import json
import struct

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import spectrakit as sk
from spectrakit.io.icpms.labels import channel_named
from support import command, public_file
from support.instruments import upload


def read(text, name="run.csv", **options):
    return sk.read_icpms(upload(text.encode(), name), **options)


def codes(array):
    return {each["code"] for each in json.loads(array.attrs["findings"])}


def agilent(*rows, heading="Mg24,Sr88"):
    top = ["C:\\DATA\\a.d", "Intensity Vs Time,CPS", "Acquired      : 1/2/2020 using Batch a.b"]
    return "\r\n".join([*top, f"Time [Sec],{heading}", *rows, "", "", "          Printed:1/2/2020"])


@pytest.mark.parametrize(
    ("path", "shape", "unit", "ends", "first"),
    [
        ("latools/agilent_STD-1.csv", (699, 9), "cps", (24, 138), 200),
        ("latools/agilent_NIST610z-01.csv", (122, 26), "counts", (7, 238), 51),
        ("latools/qtegra_1308H_1.csv", (193, 10), "cps", (11, 88), 620.015376381334),
        ("pewlib/agilent_8900_msms_001.csv", (5, 2), "cps", (153, 182), 0),
        ("pewlib/icap_columns.csv", (5, 5, 3), "cps", (31, 182), 2010.1616169940062),
        ("pewlib/icap_rows.csv", (5, 5, 3), "cps", (31, 182), 2010.1616169940062),
        ("pewlib/nu_line_9.csv", (5, 2), "counts", (np.nan, np.nan), 1),
        ("pysills/perkinelmer_another_demo_file.xl", (310, 45), "cps", (7, 232), 0),
        ("spcal/nu_export_auag.csv", (999, 3), "counts", (107, 197), 0),
        ("derived/glasses_net_cps.csv", (40, 13), "cps", (7, 208), 4939.4),
    ],
)
@pytest.mark.figures("ICP-MS: every public export")
def test_public_exports(path, shape, unit, ends, first):
    array = sk.read_icpms(public_file("icpms", path))
    assert (array.shape, array.attrs["units"], array.values.flat[0]) == (shape, unit, first)
    np.testing.assert_array_equal(array["mz"][[0, -1]], ends)


@pytest.mark.parametrize(
    ("path", "spectra", "total"),
    [
        ("nu_normal", 40, "nu_rare_earth"),
        ("nu_autob.zip", 9260, "nu_full_scan"),
        ("tofwerk_testdata.h5", 4895, "tofwerk_ru"),
    ],
)
def test_public_time_of_flight_runs_add_up(path, spectra, total):
    array = sk.read_icpms(public_file("icpms", "spcal", path))
    expected = pd.read_csv(public_file("icpms", "derived", f"{total}_sum.csv"))
    assert array.sizes["time"] == spectra
    np.testing.assert_array_equal(array["mz"], expected["mz"])
    np.testing.assert_allclose(array.sum("time"), expected["counts"], atol=0.0051)


@pytest.mark.parametrize(
    "label",
    [
        "Mg24",
        "24Mg",
        "Mg(24)",
        "Mg/24",
        "[24Mg]+",
        "Mg24(LR)",
        "24  Mg  [ He ]",
        "Mg24 -> 24",
        "24 -> 24  Mg  [ O2 ]",
        "24Mg (KED)",
        "MG-24",
        "24Mg_cps",
    ],
)
def test_spellings(label):
    channel = channel_named(label)
    assert (channel.mz, channel.element, channel.is_shifted) == (24, "Mg", False)


def test_what_is_no_isotope_or_is_shifted():
    assert not any(map(channel_named, ["S1", "N2", "SiO2", "Sample 12", "x [um]", "24"]))
    assert all(
        channel_named(each).is_shifted for each in ["P31 -> 47", "31 -> 47  P  [ O2 ]", "32S | 32S.16O"]
    )
    assert channel_named("[137Ba]++").mz == 68.5


@pytest.mark.parametrize(
    "spoil",
    [
        lambda text: "\ufeff" + text,
        lambda text: text.replace(",", ";").replace(".5", ",5"),
        lambda text: text.replace(",", "\t"),
        lambda text: text.replace("\r\n", ",,\r\n\r\n"),
    ],
)
def test_an_export_as_people_save_it(spoil):
    array = read(spoil(agilent("0.5,10.5,N/A", "1.5,30,40")))
    np.testing.assert_array_equal(array, [[10.5, np.nan], [30, 40]])
    assert (array["time"].values.tolist(), array.attrs["units"]) == ([0.5, 1.5], "cps")


def test_a_bad_cell_is_located():
    with pytest.raises(sk.InputError, match=r"line 6: 'Sr88' must be a number or blank, not '4o'"):
        read(agilent("0.5,10,20", "1.5,30,4o"))


def test_qtegra_dwell_times():
    top = "a:01/28/2015;\nSoftware:Name=Qtegra;Version=2\n\nTime,24Mg,11B,\n"
    array = read(top + ",dwell time=0.04;xcal factor=2,dwell time=0.05;xcal factor=3,\n0.1,5,6,\n0.2,7,8,\n")
    assert (array["dwell"].values.tolist(), array.values.tolist()) == ([0.05, 0.04], [[6, 5], [8, 7]])


def test_agilent_batch_table_keeps_cell_modes_apart():
    text = (
        "Sample,,,75  As  [ He ],,,75  As  [ No Gas ],,,115  In ( ISTD )  [ He ],\n"
        "Type,Level,Sample Name,Conc. [ ppb ],CPS,CPS RSD,CPS,CPS RSD,Conc. [ ppb ],CPS,CPS RSD\n"
        "CalBlk,1,Blank,<0.000,0,N/A,50,10,0,1000,1\n"
        "Sample,,tap,1.1,200,5,900,2,1.3,1100,2\n"
        "Sample,,tap,1.2,210,5,910,2,1.3,1200,2\n"
    )
    with pytest.raises(sk.InputError, match=r"modes 'He' and 'No Gas'.*mode="):
        read(text)
    array = read(text, mode="he")
    assert array["sample"].values.tolist() == ["Blank", "tap", "tap (2)"]
    assert array.values.tolist() == [[0, 1000], [200, 1100], [210, 1200]]
    assert array["variance"][1].values.tolist() == [100, 484]
    assert read(text, mode="NoGas").values.tolist() == [[50], [900], [910]]


def test_element_layouts():
    top = "Finnigan MAT ELEMENT Raw Data\nMonday, May 1, 2017\nspot.FIN\n2\n0\n16,16\nCPS\n"
    series = read(top + "Time,Li7,U238\n0.1,5,6\n0.2,7,8\n", "spot.FIN2")
    assert (series.values.tolist(), series.attrs["units"]) == ([[5, 6], [7, 8]], "cps")
    table = read(
        "\tBlank\t\tStd 1\t\nIsotope\tIntensity AVG\tIntensity RSD\tIntensity AVG\tIntensity RSD\n"
        "\t[cps]\t[%]\t[cps]\t[%]\nNa23(LR)\t10\t10\t500\t2\nFe56(MR)\t7\t1\t80\t1\nU238(LR)\t1\t50\t900\t1\n",
        "run.ASC",
        mode="LR",
    )
    assert table.to_pandas().to_dict("index") == {"Blank": {23: 10, 238: 1}, "Std 1": {23: 500, 238: 900}}
    assert table["variance"].sel(sample="Std 1", mz=23) == 100


def test_a_folder_of_lines_is_an_image_and_one_of_spots_is_not(tmp_path):
    for number in (1, 2, 10):
        (tmp_path / f"line_{number}.csv").write_text(
            agilent(*(f"{t},{number},{t}" for t in range(number + 2))), "utf-8"
        )
    (tmp_path / "notes.txt").write_text("focus was poor", "utf-8")
    image = sk.read_icpms(tmp_path)
    assert image.dims == ("y", "x", "mz")
    np.testing.assert_array_equal(image.sel(mz=24, x=3), [np.nan, 2, 10])
    assert sk.read_icpms(tmp_path, layout="samples").dims == ("sample", "time", "mz")
    (tmp_path / "line_1.csv").rename(tmp_path / "NIST610.csv")
    assert sk.read_icpms(tmp_path)["sample"].values.tolist() == ["line_2", "line_10", "NIST610"]
    assert "sample: 3" in command("inspect", tmp_path, cwd=tmp_path).stdout


def test_lines_with_stage_positions_may_run_either_way():
    def line(y, places):
        rows = "".join(f"{10 * at},{x},{y},{x + y}\n" for at, x in enumerate(places))
        return upload(
            f"Laser line number:,1\nCycle time (ms),x [um],y [um],Ca44\n{rows}".encode(), f"at {y}.csv"
        )

    image = sk.read_icpms([line(100, [0, 5, 10]), line(200, [15, 10, 5])]).sel(mz=44)
    np.testing.assert_array_equal(image, [[100, 105, 110, np.nan], [np.nan, 205, 210, 215]])


def test_nu_vitesse(tmp_path):
    segment = {"Num": 1, "AcquisitionPeriodNs": 1e4, "AcquisitionCount": 8, "AcquisitionTriggerDelayNs": 1000}
    info = {"MassCalCoefficients": [1, 0.001], "AverageSingleIonArea": 4, "SegmentInfo": [segment]}
    (tmp_path / "run.info").write_text(
        json.dumps(info | {"NumAccumulations1": 2, "NumAccumulations2": 2}), "utf-8"
    )
    (tmp_path / "integrated.index").write_text('[{"FileNum": 1}, {"FileNum": 2}]', "utf-8")
    record = struct.pack("<4I", 1, 1, 4, 2) + struct.pack("<ff5xff5x", 16_000, 8, 20_000, 12)
    (tmp_path / "1.integ").write_bytes(gzip.compress(record))
    array = sk.read_icpms(tmp_path / "run.info")
    assert (array["mz"].values.tolist(), array.values.tolist()) == ([100, 144], [[2, 3]])
    assert "files_missing" in codes(array)
    (tmp_path / "2.integ").write_bytes(record[:-1])
    with pytest.raises(sk.InputError, match="cut short"):
        sk.read_icpms(tmp_path)


@pytest.mark.parametrize("is_large", [False, True])
def test_tofwerk_counts_isobars_once(tmp_path, monkeypatch, is_large):
    with h5py.File(path := tmp_path / "run.h5", "w") as file:
        file.attrs.update(NbrWaveforms=[3], NbrBlocks=[2], NbrMemories=[1], NbrCubes=[1])
        labels = [(b"[40Ar]+", 39.96), (b"[40Ca]+", 39.96), (b"[56Fe]+", 55.93)]
        file["PeakData/PeakTable"] = np.array(labels, [("label", "S64"), ("mass", "f4")])
        file["PeakData/PeakData"] = np.broadcast_to(np.float32([1, 1, 0.5]), (2, 4, 1, 3))
        file["TimingData/BufTimes"] = np.arange(8.0).reshape(2, 4)
        file["TimingData"].attrs["TofPeriod"] = [46_000]
    if is_large:
        monkeypatch.setattr("spectrakit.io.icpms.reading.MAX_FILE_BYTES", 10)
    array = sk.read_icpms(path)
    assert bool(array.chunks) == is_large
    xr.testing.assert_equal(
        array.sum("time").reset_coords(drop=True), xr.DataArray([48, 24], {"mz": [40, 56]})
    )
    assert sk.read_icpms(path, layout="image").shape == (2, 4, 2)


def test_damage_ends_in_a_result_or_a_clear_error():
    random, whole = np.random.default_rng(0), agilent(*(f"{t}.5,{t},7" for t in range(5))).encode()
    refused = 0
    for _ in range(150):
        content = bytearray(whole[: random.integers(20, len(whole) + 60)])
        content[random.integers(len(content))] = random.choice(list(b',;"\n-e0 '))
        try:
            assert sk.read_icpms(upload(bytes(content), "a.csv")).size
        except sk.InputError:
            refused += 1
    assert 0 < refused < 150
