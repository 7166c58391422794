"""Lower bounds from linear programming.

`simplex` and `first_order` solve LPs in floating point, so they only propose dual values.
`lagrangian` evaluates those in integers, and only its result is used as an LP's bound. `formulation`
writes a model as `inequalities`. Further rows come from `clique_cuts`, `zero_half` with `odd_sums`,
`multi_lp` and, for connectivity, `vertex_cuts`.
"""
