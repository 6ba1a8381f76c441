"""A damaged or oversized file ends in a result or an InputError, with little memory."""

import gzip
import struct
import tracemalloc
from contextlib import contextmanager

import numpy as np
import pytest

import spectrakit as sk
from support import instruments as made
from support import public_file
from support.instruments import upload

X, Y = np.arange(40, 70), np.arange(30) // 4 * 100
FILES = {
    "mzml": made.mzml(made.mzml_scan(X, Y), made.mzml_scan(X, Y, packed=True)),
    "numpress": made.mzml(*(made.mzml_scan(X, Y, kinds=("linear", kind)) for kind in ("pic", "slof"))),
    "gzip": gzip.compress(made.mzxml(X, Y), mtime=0),
    "mzxml": made.mzxml(X, Y),
    "andi": made.andi([(X, Y), (X, Y)], [1, 2]),
    "jcamp": made.asdf(Y.tolist(), "DIFDUP", 8).encode(),
    "peak table": made.jcamp("PEAK TABLE=(XY..XY)\n41,57 43,100", NPOINTS=2).encode(),
    "msp": b"Name: a\nNum Peaks: 2\n41 57; 43 100;\n\nName: b\nNum Peaks: 1\n(41 57)\n",
    "massbank": made.MASSBANK.encode(),
    "opus": made.opus(a=(Y, 30), sm=(Y, 30)),
    "spc": made.spc(Y.astype("<i4"), 5, flags=4, subfiles=2),
    "spa": made.spa(Y, 400, 600),
    "flex": made.zipped(made.flex(Y)),
    "text": b"m/z;intensity\n41,5;57\n43;100\n",
}
REAL = [
    "spc/m_ordz.spc",
    "spc/m_xyxy.spc",
    "spc/s_xy.spc",
    "opus/issue82_Opus_test.0",
    "andi/agilent-hplc.cdf",
]


@contextmanager
def within_megabytes(limit):
    tracemalloc.start()
    try:
        yield
        assert tracemalloc.get_traced_memory()[1] < limit * 1e6
    finally:
        tracemalloc.stop()


def damaged(content, count, seed=0):
    random = np.random.default_rng(seed)
    for _ in range(count):
        yield content[: random.integers(len(content))]
        copy = bytearray(content)
        # Half of the changes go near the start, where the sizes are.
        for place in random.integers(
            min(len(content), random.choice([600, 10**9])), size=random.integers(1, 5)
        ):
            copy[place] = random.choice([0, 127, 255, ord("9"), random.integers(256)])
        yield bytes(copy)


@pytest.mark.parametrize("name", [*FILES, *REAL])
@pytest.mark.slow
def test_cuts_and_changed_bytes(name):
    content = FILES.get(name) or public_file("formats", name).read_bytes()
    assert sk.read(upload(content)).sizes["point"]
    outcomes = set()
    with within_megabytes(30):
        for variant in damaged(content, 60 if name in FILES else 15):
            try:
                found = sk.read(upload(variant))
            except sk.InputError:
                outcomes.add("refused")
            else:
                outcomes.add("read")
                assert found["point_count"].sum() == found.sizes["point"]
    assert "refused" in outcomes
    if name != "gzip":  # whose checksum may well catch every change
        assert "read" in outcomes


@pytest.mark.parametrize("name", ["mzml", "mzxml", "gzip", "andi", "opus", "spc", "spa", "jcamp", "flex"])
def test_a_file_that_is_cut_short_is_refused(name):
    with pytest.raises(sk.InputError):
        sk.read(upload(FILES[name][:-20]))


def changed(name, place, number):
    return FILES[name][:place] + struct.pack("<I", number) + FILES[name][place + 4 :]


@pytest.mark.parametrize(
    "content",
    [
        FILES["mzml"].replace(b'Length="30"', b'Length="9000000"'),
        FILES["mzxml"].replace(b'Count="30"', b'Count="9000000000"'),
        FILES["andi"][:4] + b"\x7f\xff\xff\xff" + FILES["andi"][8:],
        FILES["jcamp"].replace(b"NPOINTS=30", b"NPOINTS=9000000000"),
        made.jcamp("XYDATA=(X++(Y..Y))\n0As000000000", FIRSTX=0, LASTX=1, NPOINTS=9 * 10**9).encode(),
        made.mzml(made.mzml_scan(np.zeros(5_000_000), [], packed=True).replace("5000000", "3")),
        changed("spc", 4, 2**31),
        changed("spc", 24, 2**31),
        changed("spa", 460, 2**31),
    ],
    ids=range(9),
)
def test_a_declared_count_takes_no_memory(content):
    with within_megabytes(10), pytest.raises(sk.InputError):
        sk.read(upload(content))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_entities_are_not_expanded(encoding, tmp_path):
    (tmp_path / "private").write_text("text", "utf-8")
    for entity in ('"text"', f'SYSTEM "{(tmp_path / "private").as_uri()}"'):
        text = FILES["mzxml"].decode().replace("99.5", "&e;")
        with pytest.raises(sk.InputError, match="entities"):
            sk.read(upload(f"<!DOCTYPE mzXML [<!ENTITY e {entity}>]>{text}".encode(encoding)))


def test_limits_can_be_raised():
    packed = upload(gzip.compress(FILES["msp"] + b" " * 300_000))
    with pytest.raises(sk.InputError, match="larger max_bytes"):
        sk.read(packed, max_bytes=1e5)
    assert sk.read(packed, max_bytes=1e6).sizes["record"] == 2
    stray = upload(made.andi([([41, 3e9], [1, 1])], [1]))
    with within_megabytes(10), pytest.raises(sk.InputError, match="raise max_cells"):
        sk.read_run(stray)
    assert sk.read_run(stray, mz_range=(40, 42)).values.tolist() == [[0, 1, 0]]
    with pytest.raises(sk.InputError, match="60 cells"):
        sk.read_run(upload(FILES["andi"]), max_cells=59)
    assert sk.read_run(upload(FILES["andi"]), max_cells=60).size == 60
