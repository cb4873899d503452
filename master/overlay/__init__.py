"""What is written over the picture, laid out in points and clear of the wall's gaps."""
