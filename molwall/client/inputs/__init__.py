"""Molecules as other libraries hold them in memory. They are told by their attributes: none is imported."""
