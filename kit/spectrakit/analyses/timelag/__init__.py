"""Time-lag focusing in a time-of-flight spectrometer (Erickson, 1989)."""
