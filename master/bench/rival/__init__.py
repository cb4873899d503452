"""PyMOL, timed on the same frames."""
