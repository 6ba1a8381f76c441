"""Turn the settings and the measured tables into checked records and arrays, in SI units."""
