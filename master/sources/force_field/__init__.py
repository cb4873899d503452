"""Charges and Lennard-Jones terms, from the files of each engine. Nothing here is guessed."""
