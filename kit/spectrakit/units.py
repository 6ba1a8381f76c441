"""Every unit's spellings, and the factors between units.

Each table says whether its keys are matched exactly or without case. They are kept apart on purpose, because
one spelling means different things in different places: ``s`` is a second under a time, but marks a rate in
the heading ``Counts/s``. A new spelling can thus change how an old file is read. Codes that belong to one
file format, such as mzML's accessions, stay with its reader, which translates them to the spellings here.
"""

import re
import unicodedata

# Time

#: The seconds in each unit of time, by its exact spelling. The micro sign and the Greek mu look alike.
SECONDS = {
    "min": 60.0,
    "minutes": 60.0,
    "s": 1.0,
    "sec": 1.0,
    "seconds": 1.0,
    "µs": 1e-6,
    "μs": 1e-6,
    "us": 1e-6,
    "usec": 1e-6,
    "h": 3600.0,
    "ms": 1e-3,
    "ns": 1e-9,
    "ps": 1e-12,
}
#: The units that mark a peak's position as a flight time. Minutes would mean a retention time.
FLIGHT_TIME_UNITS = frozenset({"s", "ms", "us", "µs", "μs", "ns", "ps"})
# Seconds come last, because "milliseconds" contains "sec" too.
_TIME_WORDS = {"ms": "millis|msec", "us": "micros", "ns": "nanos", "min": "min", "h": "hour", "s": "sec"}


def time_unit_in(text: str) -> str:
    """The key of `SECONDS` that words such as ``Time in Minutes`` name, or ``""`` if they name none."""
    text = text.strip().lower()
    if text in SECONDS:
        return text
    for unit, pattern in _TIME_WORDS.items():
        if re.search(pattern, text):
            return unit
    return ""


def seconds_per(unit: str) -> float:
    """The length of a unit of time, however it is spelt. Text that names none counts as seconds."""
    return SECONDS[unit if unit in SECONDS else time_unit_in(unit) or "s"]


# Wavenumber and frequency

WAVENUMBER = "cm-1"
#: The speed of light in cm/µs, which is exact.
MHZ_PER_WAVENUMBER = 29979.2458
#: Each unit of a line's position, in cm⁻¹.
IN_WAVENUMBERS = {
    WAVENUMBER: 1.0,
    "THz": 1e6 / MHZ_PER_WAVENUMBER,
    "GHz": 1e3 / MHZ_PER_WAVENUMBER,
    "MHz": 1.0 / MHZ_PER_WAVENUMBER,
    "kHz": 1e-3 / MHZ_PER_WAVENUMBER,
    "Hz": 1e-6 / MHZ_PER_WAVENUMBER,
}
#: The units, in lower case, that show an axis with no name to be a wavenumber.
WAVENUMBER_SPELLINGS = ("cm-1", "1/cm", "cm^-1", "cm⁻¹")
# By their letters and digits in lower case, so "cm1" stands for cm-1, cm^-1 and cm⁻¹.
_FREQUENCY_SPELLINGS = {
    **dict.fromkeys(["cm1", "1cm", "cm", "wavenumber", "wavenumbers", "wn", "kayser"], WAVENUMBER),
    "thz": "THz",
    "ghz": "GHz",
    "mhz": "MHz",
    "khz": "kHz",
    "hz": "Hz",
}


def frequency_unit(text: str) -> str | None:
    """The key of `IN_WAVENUMBERS` that `text` spells, whatever its case and punctuation, or None."""
    return _FREQUENCY_SPELLINGS.get(_letters_and_digits(text))


def frequency_factor(source: str, target: str) -> float:
    """What turns a value in `source` into one in `target`. Both are keys of `IN_WAVENUMBERS`."""
    if source == target:
        return 1.0
    return IN_WAVENUMBERS[source] / IN_WAVENUMBERS[target]


# Wavelength and length

#: Exact spellings. Nothing converts them: they are known so that they are not taken for wavenumbers.
WAVELENGTH_UNITS = ("nm", "µm", "μm", "um", "mm", "m", "Å", "micron", "microns")

# Mass

#: The exact spellings that mark values as masses, or as m/z.
MASS_UNITS = ("u", "Da", "amu", "Th", "m/z")
#: Those that mark a position as being calibrated already.
MZ_AXIS_UNITS = ("u", "m/z", "Da", "Th")
#: The units, in lower case, that show an axis with no name to be m/z.
MZ_SPELLINGS = ("m/z", "mz", "th", "thomson", "thomsons", "da", "u", "amu")

# By the axis and the unit in lower case.
_AXIS_MULTIPLES = {("mz", "kda"): 1000.0, ("wavenumber", "m-1"): 0.01, ("wavenumber", "1/m"): 0.01}


def axis_factor(axis: str, unit: str) -> float:
    """What turns kDa on the axis ``"mz"`` into u, or 1/m on ``"wavenumber"`` into cm⁻¹. Otherwise 1."""
    return _AXIS_MULTIPLES.get((axis, unit.casefold()), 1.0)


# Energy and heat

#: One electronvolt in each unit of energy or molar heat, by its exact spelling. The calorie is 4.184 J.
PER_EV = {"eV": 1.0, "kJ/mol": 96.485332, "kcal/mol": 23.060548}
#: One electronvolt in each unit, in lower case, of an electron's energy or of the voltage that gives it.
ELECTRON_ENERGY_PER_EV = {"": 1, "ev": 1, "v": 1, "volt": 1, "volts": 1, "mev": 1000, "mv": 1000}
#: Exact spellings. Like wavelengths, they are known so that they are not taken for wavenumbers.
PHOTON_ENERGY_UNITS = ("eV", "meV")

# Counts and rates

#: The units, in lower case, of a number of ions. A signal with no unit is taken for one.
COUNT_UNITS = ("", "1", "counts", "count", "cts", "ions")
#: The counts per second in each unit of a rate, in lower case.
COUNTS_PER_SECOND = {
    **dict.fromkeys(["cps", "counts/s", "counts per second", "cts/s", "c/s", "ions/s"], 1.0),
    **dict.fromkeys(["1/s", "/s", "s-1", "hz"], 1.0),
    # The heading "Counts/s" reads as counts in the unit s.
    **dict.fromkeys(["s", "sec"], 1.0),
    "kcps": 1e3,
    "mcps": 1e6,
}
#: A regular expression for the counts or rate that may end an isotope's label, as in ``Mg24 (cps)``.
COUNTS_OR_RATE_PATTERN = "cps|counts/s|counts|cts"

# Fractions and concentrations

#: The exact spellings that make an abundance or its uncertainty a percentage.
PERCENT_UNITS = ("%", "percent")
#: Those that make a spectrum's signal one.
PERCENT_SPELLINGS = (*PERCENT_UNITS, "pct")
#: A regular expression for a concentration's unit between brackets: any ratio or percentage, or a molarity.
BRACKETED_CONCENTRATION_PATTERN = r"[^()\[\]]*[%/][^()\[\]]*|pp[mbtq]|[µμunm]?M"
#: The same with no brackets, as in ``Pb_ug_g``, where fewer spellings can be told from a name.
BARE_CONCENTRATION_PATTERN = r"pp[mbt]|[µμunm]g[/_](?:g|kg|l|ml)|(?:wt ?)?%"


def is_relative(unit: str | None) -> bool:
    """Whether `unit` is a share of something else: a percentage, or ppm."""
    return unit in PERCENT_SPELLINGS or unit == "ppm"


# Units of any kind

# Those that are recognised in a heading without brackets, as in "Position_mm".
_HEADING_UNITS = """
    m cm mm µm um nm px pixel pixels
    s sec ms µs us usec ns ps min seconds minutes
    mHz Hz kHz MHz GHz THz
    u amu Da kDa mDa mu Th
    V mV kV eV meV K °C mA nA pA
    cm-1 cm1 cm^-1 cm⁻¹ 1/cm
    % percent pct ppm counts cts cps a.u. au arb
""".split()  # noqa: SIM905
# Where two units differ only in case, the later one above is the more usual.
_HEADING_UNIT_BY_FOLDED = {unit.casefold(): unit for unit in _HEADING_UNITS}
_EXACT_HEADING_UNITS = frozenset(_HEADING_UNITS)


def heading_unit(text: str) -> str | None:
    """The unit that `text` spells in a column's heading, in its proper case. None if it is no known unit."""
    if text in _EXACT_HEADING_UNITS:
        return text
    return _HEADING_UNIT_BY_FOLDED.get(text.casefold())


def is_same_spelling(first: str, second: str) -> bool:
    """Whether two units differ only in case, punctuation, or u for µ."""
    return _letters_and_digits(first).replace("μ", "u") == _letters_and_digits(second).replace("μ", "u")


def is_same_position_unit(first: str, second: str) -> bool:
    """Whether two units of a peak's position differ only in case, u for µ, or u for m/z."""
    spellings = {unit.casefold().replace("μ", "u").replace("m/z", "u") for unit in (first, second)}
    return len(spellings) == 1


def typeset(unit: str) -> str:
    """`unit` as it is shown to a reader: cm⁻¹ for cm-1."""
    return unit.replace(WAVENUMBER, "cm⁻¹")


def _letters_and_digits(text: str) -> str:
    """In lower case, with superscripts as plain digits and the micro sign as the Greek mu."""
    folded = unicodedata.normalize("NFKC", text).casefold()
    return "".join(filter(str.isalnum, folded))
