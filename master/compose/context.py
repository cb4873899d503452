"""What composing a picture draws on."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from master.assets.recipes import Recipes
from master.assets.text import Typeface
from master.datasets.library import Library
from molwall.wall.model import Wall


@dataclass
class SceneContext:
    recipes: Recipes
    library: Library
    wall: Wall
    realtime: bool
    """A film or a still is not: it waits for whatever a frame needs."""
    memories: dict[Any, dict[str, Any]] = field(default_factory=dict)
    """What styles keep for their layers."""
    held_pulls: frozenset[int] = frozenset()
    """The numbers of those that have not been let go."""

    @cached_property
    def typeface(self) -> Typeface:
        return Typeface(self.recipes)

    def memory(self, layer: Any) -> dict[str, Any]:
        memory = self.memories[layer] = self.memories.pop(layer, {})
        if len(self.memories) > 256:
            del self.memories[next(iter(self.memories))]
        return memory
