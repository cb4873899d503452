"""The built-in quantities. Each file declares its own as `QUANTITIES`, and is found by being here."""
