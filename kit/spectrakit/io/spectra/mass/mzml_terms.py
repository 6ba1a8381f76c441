"""The terms of the PSI-MS vocabulary that the mzML reader knows, by their accessions."""

# What an array holds
MZ_ARRAY = "MS:1000514"
INTENSITY_ARRAY = "MS:1000515"
TIME_ARRAY = "MS:1000595"
WAVELENGTH_ARRAY = "MS:1000617"
#: The arrays that can be y, in the order of preference. All but the first occur in chromatograms.
SIGNAL_ARRAYS = {
    INTENSITY_ARRAY: "intensity",
    "MS:1000821": "pressure",
    "MS:1000820": "flow",
    "MS:1000822": "temperature",
}
KNOWN_ARRAYS = {MZ_ARRAY, TIME_ARRAY, WAVELENGTH_ARRAY, *SIGNAL_ARRAYS}

# How an array is stored
NUMBER_TYPES = {"MS:1000521": "<f4", "MS:1000523": "<f8", "MS:1000519": "<i4", "MS:1000522": "<i8"}
_NUMPRESS_ALONE = {"MS:1002312": "linear", "MS:1002313": "pic", "MS:1002314": "slof"}
_NUMPRESS_THEN_ZLIB = {"MS:1002746": "linear", "MS:1002747": "pic", "MS:1002748": "slof"}
_ZLIB_ALONE = "MS:1000574"
_UNCOMPRESSED = "MS:1000576"
NUMPRESS = _NUMPRESS_ALONE | _NUMPRESS_THEN_ZLIB
ZLIB = {_ZLIB_ALONE, *_NUMPRESS_THEN_ZLIB}
COMPRESSIONS = {_UNCOMPRESSED, *ZLIB, *NUMPRESS}
#: From the vocabulary of imzML, whose arrays are in another file.
EXTERNAL_DATA = "IMS:1000101"

# What a spectrum is
CENTROID_SPECTRUM = "MS:1000127"
PROFILE_SPECTRUM = "MS:1000128"
NEGATIVE_SCAN = "MS:1000129"
POSITIVE_SCAN = "MS:1000130"
SCAN_START_TIME = "MS:1000016"
MS_LEVEL = "MS:1000511"
MS1_SPECTRUM = "MS:1000579"
SELECTED_ION_MZ = "MS:1000744"
ISOLATION_TARGET_MZ = "MS:1000827"

#: By accession, or by name for a term that gives no accession for its unit.
TIME_UNITS = {
    "UO:0000010": "s",
    "UO:0000031": "min",
    "UO:0000028": "ms",
    "UO:0000029": "us",
    "UO:0000150": "ns",
    "UO:0000032": "h",
    "MS:1000039": "s",
    "MS:1000038": "min",
    "second": "s",
    "minute": "min",
    "millisecond": "ms",
    "hour": "h",
}
SIGNAL_UNITS = {"MS:1000131": "counts", "MS:1000814": "cps", "MS:1000132": "%", "UO:0000269": "AU"}
