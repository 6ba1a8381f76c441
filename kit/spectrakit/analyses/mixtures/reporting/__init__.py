"""Lay a result out as a headline and as tables."""
