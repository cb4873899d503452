"""Structures and trajectories: reading, repair and selections."""
