"""Shapes on atoms. A slot is an atom's place in its layer's coordinates."""

import msgspec


class Spheres(msgspec.Struct, frozen=True, tag="spheres"):
    """`geometry` holds uint32 `slots`, rising, and float32 `radii` in Å, one of each a sphere."""

    geometry: str
    radius_scale: float = 1.0
    largest: float = 0.0
    """No radius is greater. Where it is told, a node may get only the coordinates that it can see."""


class Cylinders(msgspec.Struct, frozen=True, tag="cylinders"):
    """`geometry` holds uint32 `pairs` of slots, (n, 2), the first rising. Each half belongs to its atom.

    The strands of a multiple bond add uint32 `guides` and float32 `asides`, one of each a cylinder: it is
    moved so many Å towards the guide's slot, or across the view if that lies on its axis.
    """

    geometry: str
    radius: float
    longest: float | None = None
    """A cylinder stretched past this many Å is not drawn."""
    dash: float = 0.0
    """Length in Å of a dash and its gap; 0 is solid."""
    cone: bool = False
    """Narrows to a point at the second slot, as an arrow's head."""
    inset: float = 0.0
    """The share of a strand's length that is left off at each end."""
