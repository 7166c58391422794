"""The driver, and the engines to which it lends work."""
