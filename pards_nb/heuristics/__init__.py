"""Primal heuristics for set covers: greedy construction, rounding, local search and crossover."""
