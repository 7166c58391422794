"""The engines: exact methods and heuristics that take turns on one component of the presolved model.

`search/registry.py` lists them, and `search/engine.py` has their interface.
"""
