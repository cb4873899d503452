"""Tries every style and pass on the driver at hand, for `molwall doctor --self-test`."""
