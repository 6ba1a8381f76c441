"""spectrakit: a Jupyter-first kit for mass spectrometry and infrared spectroscopy."""

from typing import TYPE_CHECKING

from spectrakit._version import __version__
from spectrakit.core.errors import AnalysisWarning, InputError, MissingInputError
from spectrakit.core.findings import Finding
from spectrakit.core.registry import register
from spectrakit.core.registry import resolve as _resolve

__all__ = [
    "AcquisitionPlan",
    "Analysis",
    "AnalysisWarning",
    "AppearanceEnergy",
    "BandFit",
    "Chromatograms",
    "Column",
    "ComponentLibrary",
    "Dashboard",
    "Decomposition",
    "Energy",
    "Example",
    "Figures",
    "Finding",
    "InputError",
    "MassCalibration",
    "MatrixInput",
    "MissingInputError",
    "MixtureResolution",
    "PeakShapes",
    "Range",
    "ScanEnhancement",
    "Settings",
    "Stages",
    "TableInput",
    "TimeLagMap",
    "Trace",
    "__version__",
    "draggable_box",
    "explore",
    "find_formulas",
    "load",
    "read",
    "read_icpms",
    "read_run",
    "read_spectrum",
    "read_table",
    "register",
    "setting",
    "stage",
    "sweep",
    "thermochemistry",
    "variable",
    "write_jcamp",
    "write_msp",
    "write_mzml",
]

# Imported on first use: numpy, xarray and scipy take over a second between them.
_LAZY = {
    "AcquisitionPlan": "spectrakit.analyses.acquisition.analysis",
    "Analysis": "spectrakit.core.analysis",
    "AppearanceEnergy": "spectrakit.analyses.appearance.analysis",
    "BandFit": "spectrakit.analyses.bandfit.analysis",
    "Chromatograms": "spectrakit.analyses.chromatograms.analysis",
    "Column": "spectrakit.io.tables.columns.matching",
    "ComponentLibrary": "spectrakit.analyses.decomposition.library.components",
    "Dashboard": "spectrakit.ui.frame.dashboard",
    "Decomposition": "spectrakit.analyses.decomposition.analysis",
    "Energy": "spectrakit.chem.energies",
    "Example": "spectrakit.core.examples",
    "Figures": "spectrakit.ui.figures.base",
    "MassCalibration": "spectrakit.analyses.calibration.analysis",
    "MatrixInput": "spectrakit.io.inputs.matrix",
    "MixtureResolution": "spectrakit.analyses.mixtures.analysis",
    "PeakShapes": "spectrakit.analyses.peaks.analysis",
    "Range": "spectrakit.core.settings.model",
    "ScanEnhancement": "spectrakit.analyses.scans.analysis",
    "Settings": "spectrakit.core.settings.model",
    "Stages": "spectrakit.core.stages",
    "TableInput": "spectrakit.io.inputs.table",
    "TimeLagMap": "spectrakit.analyses.timelag.analysis",
    "Trace": "spectrakit.ui.figures.traces",
    "draggable_box": "spectrakit.ui.figures.base",
    "explore": "spectrakit.ui.pages.explorer",
    "find_formulas": "spectrakit.analyses.calibration.reporting.formulae",
    "load": "spectrakit.core.store.loading",
    "read": "spectrakit.io.spectra.reading",
    "read_icpms": "spectrakit.io.icpms.reading",
    "read_run": "spectrakit.io.spectra.reading",
    "read_spectrum": "spectrakit.io.spectra.reading",
    "read_table": "spectrakit.io.tables.reading",
    "setting": "spectrakit.core.settings.specs",
    "stage": "spectrakit.core.stages",
    "sweep": "spectrakit.batch.sweeps.running",
    "thermochemistry": "spectrakit.analyses.appearance.methods.thermochemistry",
    "variable": "spectrakit.core.results",
    "write_jcamp": "spectrakit.io.writing.spectra",
    "write_msp": "spectrakit.io.writing.spectra",
    "write_mzml": "spectrakit.io.writing.mzml",
}

if TYPE_CHECKING:
    from spectrakit.analyses.acquisition.analysis import AcquisitionPlan
    from spectrakit.analyses.appearance.analysis import AppearanceEnergy
    from spectrakit.analyses.appearance.methods.thermochemistry import thermochemistry
    from spectrakit.analyses.bandfit.analysis import BandFit
    from spectrakit.analyses.calibration.analysis import MassCalibration
    from spectrakit.analyses.calibration.reporting.formulae import find_formulas
    from spectrakit.analyses.chromatograms.analysis import Chromatograms
    from spectrakit.analyses.decomposition.analysis import Decomposition
    from spectrakit.analyses.decomposition.library.components import ComponentLibrary
    from spectrakit.analyses.mixtures.analysis import MixtureResolution
    from spectrakit.analyses.peaks.analysis import PeakShapes
    from spectrakit.analyses.scans.analysis import ScanEnhancement
    from spectrakit.analyses.timelag.analysis import TimeLagMap
    from spectrakit.batch.sweeps.running import sweep
    from spectrakit.chem.energies import Energy
    from spectrakit.core.analysis import Analysis
    from spectrakit.core.examples import Example
    from spectrakit.core.results import variable
    from spectrakit.core.settings.model import Range, Settings
    from spectrakit.core.settings.specs import setting
    from spectrakit.core.stages import Stages, stage
    from spectrakit.core.store.loading import load
    from spectrakit.io.icpms.reading import read_icpms
    from spectrakit.io.inputs.matrix import MatrixInput
    from spectrakit.io.inputs.table import TableInput
    from spectrakit.io.spectra.reading import read, read_run, read_spectrum
    from spectrakit.io.tables.columns.matching import Column
    from spectrakit.io.tables.reading import read_table
    from spectrakit.io.writing.mzml import write_mzml
    from spectrakit.io.writing.spectra import write_jcamp, write_msp
    from spectrakit.ui.figures.base import Figures, draggable_box
    from spectrakit.ui.figures.traces import Trace
    from spectrakit.ui.frame.dashboard import Dashboard
    from spectrakit.ui.pages.explorer import explore
else:

    def __getattr__(name: str) -> object:
        if name not in _LAZY:
            raise AttributeError(f"module 'spectrakit' has no attribute {name!r}")
        return _resolve(f"{_LAZY[name]}:{name}")

    def __dir__() -> list[str]:
        return list(__all__)
