"""Lay the result out as tables, and the run as files and as data for the browser."""
