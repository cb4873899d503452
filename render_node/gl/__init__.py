"""A thin layer that owns and frees OpenGL objects."""
