"""Readers for the formats that a file declares by a header, a keyword or its syntax.

Each takes the file's text as UTF-8 bytes that end in a line end, and returns a `Parsed` or a list of them.
`formats/detect.py` picks the reader.
"""
