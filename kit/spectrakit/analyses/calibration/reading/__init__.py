"""Turn the peaks, the lock masses and whole spectra into checked arrays."""
