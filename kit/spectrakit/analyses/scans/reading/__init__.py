"""Turn the inputs, as read, into checked arrays."""
