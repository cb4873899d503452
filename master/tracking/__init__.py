"""Heads and wands: a file for each protocol, the sockets, and the smoothing of a head."""
