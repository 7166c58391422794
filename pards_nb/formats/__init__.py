"""Reads files and other libraries' objects as graphs, points or set covers.

    bytes -> source (unpacks) -> text (decodes) -> detect -> declared/   for a file that names its format
                                                          -> table/ -> guesser/ -> builders/   for any other

A DataFrame joins at `table/`, a map at `gis`, and any other object at `objects`.
"""
