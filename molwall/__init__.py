"""Molecular dynamics on a tiled power wall. `molwall.connect()` drives a running one."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from molwall.client.errors import MolwallError, Refused, Unauthorized, Unreachable
    from molwall.client.remote import Remote, connect

__all__ = ["MolwallError", "Refused", "Remote", "Unauthorized", "Unreachable", "connect"]


def __getattr__(name: str) -> Any:
    # Every node and worker imports this package, and none of them needs the client.
    if name not in __all__:
        raise AttributeError(f"module 'molwall' has no attribute '{name}'")
    return getattr(import_module("molwall.client.remote"), name)
