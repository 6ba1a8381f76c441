"""Put a resolution into words and tables, and show its progress."""
