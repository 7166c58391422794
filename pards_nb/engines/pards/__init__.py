"""The ParDS algorithm as published: branch and bound with reduction rules and a simplex LP at its nodes.

- `paper`: what is done at a node, and the citation. Start here. It builds on `engines/simplex_tree.py`.
- `ldpb`: the branching rule.
- `search`: the tree that `--method pards` and `--method pards-lp` run.
"""
