"""The scene, its history, and the commands that change it."""
