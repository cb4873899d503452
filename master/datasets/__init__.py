"""What is open, and what has been measured of it."""
