"""Finds out what a table means.

A *reading* is a builder with its arguments, and the evidence for it. `interpret` collects readings from the
`propose_*` functions, each of which knows one meaning. `rule` decides between them, and docs/formats.md
states that rule for users. A `given_*` function reads a table whose format the user has named.
"""
