"""Small synthetic files of each instrument format, written apart from the package's own code."""

import base64
import io
import itertools
import struct
import zipfile
import zlib

import numpy as np
import pynumpress
from scipy.io import netcdf_file

TYPES = {"<f4": 1000521, "<f8": 1000523, "<i4": 1000519, "<i8": 1000522}
NUMPRESS = {"linear": 1002312, "pic": 1002313, "slof": 1002314}


def upload(content, name="file"):
    return {"name": name, "content": content.encode() if isinstance(content, str) else content}


def term(number, value="", unit=""):
    """Every name is wrong on purpose."""
    unit = f' unitAccession="{unit}"' if unit else ""
    return f'<cvParam cvRef="MS" accession="MS:{number}" name="?" value="{value}"{unit}/>'


def mzml_array(values, role, kind="<f8", packed=False):
    if kind in NUMPRESS:
        scale = {"linear": [1e4], "pic": [], "slof": [3000.0]}[kind]
        content = bytes(getattr(pynumpress, f"encode_{kind}")(np.array(values, float), *scale))
        terms = term(1000523) + term(NUMPRESS[kind] + 434 * packed)
    else:
        content, terms = (
            np.array(values, kind).tobytes(),
            term(TYPES[kind]) + term(1000574 if packed else 1000576),
        )
    text = base64.b64encode(zlib.compress(content, 1) if packed else content).decode()
    inside = f"{terms}{term(role)}<binary>{text}</binary>"
    return f'<binaryDataArray encodedLength="{len(text)}">{inside}</binaryDataArray>'


def mzml_scan(
    x, y, time=1, unit="UO:0000010", level=1, sign=1000130, kinds=("<f8", "<f8"), packed=False, index=0
):
    arrays = mzml_array(x, 1000514, kinds[0], packed) + mzml_array(y, 1000515, kinds[1], packed)
    return (
        f'<spectrum index="{index}" id="scan={index + 1}" defaultArrayLength="{len(x)}">'
        f'<referenceableParamGroupRef ref="usual"/>{term(1000511, level)}{term(sign)}'
        f'<scanList count="1"><scan>{term(1000016, time, unit)}</scan></scanList>'
        f'<binaryDataArrayList count="2">{arrays}</binaryDataArrayList></spectrum>\n'
    )


def mzml(*scans):
    group = f'<referenceableParamGroup id="usual">{term(1000127)}</referenceableParamGroup>'
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n<mzML xmlns="http://psi.hupo.org/ms/mzml" version="1.1.0">'
        f'<referenceableParamGroupList count="1">{group}</referenceableParamGroupList>'
        f'<run id="synthetic"><spectrumList count="{len(scans)}">{"".join(scans)}</spectrumList></run></mzML>'
    ).encode()


def mzxml(x, y):
    """An MS2 scan inside an MS1 scan, whose y it doubles."""

    def peaks(factor, bits, compression):
        content = np.column_stack([x, np.multiply(y, factor)]).astype(f">f{bits // 8}").tobytes()
        text = base64.b64encode(zlib.compress(content) if compression == "zlib" else content).decode()
        return f'<peaks precision="{bits}" compressionType="{compression}">{text}</peaks>'

    return (
        '<mzXML><msRun scanCount="2">'
        f'<scan num="1" msLevel="1" peaksCount="{len(x)}" retentionTime="PT1M2.5S">'
        f'{peaks(1, 32, "none")}<scan num="2" msLevel="2" polarity="-" peaksCount="{len(x)}">'
        f"<precursorMz>99.5</precursorMz>{peaks(2, 64, 'zlib')}</scan></scan></msRun></mzXML>"
    ).encode()


def andi(scans, times, scale=1.0):
    """Only the data arrays, with the masses stored as multiples of `scale`."""
    buffer, counts = io.BytesIO(), [len(x) for x, _ in scans]
    with netcdf_file(buffer, "w") as file:
        file.createDimension("point_number", None)
        file.createDimension("scan_number", len(scans))
        for name, values, kind, dim in [
            ("scan_index", np.cumsum(counts) - counts, "i", "scan_number"),
            ("point_count", counts, "i", "scan_number"),
            ("scan_acquisition_time", times, "d", "scan_number"),
            ("mass_values", np.concatenate([x for x, _ in scans]) / scale, "f", "point_number"),
            ("intensity_values", np.concatenate([y for _, y in scans]), "f", "point_number"),
        ]:
            file.createVariable(name, kind, (dim,))[:] = values
        file.variables["mass_values"].scale_factor = scale
        file.flush()
        return buffer.getvalue()


def jcamp(data, **labels):
    header = {"TITLE": "synthetic", "JCAMP-DX": "4.24", "XUNITS": "1/CM"} | labels
    return "".join(f"##{key}={value}\n" for key, value in header.items()) + f"##{data}\n##END=\n"


def _letter(number, positive, negative):
    return (negative if number < 0 else positive)[int(str(abs(number))[0])] + str(abs(number))[1:]


def asdf(values, form, per_line):
    """Whole numbers as AFFN, PAC, SQZ or DIF, with DUP added if `form` has it."""
    lines, is_dif = [], "DIF" in form
    for start in range(0, len(values), per_line):
        # After differences, a line begins with the last value again.
        part = values[start - (is_dif and start > 0 and (start > 1 or per_line > 1)) : start + per_line]
        tokens = [_letter(each, "@ABCDEFGHI", " abcdefghi") for each in part]
        if is_dif:
            tokens[1:] = [_letter(b - a, "%JKLMNOPQR", " jklmnopqr") for a, b in itertools.pairwise(part)]
        if form in ("AFFN", "PAC"):
            tokens = [f" {each}" if form == "AFFN" else f"{each:+d}" for each in part]
        if "DUP" in form:
            runs = [(token, len(list(run))) for token, run in itertools.groupby(tokens)]
            tokens = [
                token + (_letter(count, " STUVWXYZs", "") if count > 1 else "") for token, count in runs
            ]
        lines.append(f"{start}{''.join(tokens)}")
    if is_dif and len(values) > 1:
        lines.append(f"{len(values) - 1}{_letter(values[-1], '@ABCDEFGHI', ' abcdefghi')}")
    ends = {"FIRSTX": 0, "LASTX": len(values) - 1, "NPOINTS": len(values)}
    return jcamp("XYDATA=(X++(Y..Y))\n" + "\n".join(lines), **ends)


def spc(y, exponent, own_exponent=0, flags=0, subfiles=1):
    header = bytearray(512)
    struct.pack_into("<BBBbIddIBB", header, 0, flags, 0x4B, 0, exponent, len(y), 4000, 400, subfiles, 1, 2)
    return bytes(header) + (struct.pack("<Bb30x", 0, own_exponent) + y.tobytes()) * subfiles


def spa(y, first, last, gap=0):
    """The values come before their header, `gap` bytes after the directory."""
    start = 304 + 32 + gap
    directory = struct.pack("<HII6xHII6x", 3, start, 4 * len(y), 2, start + 4 * len(y), 24)
    front = b"Spectral Data File".ljust(294, b"\0") + struct.pack("<H8x", 2) + directory + bytes(gap)
    return front + np.array(y, "<f4").tobytes() + struct.pack("<4xIIIff", len(y), 1, 17, first, last)


def opus(**blocks):
    """Each block is a, t, sm or report, with its values and its NPT."""
    codes = {"a": 15 | 4 << 10, "t": 15 | 5 << 10, "sm": 7 | 1 << 10, "report": 15 | 4 << 10 | 5 << 19}
    parts = []
    for key, (y, count) in blocks.items():
        status = b"".join(
            struct.pack("<4shhi", name, 0, 2, value) for name, value in [(b"DPF", 1), (b"NPT", count)]
        )
        for name, value in {b"FXV": 4000, b"LXV": 400, b"CSF": 1}.items():
            status += struct.pack("<4shhd", name, 1, 4, value)
        status += struct.pack("<4shh4s8s", b"DXU", 3, 2, b"WN", b"END")
        parts += [
            (codes[key], np.array(y, "<f4").tobytes()),
            *[(codes[key] | 16, status)] * (key != "report"),
        ]
    entries = len(parts) + 2
    directory, place = struct.pack("<3i", 13 << 10, 3 * entries, 24), 24 + 12 * entries
    for code, content in parts:
        directory, place = (
            directory + struct.pack("<3i", code, len(content) // 4, place),
            place + len(content),
        )
    header = b"\n\n\xfe\xfe" + struct.pack("<d3i", 920622, 24, entries, entries - 1)
    return header + directory + bytes(12) + b"".join(content for _, content in parts)


def flex(y):
    values = {"TD": len(y), "DELAY": 20000, "DW": 2, "ML1": 4e5, "ML2": 250, "ML3": -0.05}
    acqu = "##TITLE= synthetic\n##JCAMPDX= 5.0\n" + "".join(
        f"##${key}= {value}\n" for key, value in values.items()
    )
    return {"fid": np.array(y, "<i4").tobytes(), "acqu": acqu.encode()}


def zipped(files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(f"spot/{name}"), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


MASSBANK = """ACCESSION: SYNTHETIC-1
RECORD_TITLE: Synthetic
LICENSE: CC0
AC$MASS_SPECTROMETRY: MS_TYPE MS2
PK$ANNOTATION: m/z formula
  1.5 X+
PK$NUM_PEAK: 2
PK$PEAK: m/z int. rel.int.
  41.5 570 570
  43 999.5 999
//
"""
