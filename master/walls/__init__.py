"""Setting up a wall: its test pattern, its floor plan, and files of other systems."""
