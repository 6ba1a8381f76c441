"""Decomposition of ICP-MS spectra into elements and interferences (Russ et al., 1990)."""
