"""Readers of structure and trajectory formats."""
