"""Colour schemes: each gives every atom of a structure an sRGB colour, whatever style draws it."""
