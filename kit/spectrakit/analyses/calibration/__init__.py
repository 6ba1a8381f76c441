"""Mass calibration (Jardim 1975, chapter 2)."""
