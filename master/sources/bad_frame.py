"""It travels from workers to the master, which must not import the readers to understand it."""

from molwall.errors import InputError


class BadFrame(InputError):
    """One frame cannot be used. The others can."""
