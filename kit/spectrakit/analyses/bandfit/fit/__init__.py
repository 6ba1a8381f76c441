"""Fit constants to lines by weighted least squares, and check the fit as Bardin did."""
