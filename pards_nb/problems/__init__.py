"""Turns an input and its options into a set cover, and the solver's answer into a result."""
