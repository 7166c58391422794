"""The search: the stages from presolve to postsolve, and which method works on which component when."""
