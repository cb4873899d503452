"""Text, lines and pictures on the canvas."""
