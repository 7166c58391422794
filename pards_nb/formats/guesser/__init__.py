"""Finds out what a table means.

Each module but `rule` and `interpret` proposes readings of one meaning: a builder with its arguments, and
the evidence. `rule` decides between them, and docs/formats.md states that rule for users.
"""
