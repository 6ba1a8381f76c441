"""The inputs of a mixture resolution."""

from spectrakit.io.inputs.matrix import MatrixInput

SPECTRA = MatrixInput(
    "spectra",
    "The mixtures: a table with a column of m/z and one for each, a file of several spectra, a GC-MS "
    "run, or an array over sample and mz.",
    unless=("separation_s",),
)
PATTERNS = MatrixInput("patterns", "The pure spectra, if they are known, in the same forms.", required=False)
LIBRARY = MatrixInput(
    "library", "Spectra to name the components by: MSP, MSL, JCAMP-DX or a table.", required=False
)
