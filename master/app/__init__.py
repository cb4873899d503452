"""Starts, wires and resumes a master."""
