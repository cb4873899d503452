"""Talks: show files, slides and tours."""
