"""The change of settings that frees, fixes or drops one constant."""

from typing import Any

from spectrakit.analyses.bandfit.fit.solution import Fit
from spectrakit.analyses.bandfit.rotors.constants import Constant, expand, parse
from spectrakit.analyses.bandfit.settings import BandFitSettings

#: The setting that lists the constants of each status.
_SETTING_OF = {"free": "free", "fixed": "fixed", "tied": "ties", "prior": "priors"}


def with_role(
    fit: Fit, settings: BandFitSettings, name: str, role: str, value: float | str = 0.0
) -> dict[str, Any]:
    """The settings that make `name` free, fixed at `value`, or absent. Other constants keep their roles."""
    scheme = fit.lines.scheme
    status_of = dict(zip(fit.constraints.constants, fit.constraints.status, strict=True))

    def meant_by(listed: str) -> list[Constant]:
        return expand(parse(listed, scheme), scheme, settings.is_separate)

    targets = set(meant_by(name))
    given = settings.as_dict()
    free = [each.name for each in fit.constraints.free] if settings.free is None else settings.free
    given["free"] = dict.fromkeys(free)
    changes: dict[str, Any] = {}
    for status, setting in _SETTING_OF.items():
        entries = given[setting]
        touched = [listed for listed in entries if targets.intersection(meant_by(listed))]
        kept = {listed: entry for listed, entry in entries.items() if listed not in touched}
        # A name that stood for several constants gives way to the names of the others.
        for listed in touched:
            for constant in meant_by(listed):
                if constant not in targets and status_of[constant] == status:
                    kept.setdefault(constant.name, entries[listed])
        changes[setting] = kept
    if role != "absent":
        changes[role][name] = value
    stays_automatic = settings.free is None and role == "fixed"
    changes["free"] = None if stays_automatic else list(changes["free"])
    return changes
