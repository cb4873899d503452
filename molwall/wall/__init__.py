"""Walls: their files, their tiles in the room and the canvas they unfold to."""
