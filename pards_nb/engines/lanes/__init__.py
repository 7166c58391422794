"""The lane engine: LP-based branch and bound for set cover, with one search node in each SIMD lane.

- `engine`: the method and its search loop. Start here.
- `state`: the arrays and their fixed-point scales.
- `layout`: the matrix, in the form that the inner loops read.
- `transfer`: moving nodes between the stack and the lanes.
- `rules`: propagation at a node.
- `pdhg`: the lower bound.
- `branching`: pruning, reduced-cost fixing and the choice of the column to branch on.
"""
