"""The figures and the dashboard."""
