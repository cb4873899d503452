"""What can go wrong between a script and the wall."""


class MolwallError(Exception):
    """The base of the client's errors."""


class Unreachable(MolwallError, ConnectionError):
    """No molwall answers there."""


class Unauthorized(MolwallError, PermissionError):
    """The token is missing, wrong or view-only."""


class Refused(MolwallError, ValueError):
    """The wall turned the request down, and nothing changed. The message says why."""
