"""Correct for drift with lock masses."""
