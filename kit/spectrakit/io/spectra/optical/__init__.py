"""Infrared and Raman spectrometers' formats. JCAMP-DX holds mass spectra too.

Each has a module whose ``read`` adds a file's spectra to a `Records`. OPUS, SPA and SPC get their numbers
through binary.py. JCAMP-DX is split up by jcamp_labels.py, and its evenly spaced tables go through asdf.py.
"""
