"""Write tables and spectra for other programs."""
