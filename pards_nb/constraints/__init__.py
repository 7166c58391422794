"""Conditions on the chosen set that a cover cannot state: connected and independent."""
