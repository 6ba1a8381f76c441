"""Levels, energies and intensities of a symmetric top."""
