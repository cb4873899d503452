"""Worker processes, which do all that could make the master's loop wait."""
