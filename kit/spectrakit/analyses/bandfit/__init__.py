"""Rotation-vibration constants of symmetric tops, after Bardin (1983)."""
