"""The passes that turn depth and ids into a picture."""
