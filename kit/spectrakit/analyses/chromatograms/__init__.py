"""Reconstructed chromatograms, after Erickson (1989)."""
