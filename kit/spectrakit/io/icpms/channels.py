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


def chosen_places(channels: list[Channel], request: Request, findings: list[Finding]) -> list[int]:
    """The places of the channels to keep, by rising mass. If none has a mass, all are kept in their order."""
    label = request.label
    if not any(np.isfinite(channel.mz) for channel in channels):
        findings.append(
            Finding("warning", "no_masses", f"{label}: the headings name no masses, so mz is NaN.")
        )
        return list(range(len(channels)))
    if shifted := [channel for channel in channels if channel.is_shifted]:
        message = f"{label}: left out {_labels(shifted)}, measured at a shifted mass."
        findings.append(Finding("info", "mass_shifted", message))

    usable = _usable(channels, label)
    modes = list(dict.fromkeys(channel.mode for channel in usable.values()))
    mode = _chosen_mode(modes, request)
    in_mode = {place: channel for place, channel in usable.items() if channel.mode == mode}
    place_of_mass: dict[float, int] = {}
    repeats = []
    for place, channel in in_mode.items():
        mass = nominal_of(channel)
        if mass in place_of_mass:
            repeats.append(channel)
        else:
            place_of_mass[mass] = place
    if repeats:
        message = f"{label}: left out {_labels(repeats)}, since an earlier channel has that mass."
        findings.append(Finding("info", "isobars_merged", message))
    if standards := [channel for channel in in_mode.values() if channel.is_internal]:
        message = f"{label}: marks {_labels(standards)} as internal standards."
        findings.append(Finding("info", "internal_standards", message))
    return [place_of_mass[mass] for mass in sorted(place_of_mass)]


def _labels(channels: list[Channel]) -> str:
    return listing((quoted(channel.label) for channel in channels), 5)


def _usable(channels: list[Channel], label: str) -> dict[int, Channel]:
    """The channels that hold a signal at an isotope's own mass, by their places."""
    unshifted = {
        place: channel
        for place, channel in enumerate(channels)
        if np.isfinite(channel.mz) and not channel.is_shifted
    }
    if not unshifted:
        raise InputError(f"{label} has only mass-shifted channels, which follow no isotope pattern.")
    # The unit of a concentration stands where a mode would, as in "Pb208 (ppm)".
    signals = {place: each for place, each in unshifted.items() if not _CONCENTRATION.fullmatch(each.mode)}
    if not signals:
        raise InputError(f"{label} holds concentrations, which cannot be decomposed. Export counts or cps.")
    return signals


def _chosen_mode(modes: list[str], request: Request) -> str:
    """The user's choice of cell gas or resolution, or else the only one."""
    mode_by_name = {mode or "unnamed": mode for mode in modes}
    wanted = request.options.mode
    if wanted is not None:
        for name, mode in mode_by_name.items():
            if name_key(name) == name_key(wanted):
                return mode
        raise InputError(f"{request.label} has no mode {quoted(wanted)}. {suggestion(wanted, mode_by_name)}")
    if len(modes) > 1:
        names = list(mode_by_name)
        raise InputError(
            f"{request.label} has the modes {listing(map(quoted, names))}, which must not be fitted "
            f"together. Choose one, as in {request.override(mode=names[0])}."
        )
    return modes[0]
