"""The user's own components: edited in Python, and read and saved as a table."""
