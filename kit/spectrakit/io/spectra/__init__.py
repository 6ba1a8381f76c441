"""The files that instruments write. reading.py is the way in, and each format has a module."""
