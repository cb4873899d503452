"""Charts on the wall."""
