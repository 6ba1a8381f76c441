"""Reading, beside two peers: `uv run --group benchmark python tests/benchmarks/files.py`."""

import gzip
import tempfile
import tracemalloc
from importlib import resources
from pathlib import Path

import numpy as np
import pymzml
from psims.controlled_vocabulary import ControlledVocabulary
from pyteomics import mzml
from scipy.io import netcdf_file
from timing import figure, median_ms, report

import spectrakit as sk
from support import ROOT
from support import instruments as made

# pyteomics would otherwise download it.
with gzip.open(resources.files("psims.controlled_vocabulary.vendor") / "psi-ms.obo.gz") as packed:
    VOCABULARY = ControlledVocabulary.from_obo(packed, import_resolver=lambda url: None)


def synthetic(path, megabytes, points):
    """Centroids as msconvert writes them: zlib, with 64-bit m/z and 32-bit intensities."""
    random = np.random.default_rng(0)

    def scan(index):
        x, y = np.sort(random.uniform(100, 2000, points)), random.lognormal(8, 2, points)
        text = made.mzml_scan(x, y, index, kinds=("<f8", "<f4"), packed=True, index=index)
        for number, name in NAMES.items():
            text = text.replace(f'{number}" name="?"', f'{number}" name="{name}"')
        return text

    path.write_bytes(made.mzml(*map(scan, range(int(megabytes * 1e6 / len(scan(0)))))))
    return path


NAMES = {
    **{1000514: "m/z array", 1000515: "intensity array", 1000521: "32-bit float", 1000523: "64-bit float"},
    **{
        1000574: "zlib compression",
        1000511: "ms level",
        1000016: "scan start time",
        1000130: "positive scan",
    },
}


def with_pyteomics(path):
    with mzml.MzML(str(path), cv=VOCABULARY, use_index=False) as reader:
        return [(each["m/z array"], each["intensity array"]) for each in reader]


def with_pymzml(path):
    with pymzml.run.Reader(str(path)) as reader:
        return [(each.mz, each.i) for each in reader]


with tempfile.TemporaryDirectory() as folder:
    for points in (500, 10_000):
        large, small = (synthetic(Path(folder, f"{size}.mzML"), size, points) for size in (200, 20))
        assert sum(len(x) for x, _ in with_pyteomics(small)) == sk.read(small).sizes["point"]
        peers = [
            median_ms(lambda read=read, path=large: read(path), 3) for read in (with_pyteomics, with_pymzml)
        ]
        ours = median_ms(lambda path=large: sk.read(path), 3)
        report(f"200 MB of mzML, {points} points a scan", ours, round(min(peers[0] / 2, peers[1])))
        report("  pyteomics", peers[0])
        report("  pymzml", peers[1])
        report("  ours on a tenth of it", median_ms(lambda path=small: sk.read(path), 3))
        tracemalloc.start()
        size, peak = sk.read(large).nbytes, tracemalloc.get_traced_memory()[1]
        figure(f"  peak memory over the {size / 1e6:.0f} MB returned", peak / size, at_most=2)
        tracemalloc.stop()

if (gasoline := ROOT.parent / "shared/public/tof/gasoline-agilent-gcms.cdf").exists():
    report("The gasoline run, read and binned", median_ms(lambda: sk.read_run(gasoline)), 150)
    report("  baseline: scipy only opens it", median_ms(lambda: netcdf_file(gasoline, mmap=False).close()))
