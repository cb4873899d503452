"""The nodes as the master sees them: barrier, asset server and launcher."""
