"""Each vendor's layout of an export."""
