"""Simulations that are running: an engine joined by IMD, or OpenMM. Each has a process of its own."""
