"""Lower bounds. Floating point may propose one; integers decide."""
