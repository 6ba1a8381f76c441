"""Infrared and Raman spectrometers' formats. JCAMP-DX holds mass spectra too."""
