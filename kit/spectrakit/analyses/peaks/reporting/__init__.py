"""The headline, the tables, and what the figures draw besides the result."""
