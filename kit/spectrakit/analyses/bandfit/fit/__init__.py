"""Fit constants to lines."""
