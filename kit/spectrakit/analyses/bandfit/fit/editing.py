"""The change of settings that frees, fixes or drops one constant."""

from typing import Any

from spectrakit.analyses.bandfit.fit.solution import Fit
from spectrakit.analyses.bandfit.rotors.constants import Constant, expand, parse
from spectrakit.analyses.bandfit.settings import BandFitSettings


def with_role(
    fit: Fit, settings: BandFitSettings, name: str, role: str, value: float | str = 0.0
) -> dict[str, Any]:
    """`role` is free, fixed or absent. Every other constant keeps the role that it has now."""
    scheme, separate = fit.lines.scheme, settings.preset == "separate"

    def meant(listed: str) -> list[Constant]:
        return expand(parse(listed, scheme), scheme, separate)

    targets, given = set(meant(name)), settings.as_dict()
    chosen = [each.name for each in fit.constraints.free]
    given["free"] = dict.fromkeys(chosen if settings.free is None else settings.free)
    changes: dict[str, Any] = {}
    for key in ("free", "fixed", "ties", "priors"):
        kept = {listed: entry for listed, entry in given[key].items() if not targets & set(meant(listed))}
        # A name that stood for several constants gives way to the names of the others.
        for listed, entry in given[key].items():
            rest = [] if listed in kept else [each for each in meant(listed) if each not in targets]
            kept |= {
                each.name: entry for each in rest if _role_of(fit, each) == key and each.name not in kept
            }
        changes[key] = kept
    if role != "absent":
        changes[role][name] = value
    stays_automatic = settings.free is None and role == "fixed"
    return changes | {"free": None if stays_automatic else list(changes["free"])}


def _role_of(fit: Fit, constant: Constant) -> str:
    status = fit.constraints.status[fit.constraints.constants.index(constant)]
    return {"tied": "ties", "prior": "priors"}.get(status, status)
