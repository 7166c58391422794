"""Presolve and postsolve for set covers, the split into components, and the solver for tiny ones."""
