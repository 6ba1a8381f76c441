"""Scan enhancement, after Bardin (1983)."""
