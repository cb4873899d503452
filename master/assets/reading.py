"""`source` is master.sources.source, imported at first use.

Builders are named in the master's own process but run in workers, and only those should pay for MDAnalysis.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__all__ = ["source"]

if TYPE_CHECKING:
    from master.sources import source
else:

    class _Source:
        def __getattr__(self, name: str) -> Any:
            return getattr(import_module("master.sources.source"), name)

    source = _Source()
