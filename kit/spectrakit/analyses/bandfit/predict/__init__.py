"""Predict lines, simulate the spectrum and propose assignments."""
