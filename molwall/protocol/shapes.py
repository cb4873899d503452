"""Shapes on atoms. A slot is an atom's place in its layer's coordinates."""

import msgspec


class Spheres(msgspec.Struct, frozen=True, tag="spheres"):
    """`geometry` holds uint32 `slots`, rising, and float32 `radii` in Å, one of each a sphere."""

    geometry: str
    radius_scale: float = 1.0


class Cylinders(msgspec.Struct, frozen=True, tag="cylinders"):
    """`geometry` holds uint32 `pairs` of slots, (n, 2), the first rising. Each half belongs to its atom."""

    geometry: str
    radius: float
    longest: float | None = None
    """A cylinder stretched past this many Å is not drawn."""
    dash: float = 0.0
    """Length in Å of a dash and its gap; 0 is solid."""
    cone: bool = False
    """Narrows to a point at the second slot, as an arrow's head."""
