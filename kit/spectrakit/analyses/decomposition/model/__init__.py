"""The equations that join components' amounts to counts."""
