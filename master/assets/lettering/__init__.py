"""Text in any script: fonts, shaping, and the shapes that travel to the nodes."""
