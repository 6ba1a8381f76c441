"""Run notebooks without a person at the keyboard."""
