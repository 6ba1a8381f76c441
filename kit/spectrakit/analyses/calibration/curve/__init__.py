"""The curve from position to m/z, and its errors."""
