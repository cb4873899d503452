"""The molwall-node command: draws tiles and swaps on the master's word. Not public."""
