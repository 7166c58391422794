"""Each question that users ask, as a set cover."""
