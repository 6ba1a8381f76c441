"""Mass spectrometers' formats."""
