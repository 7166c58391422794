"""The cores engine: solves a set cover by core-guided MaxSAT.

- `oll`: the method. Start here.
- `sat`: the SAT solvers beneath it.
- `engine`: the clauses for side constraints, and the interface to the scheduler.
"""
