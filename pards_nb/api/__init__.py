"""The public functions that solve a problem or examine a set: their signatures and their docstrings."""
