"""Dynamic programming (DP) over a branch decomposition, with states pruned by a Lagrangian bound.

- `engine`: the method as a whole. Start here.
- `tree`, `plan`: the tree of candidates over which the DP runs.
- `planning`, `elimination`, `rotations`: the search for a good tree.
- `forest`: the tables, and the bound that they prove.
- `rounds`, `join`: how two tables become one.
- `dominance`, `outside`: how dominated states are dropped.
- `prices`: the Lagrange multipliers.
"""
