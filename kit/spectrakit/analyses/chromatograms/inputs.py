"""The input of the chromatograms."""

from spectrakit.io.inputs.matrix import MatrixInput

RUN = MatrixInput(
    "run",
    "A GC-MS run: ANDI netCDF, mzML or mzXML, a table of time, m/z and intensity, or an array over "
    "time and mz.",
)
