"""Molecular dynamics on a tiled power wall. `molwall.show()` starts one; `molwall.connect()` drives one."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from molwall.client.errors import MolwallError, Refused, Unauthorized, Unreachable
    from molwall.client.feed import OpenMMReporter
    from molwall.client.own import show
    from molwall.client.remote import Remote, connect
    from molwall.plugin import quantity

__all__ = [
    "MolwallError",
    "OpenMMReporter",
    "Refused",
    "Remote",
    "Unauthorized",
    "Unreachable",
    "connect",
    "quantity",
    "show",
]
_HOMES = {"OpenMMReporter": "molwall.client.feed", "quantity": "molwall.plugin", "show": "molwall.client.own"}


def __getattr__(name: str) -> Any:
    # Every node and worker imports this package, and none of them needs the client.
    if name not in __all__:
        raise AttributeError(f"module 'molwall' has no attribute '{name}'")
    return getattr(import_module(_HOMES.get(name, "molwall.client.remote")), name)
