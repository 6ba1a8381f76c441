"""The factors against scipy's CODATA values, and the spellings that are easily confused."""

import re

import pytest
from scipy import constants

from spectrakit import units

ROUNDING = 1e-15


def test_every_unit_of_time_has_its_si_size():
    expected = {
        "h": constants.hour,
        **dict.fromkeys(["min", "minutes"], constants.minute),
        **dict.fromkeys(["s", "sec", "seconds"], 1),
        "ms": constants.milli,
        **dict.fromkeys(["\N{MICRO SIGN}s", "\N{GREEK SMALL LETTER MU}s", "us", "usec"], constants.micro),
        "ns": constants.nano,
        "ps": constants.pico,
    }
    assert expected == units.SECONDS
    assert units.SECONDS.keys() >= units.FLIGHT_TIME_UNITS


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("Time in Minutes", "min"),
        ("Milliseconds", "ms"),
        ("msec", "ms"),
        ("microseconds", "us"),
        ("nanoseconds", "ns"),
        (" Second ", "s"),
        ("hours", "h"),
        ("m", ""),
        ("mu", ""),
    ],
)
def test_a_unit_of_time_is_found_in_words(text, unit):
    assert units.time_unit_in(text) == unit


@pytest.mark.parametrize(
    ("unit", "hertz"),
    [
        ("cm-1", constants.c / constants.centi),
        ("THz", constants.tera),
        ("GHz", constants.giga),
        ("MHz", constants.mega),
        ("kHz", constants.kilo),
        ("Hz", 1),
    ],
)
def test_frequencies_and_wavenumbers_convert_by_the_speed_of_light(unit, hertz):
    assert units.frequency_factor(unit, "Hz") == pytest.approx(hertz, rel=ROUNDING)
    assert units.frequency_unit(unit.upper()) == unit


def test_a_wavenumber_has_many_spellings_and_no_wavelength_is_one():
    for text in (*units.WAVENUMBER_SPELLINGS, "Kayser", "wavenumbers"):
        assert units.frequency_unit(text) == "cm-1"
    for text in (*units.WAVELENGTH_UNITS, *units.PHOTON_ENERGY_UNITS, "m-1", ""):
        assert units.frequency_unit(text) is None


def test_an_electronvolt_as_a_molar_heat():
    kilojoules = constants.eV * constants.Avogadro / constants.kilo
    expected = {"eV": 1, "kJ/mol": kilojoules, "kcal/mol": kilojoules / constants.calorie}
    # The factors have six decimals.
    assert pytest.approx(expected, abs=5e-7) == units.PER_EV


def test_prefixes_of_rates_energies_and_axes():
    assert units.COUNTS_PER_SECOND["kcps"] == constants.kilo
    assert units.COUNTS_PER_SECOND["mcps"] == constants.mega
    assert units.ELECTRON_ENERGY_PER_EV["mev"] == 1 / constants.milli
    assert units.axis_factor("mz", "kDa") == constants.kilo
    assert units.axis_factor("wavenumber", "1/m") == constants.centi
    assert units.axis_factor("time", "kDa") == 1


def test_no_unit_is_both_counts_and_a_rate():
    assert not set(units.COUNT_UNITS) & set(units.COUNTS_PER_SECOND)
    for unit in units.COUNTS_OR_RATE_PATTERN.split("|"):
        assert unit in units.COUNT_UNITS or unit in units.COUNTS_PER_SECOND


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("m", "m"),
        ("MS", "ms"),
        ("Min", "min"),
        ("mu", "mu"),
        ("mHz", "mHz"),
        ("mhz", "MHz"),
        ("\N{GREEK SMALL LETTER MU}s", "\N{MICRO SIGN}s"),
        ("h", None),
    ],
)
def test_a_heading_keeps_its_case_only_where_that_tells_units_apart(text, unit):
    assert units.heading_unit(text) == unit


def test_spellings_of_one_unit_are_the_same():
    assert units.is_same_spelling("US", "µs")
    assert not units.is_same_spelling("ms", "µs")
    assert units.is_same_position_unit("m/z", "u")
    assert not units.is_same_position_unit("mm", "µm")


def test_a_molarity_needs_brackets():
    assert re.fullmatch(units.BRACKETED_CONCENTRATION_PATTERN, "mM")
    assert not re.fullmatch(units.BARE_CONCENTRATION_PATTERN, "mM")
    assert re.fullmatch(units.BARE_CONCENTRATION_PATTERN, "ug_g")
