"""Find analyses and the upper layers by name, importing each on first use."""

from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from spectrakit.core.errors import InputError
from spectrakit.core.wording import suggestion

if TYPE_CHECKING:
    from spectrakit.core.analysis import Analysis

AnalysisClass = TypeVar("AnalysisClass", bound="type[Analysis[Any]]")


class BuiltIn(NamedTuple):
    """An analysis's classes, in ``analysis.py``, ``view/figures.py`` and ``view/dashboard.py``."""

    analysis: str
    figures: str
    dashboard: str


class View(NamedTuple):
    """Where an analysis's figures and dashboard are, as ``"module:name"``."""

    figures: str
    dashboard: str


#: By their folders in ``analyses``.
BUILT_IN = {
    "calibration": BuiltIn("MassCalibration", "CalibrationFigures", "CalibrationDashboard"),
    "decomposition": BuiltIn("Decomposition", "DecompositionFigures", "DecompositionDashboard"),
    "timelag": BuiltIn("TimeLagMap", "TimeLagFigures", "TimeLagDashboard"),
    "bandfit": BuiltIn("BandFit", "BandFitFigures", "BandFitDashboard"),
    "peaks": BuiltIn("PeakShapes", "PeakFigures", "PeakDashboard"),
    "mixtures": BuiltIn("MixtureResolution", "MixtureFigures", "MixtureDashboard"),
    "chromatograms": BuiltIn("Chromatograms", "ChromatogramFigures", "ChromatogramDashboard"),
    "acquisition": BuiltIn("AcquisitionPlan", "AcquisitionFigures", "AcquisitionDashboard"),
    "scans": BuiltIn("ScanEnhancement", "ScanFigures", "ScanDashboard"),
    "appearance": BuiltIn("AppearanceEnergy", "AppearanceFigures", "AppearanceDashboard"),
}
# What `Analysis` calls in the layers above it.
SERVICES = {
    "cluster": "spectrakit.batch.sweeps.engine:solve_on",
    "dashboard": "spectrakit.ui.frame.dashboard:Dashboard",
    "display": "spectrakit.ui.frame.display:display_analysis",
    "export": "spectrakit.io.writing.export:table_files",
    "figures": "spectrakit.ui.figures.generic:GenericFigures",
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
    """Class decorator that lets `load` find an analysis of your own by its ``name``.

    Parameters
    ----------
    cls
        A subclass of `Analysis`. Its ``name`` must not be that of a built-in one.

    Returns
    -------
    type
        The same class.
    """
    if cls.name in BUILT_IN:
        raise InputError(f"{cls.name!r} is a built-in analysis. Give {cls.__name__} another name.")
    _registered[cls.name] = cls
    return cls


def analysis_names() -> list[str]:
    return [*BUILT_IN, *_registered]


def analysis_class(name: str) -> "type[Analysis[Any]]":
    # Names come from saved files, so they select from these tables and are never imported themselves.
    if name in BUILT_IN:
        built_in: type[Analysis[Any]] = resolve(f"{_package(name)}.analysis:{BUILT_IN[name].analysis}")
        return built_in
    if name not in _registered:
        raise InputError(f"There is no analysis called {name!r}. {suggestion(name, analysis_names())}")
    return _registered[name]


def is_built_in(cls: type) -> bool:
    """A user's subclass of a built-in analysis is not."""
    name = getattr(cls, "name", "")
    return name in BUILT_IN and cls.__module__ == f"{_package(name)}.analysis"


def is_known(cls: "type[Analysis[Any]]") -> bool:
    """Whether `analysis_class` finds this very class by its name."""
    return is_built_in(cls) or _registered.get(cls.name) is cls


def view_of(cls: "type[Analysis[Any]]") -> View | None:
    """That of a built-in analysis, which must not import it, since computing needs no bokeh."""
    if not is_built_in(cls):
        return None
    classes = BUILT_IN[cls.name]
    folder = f"{_package(cls.name)}.view"
    return View(f"{folder}.figures:{classes.figures}", f"{folder}.dashboard:{classes.dashboard}")


def _package(name: str) -> str:
    return f"spectrakit.analyses.{name}"
