"""The public functions. Each turns its input into a set cover, and the solver's answer into a result."""
