"""Converts the wall files of other systems."""
