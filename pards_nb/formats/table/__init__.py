"""Turns text and pandas tables into a `Table`. Nothing here decides what a table means."""
