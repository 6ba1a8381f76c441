"""Find analyses and the upper layers by name, importing each on first use."""

from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeVar

from spectrakit.core.errors import InputError
from spectrakit.core.wording import suggestion

if TYPE_CHECKING:
    from spectrakit.core.analysis import Analysis

AnalysisClass = TypeVar("AnalysisClass", bound="type[Analysis[Any]]")

BUILT_IN = {
    "calibration": "spectrakit.analyses.calibration.analysis:MassCalibration",
    "decomposition": "spectrakit.analyses.decomposition.analysis:Decomposition",
    "timelag": "spectrakit.analyses.timelag.analysis:TimeLagMap",
    "bandfit": "spectrakit.analyses.bandfit.analysis:BandFit",
    "peaks": "spectrakit.analyses.peaks.analysis:PeakShapes",
    "mixtures": "spectrakit.analyses.mixtures.analysis:MixtureResolution",
    "chromatograms": "spectrakit.analyses.chromatograms.analysis:Chromatograms",
    "acquisition": "spectrakit.analyses.acquisition.analysis:AcquisitionPlan",
    "scans": "spectrakit.analyses.scans.analysis:ScanEnhancement",
    "appearance": "spectrakit.analyses.appearance.analysis:AppearanceEnergy",
}
# What `Analysis` calls in the layers above it.
SERVICES = {
    "cluster": "spectrakit.batch.sweeps.engine:solve_on",
    "display": "spectrakit.ui.frame.display:display_analysis",
    "export": "spectrakit.io.writing.export:export_tables",
    "report": "spectrakit.ui.pages.report:write_report",
}
_registered: dict[str, "type[Analysis[Any]]"] = {}


def resolve(target: Any) -> Any:
    """Import ``"module:name"``; anything but text is already the thing meant."""
    if not isinstance(target, str):
        return target
    module, _, name = target.partition(":")
    return getattr(import_module(module), name)


def register(cls: AnalysisClass) -> AnalysisClass:
    """Class decorator that lets `load` find an analysis of your own by its ``name``."""
    if cls.name in BUILT_IN:
        raise InputError(f"{cls.name!r} is a built-in analysis. Give {cls.__name__} another name.")
    _registered[cls.name] = cls
    return cls


def analysis_names() -> list[str]:
    return [*BUILT_IN, *_registered]


def analysis_class(name: str) -> "type[Analysis[Any]]":
    # Names come from saved files, so they select from these tables and are never imported themselves.
    found: type[Analysis[Any]] | None = resolve(BUILT_IN.get(name) or _registered.get(name))
    if found is None:
        raise InputError(f"There is no analysis called {name!r}. {suggestion(name, analysis_names())}")
    return found
