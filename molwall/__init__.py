"""Molecular dynamics on a tiled power wall."""
