"""One drawer for each kind of shape."""
