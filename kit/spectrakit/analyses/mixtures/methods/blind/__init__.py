"""Resolve spectra with no knowledge of their components, and explore what else would fit."""
