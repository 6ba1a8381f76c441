"""Sampled curves: their baseline, noise, peaks and line shapes."""
