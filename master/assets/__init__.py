"""The arrays that nodes draw from, each made by a recipe."""
