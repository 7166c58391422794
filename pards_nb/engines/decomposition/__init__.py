"""The decomposition DP: dynamic programming over a tree of columns, for set covers with small separators.

- `tables`: the method, and the DP itself. Start here.
- `plan`: the greedy search for a tree of small width.
- `dominance`: the test by which the DP drops states.
- `engine`: when to look for a better tree, and when to run the DP.
"""
