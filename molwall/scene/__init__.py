"""The scene: one typed value that says what the wall shows."""
