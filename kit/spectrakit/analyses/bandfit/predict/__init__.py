"""Predict lines, simulate the spectrum, propose assignments and cut Loomis-Wood strips."""
