"""Choose the channels that make one spectrum: one cell mode, no shifted mass, and each mass once."""

import re

import numpy as np

from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.wording import listing, quoted, suggestion
from spectrakit.io.files.request import Request
from spectrakit.io.icpms.labels import Channel
from spectrakit.io.tables.columns.names import name_key

_CONCENTRATION = re.compile(r"pp[mbtq]|[µμunmp]?g ?/ ?(g|kg|m?l)|wt ?%", re.IGNORECASE)


def nominal_of(channel: Channel) -> float:
    """The nearest whole or half mass."""
    return float(np.round(2 * channel.mz) / 2)


def chosen(channels: list[Channel], request: Request, findings: list[Finding]) -> list[int]:
    """Their places, by rising mass."""

    def note(code: str, places: list[int], why: str) -> None:
        if places:
            labels = listing((quoted(channels[at].label) for at in places), 5)
            findings.append(Finding("info", code, f"{request.label}: {why.format(labels)}"))

    if not any(np.isfinite(each.mz) for each in channels):
        message = f"{request.label}: the headings name no masses, so mz is NaN."
        findings.append(Finding("warning", "no_masses", message))
        return list(range(len(channels)))
    shifted = [at for at, each in enumerate(channels) if each.is_shifted]
    note("mass_shifted", shifted, "left out {}, measured at a shifted mass.")
    usable = [at for at, each in enumerate(channels) if np.isfinite(each.mz) and not each.is_shifted]
    if not usable:
        raise InputError(f"{request.label} has only mass-shifted channels, which follow no isotope pattern.")
    if all(_CONCENTRATION.fullmatch(channels[at].mode) for at in usable):
        raise InputError(
            f"{request.label} holds concentrations, which cannot be decomposed. Export counts or cps."
        )
    usable = [at for at in usable if not _CONCENTRATION.fullmatch(channels[at].mode)]
    mode = _mode(list(dict.fromkeys(channels[at].mode for at in usable)), request)
    first: dict[float, int] = {}
    own = [at for at in usable if channels[at].mode == mode]
    repeats = [at for at in own if first.setdefault(nominal_of(channels[at]), at) != at]
    note("isobars_merged", repeats, "left out {}, since an earlier channel has that mass.")
    note(
        "internal_standards",
        [at for at in own if channels[at].is_internal],
        "marks {} as internal standards.",
    )
    return [first[mass] for mass in sorted(first)]


def _mode(modes: list[str], request: Request) -> str:
    named = {mode or "unnamed": mode for mode in modes}
    if (wanted := request.options.mode) is not None:
        for name, mode in named.items():
            if name_key(name) == name_key(wanted):
                return mode
        raise InputError(f"{request.label} has no mode {quoted(wanted)}. {suggestion(wanted, named)}")
    if len(modes) > 1:
        raise InputError(
            f"{request.label} has the modes {listing(map(quoted, named))}, which must not be fitted "
            "together. "
            f"Choose one, as in {request.override(mode=next(iter(named)))}."
        )
    return modes[0]
