"""The node's connection to the master."""
