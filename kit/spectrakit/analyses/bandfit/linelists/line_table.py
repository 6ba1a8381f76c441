"""From a table of assigned lines and the settings to checked arrays."""

from typing import NamedTuple

import numpy as np

from spectrakit.analyses.bandfit.linelists import schemes
from spectrakit.analyses.bandfit.linelists.cells import column_unit, numbers, refuse, texts
from spectrakit.analyses.bandfit.linelists.quanta import Quanta, quanta_from_table
from spectrakit.analyses.bandfit.linelists.spfit_quanta import quanta_from_spfit
from spectrakit.analyses.bandfit.rotors.labels import isotope_of_line
from spectrakit.analyses.bandfit.rotors.levels import Integers, Scheme, Transitions, upper_ell
from spectrakit.analyses.bandfit.rotors.lines import ListedLines, groups_of
from spectrakit.analyses.bandfit.settings import MAX_ENERGY, BandFitSettings
from spectrakit.core.findings import Finding
from spectrakit.core.inputs import InputData
from spectrakit.core.wording import listing, quoted, suggestion
from spectrakit.numerics.arrays import Array
from spectrakit.units import IN_WAVENUMBERS, WAVENUMBER, frequency_factor, frequency_unit

# Rotation-vibration lines lie well below this many cm⁻¹, and microwave lines reach above it in MHz.
_HIGHEST_WAVENUMBER = 30_000
_NO_BLEND_MARKS = ["", "0", "no", "False", "false", "FALSE"]


class LineTable(NamedTuple):
    """The lines of a table, and what was inferred in reading it."""

    lines: ListedLines
    findings: tuple[Finding, ...]


def read_lines(table: InputData, settings: BandFitSettings) -> LineTable:
    """Check every row, and convert it to the unit of the results. Bands that are not named are guessed."""
    scheme = None
    if settings.bands:
        scheme = schemes.scheme_of(settings.bands, settings.states, settings.couplings)
    if "spfit_numbers" in table.data.variables:
        named = scheme and schemes.with_isotopes(scheme, [], settings.abundances)
        quanta = quanta_from_spfit(table, settings.spfit_quanta, settings.spfit_states, named)
    else:
        quanta = quanta_from_table(table)
    rows = quanta.rows
    measured = _measurements(table, rows, settings.input_unit)
    findings = [*quanta.findings, *measured.findings]
    if scheme is None:
        kinds = schemes.guess_bands(quanta, measured.position * IN_WAVENUMBERS[measured.unit])
        scheme = schemes.scheme_of(kinds, settings.states, settings.couplings)
        guesses = listing(f"{name} as {kind}" for name, kind in kinds.items())
        findings.append(Finding("info", "bands_inferred", f"Took {guesses}. To change that, set bands."))
    scheme = schemes.with_isotopes(scheme, np.unique(quanta.isotope).tolist(), settings.abundances)

    unit = settings.unit or measured.unit
    to_unit = frequency_factor(measured.unit, unit)
    position = measured.position * to_unit
    weight = numbers(table, "weight", 1.0)[rows]
    refuse(table, rows[(weight < 0) | (weight > 1e30)], "a weight cannot be negative, or above 1e30.")
    if measured.uncertainty is not None:
        weight = weight / (measured.uncertainty * to_unit) ** 2
    transitions = _transitions(table, quanta, scheme)
    observation, share = _blends(table, rows, position)
    lines = ListedLines(
        scheme=scheme,
        unit=unit,
        input_unit=measured.unit,
        has_uncertainties=measured.uncertainty is not None,
        locate_rows=table.locate,
        transitions=transitions,
        row=rows,
        position=position,
        weight=weight,
        is_head=quanta.is_head,
        observation=observation,
        share=share,
    )
    return LineTable(lines=lines, findings=tuple(findings))


class _Measurements(NamedTuple):
    """Positions and uncertainties in the input `unit`."""

    unit: str
    position: Array
    uncertainty: Array | None
    findings: list[Finding]


def _measurements(table: InputData, rows: Integers, input_unit: str | None) -> _Measurements:
    """A row's unit is that in its cell, or else that in the heading, or else the input unit."""
    cells, cell_of_row = np.unique(texts(table, "unit")[rows], return_inverse=True)
    heading_unit = column_unit(table, "position")
    units = [frequency_unit(cell) if cell else heading_unit for cell in cells.tolist()]
    is_unreadable = np.array([bool(cell) and not unit for cell, unit in zip(cells, units, strict=True)])
    refuse(table, rows[is_unreadable[cell_of_row]], f"the unit must be {listing(IN_WAVENUMBERS, last='or')}.")
    position = numbers(table, "position")[rows]
    is_absurd = (position == 0) | (abs(position) > MAX_ENERGY)
    refuse(table, rows[is_absurd], "the position is 0 or too large to be one.")

    findings = []
    if input_unit is None:
        all_are_frequencies = all(unit not in (None, WAVENUMBER) for unit in units)
        input_unit = "MHz" if all_are_frequencies else WAVENUMBER
        if not any(units) and np.median(position) > _HIGHEST_WAVENUMBER:
            input_unit = "MHz"
            message = (
                "The positions are too high for cm⁻¹, so they were taken as MHz. To choose, set input_unit."
            )
            findings.append(Finding("info", "unit_inferred", message))
    factors = np.array([frequency_factor(unit or input_unit, input_unit) for unit in units])[cell_of_row]
    uncertainty = None
    if "uncertainty" in table.data.variables:
        uncertainty = numbers(table, "uncertainty")[rows]
        refuse(table, rows[(uncertainty < 1e-30) | (uncertainty > 1e30)], "an uncertainty must be above 0.")
        its_unit = column_unit(table, "uncertainty")
        uncertainty = uncertainty * (frequency_factor(its_unit, input_unit) if its_unit else factors)
    return _Measurements(
        unit=input_unit, position=position * factors, uncertainty=uncertainty, findings=findings
    )


def _transitions(table: InputData, quanta: Quanta, scheme: Scheme) -> Transitions:
    band = _band_numbers(table, quanta, scheme)
    cells, cell_of_row = np.unique(quanta.isotope, return_inverse=True)
    isotope = np.array([isotope_of_line(cell, scheme) for cell in cells.tolist()])[cell_of_row]
    has_ell = scheme.ell(scheme.ends(band).lower) > 0
    return Transitions(
        band=band,
        isotope=isotope,
        delta_K=quanta.delta_K,
        delta_J=quanta.delta_J,
        K=quanta.K,
        J=quanta.J,
        ell=np.where(has_ell, _lower_ell(table, quanta, scheme, band), 0),
        parity=np.where(has_ell, quanta.parity, 0),
    )


def _band_numbers(table: InputData, quanta: Quanta, scheme: Scheme) -> Integers:
    """A band's name may be in another case, or be left out if there is only one."""
    names = scheme.band_names
    number_of = {name.casefold(): number for number, name in enumerate(names)}
    number_of |= {name: number for number, name in enumerate(names)}
    if len(names) == 1:
        number_of[""] = 0
    cells, cell_of_row = np.unique(quanta.band, return_inverse=True)
    of_cells = [number_of.get(cell, number_of.get(cell.casefold(), -1)) for cell in cells.tolist()]
    band = np.array(of_cells)[cell_of_row]
    if (band < 0).any():
        cell = str(quanta.band[band < 0][0])
        problem = f"the band {quoted(cell)} is not in bands." if cell else "the band is not given."
        refuse(table, quanta.rows[quanta.band == cell], f"{problem} {suggestion(cell, names)}")
    return band


def _lower_ell(table: InputData, quanta: Quanta, scheme: Scheme, band: Integers) -> Integers:
    """The signed l of the lower level. It may be left blank where the selection rules decide it."""
    states = scheme.ends(band)
    upper_size = scheme.ell(states.upper)
    size = scheme.ell(states.lower)
    plus_obeys = upper_ell(upper_size, quanta.delta_K, size).obeys_rule
    minus_obeys = upper_ell(upper_size, quanta.delta_K, -size).obeys_rule
    is_blank = np.isnan(quanta.ell)
    sign_matters = (size > 0) & ((quanta.K > 0) | (quanta.delta_K != 0))
    is_open = is_blank & sign_matters & plus_obeys & minus_obeys
    refuse(table, quanta.rows[is_open], "the lower state has l > 0, so give the sign of its l in a column l.")
    by_rule = np.where(minus_obeys & ~plus_obeys, -size, size)
    ell = np.where(is_blank, by_rule, quanta.ell).astype(np.int64)
    refuse(table, quanta.rows[(abs(ell) != size) & (size > 0)], "l is not that of the band's lower state.")
    return ell


def _blends(table: InputData, rows: Integers, position: Array) -> tuple[Integers, Array]:
    """Each row's observation, numbered in the table's order, and its share in it.

    Rows with the same mark and position are one observation. So one mark may serve every blend.
    """
    marks = texts(table, "blend")[rows]
    is_marked = ~np.isin(marks, _NO_BLEND_MARKS)
    if not is_marked.any():
        return np.arange(len(rows)), np.ones(len(rows))
    _, mark_number = np.unique(marks, return_inverse=True)
    _, position_number = np.unique(position, return_inverse=True)
    row_if_unmarked = np.where(is_marked, -1, np.arange(len(rows)))
    blends = groups_of(mark_number, position_number, row_if_unmarked)
    place_in_table = np.argsort(np.argsort(blends.first))
    observation = place_in_table[blends.group]
    given_share = np.nan_to_num(numbers(table, "blend_weight", 1.0)[rows], nan=1.0)
    share = np.where(is_marked, given_share, 1.0)
    refuse(table, rows[share <= 0], "a blend weight must be above 0.")
    return observation, share / np.bincount(observation, share)[observation]
