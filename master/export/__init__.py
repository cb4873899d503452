"""Stills, films and handouts."""
