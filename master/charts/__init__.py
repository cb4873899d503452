"""Charts: their description, and how the wall draws it."""
