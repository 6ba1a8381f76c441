"""A symmetric top as arrays: its levels and lines, their names, energies and intensities."""
