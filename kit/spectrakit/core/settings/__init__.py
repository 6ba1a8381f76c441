"""Declare, validate and describe an analysis's settings."""
